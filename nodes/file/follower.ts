import { ConnectionError } from "../../engine/kit/run.ts";
import { Cursor, type Reading } from "./cursor.ts";
import { startAfter } from "./end-of-file.ts";
import { inodeAt, OpenFile } from "./open-file.ts";
import { type Outcome, PollingReader } from "./polling-reader.ts";
import type { SinglePosition } from "./position-saver.ts";

export function noSuchFile(path: string): ConnectionError {
  return new ConnectionError("settings", `There is no file ${path}. Check "path", or set "tail" to wait for it.`);
}

/** Reads the files that a path has named, one after the other. */
export class Follower extends PollingReader {
  private readonly path: string;
  /**
   * The file being read, then those that took its name. They are opened as soon as they appear, however far behind
   * reading is.
   */
  private readonly files: OpenFile[] = [];
  private cursor: Cursor | undefined;

  constructor(
    private readonly reading: Reading,
    private readonly position: SinglePosition,
  ) {
    super(reading);
    this.path = reading.resolve(reading.settings.path);
  }

  protected release(): Promise<unknown> {
    if (this.files.length > 2)
      this.reading.log.warn(
        `${this.path} was rotated more than once before it was read, and the next start skips the files in between. A glob as "path" follows each of them.`,
      );
    return Promise.all([this.position.save(), ...this.files.map((file) => file.close())]);
  }

  protected async findPosition(): Promise<void> {
    const { settings, link, log } = this.reading;
    const saved = await this.position.load();
    await this.look();
    const [current] = this.files;
    if (!current && !settings.tail) throw noSuchFile(this.path);
    if (!current) log.info(`Waiting for ${this.path} to appear.`);
    if (!saved) {
      const fromEnd = current && settings.start === "end";
      if (fromEnd)
        this.cursor = await Cursor.open(
          current,
          this.reading,
          await startAfter(current, await current.size(), this.reading),
        );
      return;
    }
    // Where the whole file is one message, what was added to it is none.
    const isOutgrown = settings.framing === "close" && (await current?.size()) !== saved.offset;
    let file = !isOutgrown && (await current?.holds(saved, link.signal)) ? current : undefined;
    if (!file && settings.tail) {
      file = await OpenFile.renamedFrom(this.path, saved, link.signal);
      if (file) this.files.unshift(file);
    }
    if (!file) log.info(`${settings.path} has changed since it was last read, so it is read from its beginning.`);
    else {
      this.cursor = await Cursor.open(file, this.reading, saved);
      log.info(`Resuming after line ${saved.line} of ${settings.path}. Turn "remember" off to read from the start.`);
    }
  }

  protected async look(): Promise<void> {
    const isNew = (inode: string | undefined): boolean => this.files.every((file) => file.inode !== inode);
    const file = isNew(await inodeAt(this.path)) ? await OpenFile.at(this.path) : undefined;
    if (file && isNew(file.inode)) this.files.push(file);
    else await file?.close();
  }

  protected async step(): Promise<Outcome> {
    const [file, next, afterNext] = this.files;
    if (!file) return "wait";
    this.cursor ??= await Cursor.open(file, this.reading);
    // A writer keeps using the old file until it is signalled to reopen. This is checked first, so that no write
    // to the old one can fall between its last read and the change.
    const superseded = next !== undefined && (afterNext !== undefined || (await next.size()) > 0);
    const fetched = await this.cursor.fetch(this.closing.signal);
    if (!this.started) return "more";
    if (typeof fetched === "object") {
      this.cursor.advance(fetched);
      return "more";
    }
    if (fetched === "end" && this.reading.settings.tail && !superseded) {
      this.cursor.caughtUp();
      return "wait";
    }
    if (fetched === "rewritten") this.cursor.abandon();
    else this.cursor.end();
    this.cursor = undefined;
    if (fetched === "rewritten")
      this.reading.log.info(`${this.path} was truncated or rewritten. Reading from its beginning.`);
    else if (superseded) await this.files.shift()?.close();
    else return "ended";
    return "more";
  }
}
