/**
 * The file that holds a filter's kept messages. Its first line is the whole list, and each further line is what one
 * write has changed, so that a write costs what has changed. A crash leaves a write whole, or without its line break.
 */

import { constants } from "node:fs";
import { open, readFile } from "node:fs/promises";
import { checksum } from "../../base/checksum.ts";
import { codeOf } from "../../base/errors.ts";
import type { Kept } from "../../contracts/keep.ts";
import type { NodeName } from "../../flow/values.ts";
import { fromRecord, storedTableIn, toRecord } from "../../kit/message-record.ts";
import { isRecord, toBase64 } from "../../language/json.ts";
import type { Message } from "../../language/message.ts";
import { partFromOrigins } from "../../secrets/copied-secrets.ts";
import { stateFile } from "./state-file.ts";

const VERSION = 1;
/** The list is written anew once its changes are longer than it is, and than this. */
const LEAST_CHANGES_BYTES = 64 * 1024;
/** About what an entry takes besides its message. */
const ENTRY_BYTES = 48;

/** What a file's node is known by after a rename. */
export interface Likeness {
  fingerprint: string;
  /** All in its flow that had this fingerprint. */
  nodes: NodeName[];
}

interface Encoded {
  message: string;
  sum: number;
}

type Entry = Encoded & { owed: boolean };
/** An entry's number is its place in the first line, or the next that is free. Null removes it. */
type Change = [number, Entry | null];

function decode({ message, sum, owed }: Entry): Kept {
  const record = Buffer.from(message, "base64");
  if (checksum(record) !== sum) throw new Error("Wrong checksum.");
  return { isOwed: owed, message: fromRecord(record), storedTable: storedTableIn(record) };
}

function replay(first: readonly Entry[], lines: readonly string[]): Entry[] {
  const entries = new Map(first.entries());
  for (const line of lines) {
    for (const [number, entry] of JSON.parse(line) as Change[]) {
      if (entry) entries.set(number, entry);
      else entries.delete(number);
    }
  }
  return [...entries.values()];
}

export class KeptFile {
  /** As it was read, or is to be written. */
  likeness: Likeness | undefined;
  private readonly encoded = new WeakMap<Message, Encoded>();
  /** Set while the file is known to end with a whole write of this run. */
  private written: { numbers: Map<Kept, number>; next: number; room: number } | undefined;
  private isOneLine = true;

  constructor(readonly path: string) {}

  get hasChanges(): boolean {
    return !this.isOneLine;
  }

  async read(): Promise<Kept[]> {
    const text = await readFile(this.path, "utf8").catch((error: unknown) => {
      if (codeOf(error) !== "ENOENT" && codeOf(error) !== "ENOTDIR") throw error;
      return "null";
    });
    const [first = "", ...lines] = text.split("\n");
    const damaged = new Error(`The state file ${this.path} is damaged. Restore it, or delete it to reset the state.`);
    const parsing = <T>(parse: () => T): T => {
      try {
        return parse();
      } catch {
        throw damaged;
      }
    };
    const value: unknown = parsing(() => JSON.parse(first));
    // A connection that had this node's name may have left its read position here.
    if (!isRecord(value) || !("kept" in value)) return [];
    if (value.version !== VERSION) throw new Error(`A newer Swarmwire wrote the state file ${this.path}.`);
    this.isOneLine = lines.every((line) => line === "");
    return parsing(() => {
      const { fingerprint, nodes } = (value.likeness ?? {}) as Partial<Likeness>;
      if (fingerprint && nodes)
        this.likeness = { fingerprint, nodes: nodes.map(({ agent, node }) => ({ agent, node })) };
      return replay(value.kept as Entry[], lines.slice(0, -1)).map(decode);
    });
  }

  /** `changed` are those that were added, replaced or deleted since the last write. Without it, all is written. */
  async write(all: ReadonlySet<Kept>, changed?: ReadonlySet<Kept>): Promise<void> {
    const { written } = this;
    this.written = undefined;
    if (written && changed) {
      const line = this.lineOf(all, changed, written);
      written.room -= line.length;
      if (written.room >= 0 && (await this.append(line))) {
        this.written = written;
        return;
      }
    }
    const numbers = new Map([...all].map((one, number) => [one, number]));
    const kept = [...all].map((one) => this.entryOf(one));
    await stateFile(this.path).write({ version: VERSION, likeness: this.likeness, kept }, { secret: true });
    const bytes = kept.reduce((sum, { message }) => sum + message.length + ENTRY_BYTES, 0);
    this.written = { numbers, next: numbers.size, room: Math.max(bytes, LEAST_CHANGES_BYTES) };
    this.isOneLine = true;
  }

  private lineOf(
    all: ReadonlySet<Kept>,
    changed: ReadonlySet<Kept>,
    written: NonNullable<KeptFile["written"]>,
  ): string {
    const { numbers } = written;
    const changes: Change[] = [];
    for (const one of changed) {
      const isKept = all.has(one);
      const number = numbers.get(one) ?? (isKept ? written.next++ : undefined);
      if (number === undefined) continue;
      changes.push([number, isKept ? this.entryOf(one) : null]);
      if (isKept) numbers.set(one, number);
      else numbers.delete(one);
    }
    return `${JSON.stringify(changes)}\n`;
  }

  /** False where that cannot be done, as when the file is gone. Writing it whole then mends it, or says what is wrong. */
  private async append(line: string): Promise<boolean> {
    this.isOneLine = false;
    try {
      const file = await open(this.path, constants.O_WRONLY | constants.O_APPEND | (constants.O_NOFOLLOW ?? 0));
      try {
        await file.writeFile(line);
        await file.datasync();
      } finally {
        await file.close();
      }
      return true;
    } catch {
      return false;
    }
  }

  private entryOf(kept: Kept): Entry {
    const { isOwed, message } = kept;
    partFromOrigins(kept);
    if (!this.encoded.has(message)) {
      const record = toRecord(message);
      this.encoded.set(message, { message: toBase64(record), sum: checksum(record) });
    }
    return { owed: isOwed, ...(this.encoded.get(message) as Encoded) };
  }
}
