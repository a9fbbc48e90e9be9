/** One piece of a flow's code, with globals and prototypes of its own. */
import { GuestError, TooLarge } from "./errors.ts";
import type { Instance } from "./instance.ts";
import { partsFor } from "./library/index.ts";
import { PRELUDE } from "./prelude.ts";
import { readValue } from "./read-value.ts";
import { writeValue, wroteBytes } from "./write-value.ts";

const FILE = "flow-code";
const INBOX_BYTES = 4096;
/** QuickJS counts down this many steps between two looks at its limits. */
const STEPS_PER_POLL = 10_000;

export interface Job {
  /** A list of functions of one argument, of which the first runs the flow's code. Its first line is that code's. */
  source: string;
  kind: "script" | "expression" | "regex";
  /** The functions are wrapped by `library/drafts.ts`. */
  hasDrafts?: boolean;
  /** Its `state` is the host's, and so outlasts a reset of the sandbox. */
  isPersisted?: boolean;
}

export interface RealmHost {
  instance: Instance;
  runtime: number;
  memoryBytes: number;
  /** Called with the size of each value that enters. */
  entering(bytes: number): void;
  /** Called when one does not fit. */
  exhausted(): void;
}

/** Only these three fields of the host's error enter the sandbox. */
function refusal({ message, name, code }: NodeJS.ErrnoException): unknown[] {
  const fields = { ...(typeof code === "string" && { code }), ...(name === "InvalidCharacterError" && { name }) };
  return [message.slice(0, 1000), name, fields];
}

export class Realm {
  private readonly instance: Instance;
  private readonly context: number;
  /** Room for the one argument of a call. */
  private readonly argv: number;
  private readonly nothing: number;
  private readonly toPlain: number;
  private readonly describe: number;
  private readonly load: number;
  /** Gives the bytes in a value their methods. */
  private readonly adopt: number;
  /** A buffer that is kept for small values, and where its bytes are. */
  private readonly inbox: { value: number; start: number };
  /** Where QuickJS keeps its countdown. */
  private readonly countdown: number;
  private functions = 0;
  private readonly entries: number[] = [];

  constructor(private readonly host: RealmHost) {
    const { ffi, allocate } = host.instance;
    this.instance = host.instance;
    this.context = ffi.QTS_NewContext(host.runtime, 0);
    this.argv = allocate(4);
    this.nothing = ffi.QTS_GetUndefined();
    const start = this.copyIn(new Uint8Array(INBOX_BYTES));
    this.inbox = { start, value: ffi.QTS_NewArrayBuffer(this.context, start, INBOX_BYTES) };
    const tools = this.invoke(this.evaluate(PRELUDE, "prelude"), ffi.QTS_NewFunction(this.context, "host", 1, 0, 1));
    this.toPlain = ffi.QTS_GetPropNumber(this.context, tools, 0);
    this.describe = ffi.QTS_GetPropNumber(this.context, tools, 1);
    this.load = ffi.QTS_GetPropNumber(this.context, tools, 2);
    this.adopt = ffi.QTS_GetPropNumber(this.context, tools, 3);
    this.countdown = this.findCountdown();
  }

  /** Makes QuickJS look at its limits at the next step, since thousands of slow steps could pass before it would. */
  forceLimitCheck(): void {
    this.instance.heap.writeInt32LE(0, this.countdown);
  }

  /** It is the one field of the context that the prelude's few steps have left just short of its start. */
  private findCountdown(): number {
    for (let at = this.context; at < this.context + 1024; at += 4) {
      const taken = STEPS_PER_POLL - this.instance.heap.readInt32LE(at);
      if (taken > 0 && taken < 100) return at;
    }
    throw new Error("This build of QuickJS cannot be interrupted in time.");
  }

  /** Calls one of the job's functions. The job is compiled by the first call. */
  call(job: Job, entry: number, input: unknown, before: unknown): unknown {
    this.functions ||= this.compile(job);
    this.entries[entry] ??= this.instance.ffi.QTS_GetPropNumber(this.context, this.functions, entry);
    let argument = this.put(input);
    if (wroteBytes()) argument = this.checked(this.consume(this.adopt, argument));
    const result = this.checked(this.consume(this.entries[entry], argument));
    try {
      return this.take(result, before);
    } finally {
      this.release(result);
    }
  }

  /** Makes an object, which is when QuickJS collects garbage. */
  triggerCollection(): void {
    this.release(this.instance.ffi.QTS_NewObject(this.context));
  }

  /** Serves a call of `host` from inside, as `[value]` or a `refusal`. */
  answer(argv: number, serve: (request: unknown[]) => unknown): number {
    let reply: unknown[];
    try {
      reply = [serve(this.take(this.instance.ffi.QTS_ArgvGetJSValueConstPointer(argv, 0), undefined) as unknown[])];
    } catch (error) {
      reply = refusal(error as Error);
    }
    try {
      return this.put(reply);
    } catch (error) {
      if (!(error instanceof TooLarge || error instanceof GuestError)) throw error;
      // Thrown from here it would pass through QuickJS, and leave that in the middle of a call.
      this.host.exhausted();
      return 0;
    }
  }

  private compile({ kind, source, hasDrafts }: Job): number {
    const parts = kind === "regex" ? [] : partsFor(source);
    for (const part of parts) this.release(this.checked(this.consume(this.load, this.put(part))));
    const functions = this.checked(this.evaluate(source, FILE));
    if (!hasDrafts) return functions;
    const wrap = this.checked(this.consume(this.load, this.put("drafts")));
    const wrapped = this.checked(this.consume(wrap, functions));
    this.release(wrap);
    return wrapped;
  }

  private evaluate(source: string, file: string): number {
    const bytes = Buffer.from(`${source}\0`);
    const pointer = this.copyIn(bytes);
    const value = this.instance.ffi.QTS_Eval(this.context, pointer, bytes.length - 1, file, 0, 0);
    this.instance.free(pointer);
    return value;
  }

  private copyIn(bytes: Uint8Array): number {
    const pointer = this.instance.allocate(bytes.length);
    if (pointer === 0) throw new TooLarge();
    this.instance.heap.set(bytes, pointer);
    return pointer;
  }

  private release(value: number): void {
    if (value !== 0) this.instance.ffi.QTS_FreeValuePointer(this.context, value);
  }

  private invoke(callee: number, argument: number): number {
    this.instance.heap.writeUInt32LE(argument, this.argv);
    return this.instance.ffi.QTS_Call(this.context, callee, this.nothing, 1, this.argv);
  }

  private consume(callee: number, argument: number): number {
    const result = this.invoke(callee, argument);
    this.release(argument);
    return result;
  }

  /** Throws if the value stands for an exception. */
  private checked(value: number): number {
    if (value === 0) throw new TooLarge();
    const error = this.instance.ffi.QTS_ResolveException(this.context, value);
    if (error === 0) return value;
    this.release(value);
    const description = this.consume(this.describe, error);
    const encoded = this.encode(description);
    this.release(description);
    const [text, stack] = encoded === 0 ? [] : (this.read(encoded, undefined) as unknown[]);
    const line = new RegExp(`${FILE}:(\\d+)`).exec(String(stack))?.[1];
    throw new GuestError(
      String(text ?? "an error that cannot be shown").slice(0, 1000),
      line ? Number(line) : undefined,
    );
  }

  private put(value: unknown): number {
    const { ffi } = this.instance;
    const bytes = writeValue(value, this.host.memoryBytes);
    this.host.entering(bytes.length);
    if (bytes.length <= INBOX_BYTES) {
      this.instance.heap.set(bytes, this.inbox.start);
      return this.checked(ffi.QTS_bjson_decode(this.context, this.inbox.value));
    }
    const buffer = ffi.QTS_NewArrayBuffer(this.context, this.copyIn(bytes), bytes.length);
    const decoded = ffi.QTS_bjson_decode(this.context, buffer);
    this.release(buffer);
    return this.checked(decoded);
  }

  /** Zero where the value holds what the binary form cannot: a function, a getter, a Map. */
  private encode(value: number): number {
    const encoded = this.instance.ffi.QTS_bjson_encode(this.context, value);
    const error = this.instance.ffi.QTS_ResolveException(this.context, encoded);
    if (error === 0) return encoded;
    this.release(error);
    this.release(encoded);
    return 0;
  }

  private take(value: number, before: unknown): unknown {
    let encoded = this.encode(value);
    if (encoded === 0) {
      const plain = this.checked(this.invoke(this.toPlain, value));
      encoded = this.encode(plain);
      this.release(plain);
    }
    if (encoded === 0) throw new GuestError("The result holds a value that cannot leave the sandbox.");
    return this.read(encoded, before);
  }

  private read(encoded: number, before: unknown): unknown {
    const { ffi, free } = this.instance;
    const length = ffi.QTS_GetArrayBufferLength(this.context, encoded);
    const start = ffi.QTS_GetArrayBuffer(this.context, encoded);
    this.release(encoded);
    if (start === 0) throw new TooLarge();
    try {
      return readValue(this.instance.heap, start, length, before);
    } catch (error) {
      throw new GuestError((error as Error).message);
    } finally {
      free(start);
    }
  }
}
