import type { Client } from "./client.ts";
import { entriesIn, handOver } from "./entries.ts";
import { ReadLoop } from "./read-loop.ts";
import type { Source } from "./source.ts";
import type { Entry } from "./values.ts";

/** Shows a stream's new entries in the editor. It creates nothing, and no group notices it. */
export class StreamWatcher extends ReadLoop implements Source {
  protected readonly hasRoom = true;
  private readonly stream = this.session.settings.stream as string;
  private last: string | undefined;

  async prepare(): Promise<void> {
    if (this.last !== undefined) return;
    const [newest] = (await this.session.commands.call(["XREVRANGE", this.stream, "+", "-", "COUNT", "1"])) as Entry[];
    this.last = `${newest?.[0] ?? 0}`;
  }

  close(): void {
    this.halt();
  }

  protected async read(blocking: Client): Promise<void> {
    const reply = await blocking.call([
      "XREAD",
      "COUNT",
      "100",
      "BLOCK",
      "5000",
      "STREAMS",
      this.stream,
      `${this.last}`,
    ]);
    for (const [id, pairs] of entriesIn(reply)) {
      this.last = `${id}`;
      handOver(this.session, this.last, pairs ?? [], false);
    }
  }
}
