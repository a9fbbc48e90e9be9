/** What sinks do to files. The sends for one file keep their order, and different files do not wait for each other. */
import { open, rm } from "node:fs/promises";
import { dirname, posix } from "node:path";
import { buffer } from "node:stream/consumers";
import {
  type Body,
  codeOf,
  diagnose,
  type Message,
  makeFolder,
  type Outgoing,
  SendError,
  type SinkSettingsOf,
  TableOutput,
  type Writer,
  writeAtomically,
} from "../../engine/kit/run.ts";
import { append } from "./append.ts";
import { confine } from "./confine.ts";
import { decodeWhole, type FileSettings } from "./decoding.ts";
import type { WriteMistakes } from "./mistakes.ts";
import type { spec } from "./spec.ts";

type SinkSettings = SinkSettingsOf<typeof spec>;
type Send = Outgoing<SinkSettings>;

const FILES_AT_ONCE = 8;
const BATCH_LENGTH = 1024 * 1024;

async function readWhole(path: string, maxBytes: number): Promise<Buffer> {
  const bytes = await buffer((await open(path)).createReadStream({ end: maxBytes }));
  if (bytes.length > maxBytes) throw new Error(`The file is larger than ${maxBytes} bytes. Raise "maxBytes".`);
  return bytes;
}

/** A copy of a whole file keeps its encoding and its byte-order mark. */
function wholeFileOf({ message, hasBody, format, body }: Send): Body {
  return (!hasBody && message.isRelayedAs(format) && message.declared?.fileBytes) || body;
}

/** The next send, with the appends to the same file that follow it. */
function takeBatch(queue: Send[]): Send[] {
  const { path } = (queue[0] as Send).settings;
  let length = 0;
  const end = queue.findIndex(({ settings, body }) => {
    length += body.length;
    return settings.action !== "append" || settings.path !== path || length > BATCH_LENGTH;
  });
  return queue.splice(0, end < 0 ? queue.length : Math.max(1, end));
}

export class FileWriter implements Writer<SinkSettings> {
  /** The sends that wait for each file. */
  private readonly queues = new Map<string, Send[]>();
  /** The files that wait for a turn. */
  private readonly due = new Set<string>();
  private readonly turns = new Set<Promise<void>>();
  private readonly device = new TableOutput();
  /** After a full disk, sends go one at a time until one fits: a whole batch may never. */
  private isTight = false;

  constructor(
    private readonly settings: FileSettings,
    private readonly resolve: (name: string) => string,
    private readonly mistakes: WriteMistakes,
  ) {}

  /** In lower case, because some file systems take two spellings for one file. */
  destinationOf({ settings: { path } }: Send): string {
    const { folder = "", path: own } = this.settings;
    return this.resolve(path === undefined ? own : posix.join(folder, path)).toLowerCase();
  }

  send(outgoing: Send): void {
    // What cannot be encoded fails here, alone.
    if (/^(append|write)$/.test(outgoing.settings.action)) void outgoing.body;
    this.mistakes.notice(outgoing, outgoing.settings.path ?? this.settings.path);
    const key = this.destinationOf(outgoing);
    if (this.queues.get(key)?.push(outgoing)) return;
    this.queues.set(key, [outgoing]);
    this.due.add(key);
    this.startTurns();
  }

  /** Ends the writes that are under way, and starts no more. */
  async close(): Promise<void> {
    this.queues.clear();
    this.due.clear();
    await Promise.all(this.turns);
  }

  private startTurns(): void {
    for (const key of this.due) {
      if (this.turns.size >= FILES_AT_ONCE) return;
      this.due.delete(key);
      // Deferred, so that the sends of one read share the first write too.
      const turn: Promise<void> = Promise.resolve().then(async () => {
        const queue = this.queues.get(key);
        if (queue) await this.takeTurn(queue);
        this.turns.delete(turn);
        if (this.queues.get(key)?.length) this.due.add(key);
        else this.queues.delete(key);
        this.startTurns();
      });
      this.turns.add(turn);
    }
  }

  private async takeTurn(queue: Send[]): Promise<void> {
    const batch = this.isTight || queue[0]?.settings.action !== "append" ? queue.splice(0, 1) : takeBatch(queue);
    try {
      await this.perform(batch);
      this.isTight = false;
    } catch (error) {
      const outage = this.outageOf(error, batch[0] as Send);
      this.isTight = outage !== undefined;
      if (outage && batch.length > 1) queue.unshift(...batch);
      // Those behind it go back too, or they would overtake it.
      else for (const send of outage ? [...batch, ...queue.splice(0)] : batch) send.fail(outage ?? (error as Error));
    }
  }

  /** Sends wait for what stops all of them alike. One that chose a file which cannot be written fails, and is stored. */
  private outageOf(error: unknown, { settings: { action, path } }: Send): SendError | undefined {
    const { diagnosis, message } = diagnose(error);
    const isOwnFile = diagnosis === "permission" || codeOf(error) === "EFBIG" || codeOf(error) === "EBUSY";
    const waits = isOwnFile ? path === undefined && (diagnosis === "disk" || action !== "read") : diagnosis === "disk";
    return waits ? new SendError("unavailable", message) : undefined;
  }

  private async perform(batch: Send[]): Promise<void> {
    const first = batch[0] as Send;
    const { action, path: name } = first.settings;
    const { folder = "", path: own, format, maxBytes } = this.settings;
    const creates = action === "append" || action === "write";
    const path = name === undefined ? this.resolve(own) : await confine(this.resolve(folder), name, creates);
    if (creates) await makeFolder(dirname(path));
    let answer: Message | undefined;
    if (action === "read") {
      const { body, declared } = decodeWhole(await readWhole(path, maxBytes), this.settings);
      answer = first.message.withBody(body, format, declared);
    } else if (action === "delete") await rm(path, { force: true });
    else if (action === "write") await writeAtomically(path, wholeFileOf(first));
    const seen = this.mistakes.noticeRepeat.bind(this.mistakes, name ?? own);
    const faults = action === "append" ? await append(path, batch, this.device, seen) : undefined;
    for (const send of batch) {
      const fault = faults?.get(send);
      if (fault) send.fail(fault);
      else send.confirm(answer);
    }
  }
}
