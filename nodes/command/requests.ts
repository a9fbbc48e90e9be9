/** Runs the program once for each message. */
import {
  asText,
  type Body,
  ConnectionError,
  Message,
  type Outgoing,
  SendError,
  type Writer,
} from "../../engine/kit/run.ts";
import { vetSends } from "./arguments.ts";
import { Child, type Launcher } from "./child.ts";
import { type CommandSettings, REQUEST_TIMEOUT, type SinkSettings } from "./settings.ts";

function answerOf(output: Buffer, { format, keepNewline, encoding }: CommandSettings): Body {
  if (format === "bytes") return output;
  const body = asText(output);
  const isText = typeof body === "string" ? !body.includes("\0") : encoding !== undefined;
  if (keepNewline || !isText || output.at(-1) !== 0x0a) return body;
  return body.slice(0, output.at(-2) === 0x0d ? -2 : -1);
}

export class Requests implements Writer<SinkSettings> {
  readonly window: number;
  private readonly running = new Set<Child>();
  private readonly vet: (settings: SinkSettings) => void;

  constructor(private readonly launcher: Launcher) {
    this.window = launcher.settings.concurrency;
    this.vet = vetSends(launcher.settings.run);
  }

  send(outgoing: Outgoing<SinkSettings>): void {
    this.vet(outgoing.settings);
    const { settings } = this.launcher;
    const { format, maxBytes, timeout = REQUEST_TIMEOUT } = settings;
    const chunks: Buffer[] = [];
    let size = 0;
    const child: Child = new Child(this.launcher, {
      args: outgoing.settings.args,
      input: outgoing.plainBody,
      timeout,
      output(chunk) {
        size += chunk.length;
        if (size <= maxBytes) chunks.push(chunk);
        else {
          child.end(`printed more than the limit of ${maxBytes} bytes. Raise "maxBytes" to accept that.`);
          child.setPaused(true);
        }
      },
    });
    this.running.add(child);
    void child.outcome.then(({ code, stderr, error }) => {
      // What a close has ended is sent again by the engine.
      if (!this.running.delete(child)) return;
      if (error) outgoing.fail(error instanceof ConnectionError ? new SendError("unavailable", error.message) : error);
      else {
        const answer = answerOf(Buffer.concat(chunks), settings);
        outgoing.confirm(Message.received(answer, format, { exit_code: code, stderr }));
      }
    });
  }

  async close(): Promise<void> {
    const children = [...this.running];
    this.running.clear();
    for (const child of children) child.end("was stopped.");
    await Promise.all(children.map(({ outcome }) => outcome));
  }
}
