/**
 * QuickJS looks at its time limit only between steps of a script, and one step can be endless:
 * `Array.prototype.indexOf.call({ length: 2 ** 53 }, 1)`. So its WebAssembly is rewritten, once, to count every turn
 * of every loop and call the host at intervals. https://webassembly.github.io/spec/core/binary/
 */

/** Loop turns between two calls to the host. Copying or filling four bytes counts as one. */
export const TURNS_PER_TICK = 100_000;
export const STACK_POINTER = "stackPointer";

const SECTION = { imports: 2, globals: 6, exports: 7, code: 10 };
const [LOOP, IF, END, BR_TABLE, CALL, DROP, GET, SET, CONST] = [0x03, 0x04, 0x0b, 0x0e, 0x10, 0x1a, 0x23, 0x24, 0x41];
const [I32, VOID, LESS, SUBTRACT, SHIFT_RIGHT, PREFIX] = [0x7f, 0x40, 0x48, 0x6b, 0x76, 0xfc];
const [MEMORY_COPY, MEMORY_FILL] = [10, 11];

/** How many variable-length integers follow an opcode. Floats, tables and prefixed opcodes are handled apart. */
const OPERANDS = new Uint8Array(256).fill(1, 0x02, 0x05).fill(1, 0x0c, 0x0e).fill(1, 0x20, 0x27).fill(2, 0x28, 0x3f);
OPERANDS.fill(1, 0x3f, 0x43).set([1, 2], CALL);
const PREFIXED_OPERANDS = [0, 0, 0, 0, 0, 0, 0, 0, 2, 1, 2, 1];
const LAST_PLAIN_OPCODE = 0xc4;

class Cursor {
  at = 0;
  constructor(readonly bytes: Uint8Array) {}

  byte(): number {
    return this.bytes[this.at++] ?? 0;
  }

  integer(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
  }

  skipIntegers(count: number): void {
    for (let left = count; left > 0; left--) this.integer();
  }

  sized(): Uint8Array {
    const size = this.integer();
    this.at += size;
    return this.bytes.subarray(this.at - size, this.at);
  }
}

/** Valid as both a signed and an unsigned integer, for values below 2^27. */
function integer(value: number): number[] {
  return [value | 0x80, (value >> 7) | 0x80, (value >> 14) | 0x80, value >> 21].map((byte) => byte & 0xff);
}

function sized(parts: readonly Uint8Array[]): Uint8Array[] {
  return [Uint8Array.from(integer(parts.reduce((size, part) => size + part.length, 0))), ...parts];
}

function appended(section: Cursor, ...entries: number[][]): Uint8Array[] {
  const count = integer(section.integer() + entries.length);
  return [Uint8Array.from(count), section.bytes.subarray(section.at), Uint8Array.from(entries.flat())];
}

/** Functions are imported before the memory, so an import's position is its function's index. */
function importIndex(section: Cursor, name: string): number {
  const count = section.integer();
  for (let index = 0; index < count; index++) {
    section.sized();
    if (Buffer.from(section.sized()).toString() === name) return index;
    section.skipIntegers(2);
  }
  throw new Error("This build of QuickJS has no clock to meter it by.");
}

function meterFunction(body: Cursor, onLoop: Uint8Array, onBulk: Uint8Array): Uint8Array[] {
  const parts: Uint8Array[] = [];
  let copied = 0;
  const insert = (at: number, code: Uint8Array): void => {
    parts.push(body.bytes.subarray(copied, at), code);
    copied = at;
  };
  body.skipIntegers(2 * body.integer());
  while (body.at < body.bytes.length) {
    const start = body.at;
    const opcode = body.byte();
    if (opcode === BR_TABLE) body.skipIntegers(body.integer() + 1);
    else if (opcode === 0x43 || opcode === 0x44) body.at += opcode === 0x43 ? 4 : 8;
    else if (opcode === PREFIX) {
      const operation = body.integer();
      body.skipIntegers(PREFIXED_OPERANDS[operation] ?? 0);
      if (operation === MEMORY_COPY || operation === MEMORY_FILL) insert(start, onBulk);
    } else if (opcode > LAST_PLAIN_OPCODE) throw new Error(`This build of QuickJS has the unknown opcode ${opcode}.`);
    else body.skipIntegers(OPERANDS[opcode] ?? 0);
    if (opcode === LOOP) insert(body.at, onLoop);
  }
  return [...parts, body.bytes.subarray(copied)];
}

function meterCode(section: Cursor, clock: number, fuel: number): Uint8Array[] {
  const length = fuel + 1;
  const burn = [GET, fuel, CONST, 1, SUBTRACT, SET, fuel];
  const tick = [CONST, ...integer(TURNS_PER_TICK), SET, fuel, CALL, clock, DROP];
  const onLoop = Uint8Array.from([...burn, GET, fuel, CONST, 0, LESS, IF, VOID, ...tick, END]);
  const onBulk = Uint8Array.from([
    SET,
    length,
    GET,
    fuel,
    GET,
    length,
    CONST,
    2,
    SHIFT_RIGHT,
    SUBTRACT,
    SET,
    fuel,
    GET,
    length,
  ]);
  const count = section.integer();
  const functions = Array.from({ length: count }, () =>
    sized(meterFunction(new Cursor(section.sized()), onLoop, onBulk)),
  );
  return [Uint8Array.from(integer(count)), ...functions.flat()];
}

/** The module, calling its import `clockName` at each tick, and exporting its stack pointer (its first global). */
export function meter(wasm: Uint8Array, clockName: string): Uint8Array<ArrayBuffer> {
  const module = new Cursor(wasm);
  module.at = 8;
  const sections = [wasm.subarray(0, module.at)];
  let clock = 0;
  let fuel = 0;
  while (module.at < wasm.length) {
    const id = module.byte();
    const section = new Cursor(module.sized());
    let parts = [section.bytes];
    if (id === SECTION.imports) clock = importIndex(section, clockName);
    else if (id === SECTION.code) parts = meterCode(section, clock, fuel);
    else if (id === SECTION.exports)
      parts = appended(section, [STACK_POINTER.length, ...Buffer.from(STACK_POINTER), 3, 0]);
    else if (id === SECTION.globals) {
      fuel = new Cursor(section.bytes).integer();
      const counter = [I32, 1, CONST, 0, END];
      parts = appended(section, counter, counter);
    }
    sections.push(Uint8Array.of(id), Buffer.concat(sized(parts)));
  }
  return Buffer.concat(sections);
}
