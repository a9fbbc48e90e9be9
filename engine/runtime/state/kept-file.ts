/** The file that holds a filter's kept messages. It is replaced whole, so a crash leaves the old list or the new. */

import { checksum } from "../../base/checksum.ts";
import type { ConnectorContext } from "../../contracts/connector.ts";
import type { Kept } from "../../contracts/keep.ts";
import type { NodeName } from "../../flow/values.ts";
import { fromRecord, toRecord } from "../../kit/message-record.ts";
import { isRecord, toBase64 } from "../../language/json.ts";
import type { Message } from "../../language/message.ts";
import { stateFile } from "./state-file.ts";

const VERSION = 1;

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

function decode({ message, sum }: Encoded): Message {
  const record = Buffer.from(message, "base64");
  if (checksum(record) !== sum) throw new Error("Wrong checksum.");
  return fromRecord(record);
}

export class KeptFile {
  /** As it was read, or is to be written. */
  likeness: Likeness | undefined;
  private readonly file: ConnectorContext["state"];
  private readonly encoded = new WeakMap<Message, Encoded>();

  constructor(readonly path: string) {
    this.file = stateFile(path);
  }

  async read(): Promise<Kept[]> {
    const value = await this.file.read();
    // A connection that had this node's name may have left its read position here.
    if (!isRecord(value) || !("kept" in value)) return [];
    if (value.version !== VERSION) throw new Error(`A newer Swarmwire wrote the state file ${this.path}.`);
    try {
      const { fingerprint, nodes } = (value.likeness ?? {}) as Partial<Likeness>;
      if (fingerprint && nodes)
        this.likeness = { fingerprint, nodes: nodes.map(({ agent, node }) => ({ agent, node })) };
      return (value.kept as (Encoded & { owed: boolean })[]).map((one) => ({ isOwed: one.owed, message: decode(one) }));
    } catch {
      throw new Error(`The state file ${this.path} is damaged. Restore it, or delete it to reset the state.`);
    }
  }

  async write(all: Iterable<Kept>): Promise<void> {
    const kept = [...all].map(({ isOwed, message }) => {
      if (!this.encoded.has(message)) {
        const record = toRecord(message);
        this.encoded.set(message, { message: toBase64(record), sum: checksum(record) });
      }
      return { owed: isOwed, ...this.encoded.get(message) };
    });
    await this.file.write({ version: VERSION, likeness: this.likeness, kept }, { secret: true });
  }
}
