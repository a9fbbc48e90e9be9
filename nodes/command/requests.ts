/** Runs the program once for each message. */
import {
  asText,
  type Body,
  ConnectionError,
  type Fields,
  Message,
  type Outgoing,
  SendError,
  type Writer,
} from "../../engine/kit/run.ts";
import { vetSends } from "./arguments.ts";
import { Child, type Launcher } from "./child.ts";
import { inputMaker } from "./input.ts";
import { type CommandSettings, REQUEST_TIMEOUT, type SinkSettings } from "./settings.ts";

function answerOf(output: Buffer, { format, keepNewline, encoding }: CommandSettings, headers: Fields): Message {
  if (format === "bytes") return Message.received(output, format, headers);
  const body = asText(output);
  const isText = typeof body === "string" ? !body.includes("\0") : encoding !== undefined;
  if (keepNewline || !isText || output.at(-1) !== 0x0a) return Message.received(body, format, headers);
  const lineEnd = output.at(-2) === 0x0d ? "\r\n" : "\n";
  return Message.received(body.slice(0, -lineEnd.length), format, headers, undefined, { mediaType: "", lineEnd });
}

export class Requests implements Writer<SinkSettings> {
  readonly window: number;
  private readonly running = new Set<Child>();
  private readonly vet: (settings: SinkSettings) => void;
  private readonly inputOf: (outgoing: Outgoing<SinkSettings>) => Body;

  constructor(private readonly launcher: Launcher) {
    this.window = launcher.settings.concurrency;
    this.vet = vetSends(launcher.settings.run);
    this.inputOf = inputMaker(launcher.settings, launcher.log);
  }

  send(outgoing: Outgoing<SinkSettings>): void {
    this.vet(outgoing.settings);
    const { settings } = this.launcher;
    const { maxBytes, timeout = REQUEST_TIMEOUT } = settings;
    const chunks: Buffer[] = [];
    let size = 0;
    const child: Child = new Child(this.launcher, {
      args: outgoing.settings.args,
      input: this.inputOf(outgoing),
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
      else outgoing.confirm(answerOf(Buffer.concat(chunks), settings, { exit_code: code, stderr }));
    });
  }

  async close(): Promise<void> {
    const children = [...this.running];
    this.running.clear();
    for (const child of children) child.end("was stopped.");
    await Promise.all(children.map(({ outcome }) => outcome));
  }
}
