/** The file that holds a filter's kept messages. It is replaced whole, so a crash leaves the old list or the new. */

import type { ConnectorContext } from "../../contracts/connector.ts";
import type { Kept } from "../../contracts/keep.ts";
import { fromRecord, toRecord } from "../../kit/message-record.ts";
import { isRecord, toBase64 } from "../../language/json.ts";
import type { Message } from "../../language/message.ts";
import { stateFile } from "./state-file.ts";

const VERSION = 1;

export class KeptFile {
  private readonly file: ConnectorContext["state"];
  private readonly encoded = new WeakMap<Message, string>();

  constructor(private readonly path: string) {
    this.file = stateFile(path);
  }

  async read(): Promise<Kept[]> {
    const value = await this.file.read();
    // A connection that had this node's name may have left its read position here.
    if (!isRecord(value) || !("kept" in value)) return [];
    if (value.version !== VERSION) throw new Error(`A newer Swarmwire wrote the state file ${this.path}.`);
    try {
      return (value.kept as { owed: boolean; message: string }[]).map(({ owed, message }) => ({
        isOwed: owed,
        message: fromRecord(Buffer.from(message, "base64")),
      }));
    } catch {
      throw new Error(`The state file ${this.path} is damaged. Restore it, or delete it to reset the state.`);
    }
  }

  async write(all: Iterable<Kept>): Promise<void> {
    const kept = [...all].map(({ isOwed, message }) => {
      if (!this.encoded.has(message)) this.encoded.set(message, toBase64(toRecord(message)));
      return { owed: isOwed, message: this.encoded.get(message) };
    });
    await this.file.write({ version: VERSION, kept }, { secret: true });
  }
}
