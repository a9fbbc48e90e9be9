/** The log of a window's agents, and what stands in for their standard input and output. */
import { PassThrough, Writable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import type { LogEntry } from "../../engine/base/log.ts";
import { Redactor } from "../../engine/flow/variables/redactor.ts";
import { CONSOLE_LINES, type ConsoleLine } from "../api/run.ts";

const MAX_LINE_LENGTH = 4000;

/** Keeps the last lines only, so no load can make it grow or slow a flow. */
export class RunConsole {
  /** The stored secrets that the runs so far have named. The engine knows only those in a secret setting. */
  secrets = new Redactor();
  private lines: ConsoleLine[] = [];
  private lastId = 0;
  private publishedId = 0;
  private input = new PassThrough();

  log({ level, message, ...place }: LogEntry): void {
    this.add({ ...place, kind: level, text: message });
  }

  /** Fresh streams, so that a new run reads nothing that was typed for the last. */
  openStreams(): { input: PassThrough; output: Writable } {
    const decoder = new StringDecoder();
    let rest = "";
    const output = new Writable({
      write: (chunk: Buffer, _encoding, done) => {
        const lines = (rest + decoder.write(chunk)).split("\n");
        rest = (lines.pop() ?? "").slice(0, MAX_LINE_LENGTH + 1);
        const time = Date.now();
        for (const text of lines) this.add({ time, kind: "output", text });
        // As with a real pipe, a source that never waits must still yield so that Stop is handled.
        setImmediate(done);
      },
    });
    this.input = new PassThrough();
    return { input: this.input, output };
  }

  type(line: string): void {
    this.add({ time: Date.now(), kind: "input", text: line });
    this.input.write(`${line}\n`);
  }

  /** The lines since the last call, or all that are kept. */
  takeLines(all: boolean): ConsoleLine[] {
    const count = all ? CONSOLE_LINES : Math.min(this.lastId - this.publishedId, CONSOLE_LINES);
    this.publishedId = this.lastId;
    return count === 0 ? [] : this.lines.slice(-count).map((line) => ({ ...line, text: this.secrets.hide(line.text) }));
  }

  clear(): void {
    this.lines = [];
  }

  reset(): void {
    this.clear();
    this.secrets = new Redactor();
  }

  private add(line: Omit<ConsoleLine, "id">): void {
    // A plain slice would keep the whole of a long text alive.
    const text =
      line.text.length > MAX_LINE_LENGTH ? `${Buffer.from(line.text.slice(0, MAX_LINE_LENGTH))}…` : line.text;
    if (this.lines.push({ ...line, id: ++this.lastId, text }) > 2 * CONSOLE_LINES) {
      this.lines = this.lines.slice(-CONSOLE_LINES);
    }
  }
}
