/** One file of a glob. It is open only while there are handles to spare, and takes up its reading where it left off. */
import { confineMatch } from "./confine.ts";
import { Cursor, type Reading } from "./cursor.ts";
import { startAfter } from "./end-of-file.ts";
import type { Found } from "./find-files.ts";
import type { GlobPositions } from "./glob-positions.ts";
import { OpenFile } from "./open-file.ts";
import { PositionTracker, type SavedPosition, type Stamp, toSaved } from "./read-position.ts";

export interface GlobReading extends Omit<Reading, "tracker"> {
  positions: GlobPositions;
}

/** Times that come from two calls may differ in their last digits. */
function isSameStamp(a: Stamp | undefined, b: Stamp): boolean {
  return a?.size === b.size && Math.abs(a.modified - b.modified) < 0.002;
}

export class MatchedFile {
  readonly tracker: PositionTracker;
  /** Set while the glob no longer matches it: when that was noticed, or when it last grew. */
  leftAt: number | undefined;
  private cursor: Cursor | undefined;
  /** How it was when it was last read to its end. */
  private drained: Stamp | undefined;

  constructor(
    public found: Found,
    /** How far it has been read, which is beyond what has settled while messages are in flight. */
    private position: SavedPosition | undefined,
    private readonly reading: GlobReading,
  ) {
    const { inode, name, stamp } = found;
    this.tracker = new PositionTracker(name, () => reading.positions.moved(inode, this.tracker));
    if (position?.offset === stamp.size && position.inode === inode) this.drained = position.stamp;
  }

  get isOpen(): boolean {
    return this.cursor !== undefined;
  }

  get hasNews(): boolean {
    return !isSameStamp(this.drained, this.found.stamp);
  }

  /** It has been listed again, perhaps under another name. */
  seen(found: Found): void {
    if (!this.isOpen && this.isReborn(found)) this.position = this.drained = undefined;
    this.found = found;
    this.tracker.name = found.name;
    this.leftAt = undefined;
  }

  /** The glob no longer matches it. `found` is what has its inode now, if anything in its folder does. */
  left(found: Found | undefined): void {
    // A last line that has no end is waiting, and will get none now.
    if (this.leftAt === undefined && this.position?.offset !== found?.stamp.size) this.drained = undefined;
    this.leftAt ??= performance.now();
    if (found && (this.isOpen || !this.isReborn(found))) this.found = found;
    else this.drained = this.found.stamp;
  }

  /** False where the name no longer leads to it. */
  async open(fromEnd = false): Promise<boolean> {
    const { settings, link, log, resolve } = this.reading;
    await confineMatch(settings.path, this.found.name, resolve);
    const file = await OpenFile.at(resolve(this.found.name));
    try {
      if (file?.inode !== this.found.inode) return false;
      const size = await file.size();
      const { position } = this;
      const isOutgrown = settings.framing === "close" && size !== position?.offset;
      const resumes = position && !isOutgrown && (await file.holds(position, link.signal));
      // What has the inode of a file that left the glob may be another file altogether.
      if (position && !resumes && this.leftAt !== undefined) return false;
      if (position && !resumes) log.info(`${this.tracker.name} has changed, so it is read from its beginning.`);
      const start = resumes ? position : await startAfter(file, fromEnd ? size : 0, this.reading);
      this.cursor = await Cursor.open(file, { ...this.reading, tracker: this.tracker }, start);
      if (fromEnd) this.drained = size === this.found.stamp.size ? this.found.stamp : undefined;
      return true;
    } finally {
      if (!this.cursor) await file?.close();
    }
  }

  /** Reads one piece, which is handed over only if `isWanted` by then. Resolves to whether there may be more. */
  async step(signal: AbortSignal, isWanted: () => boolean): Promise<boolean> {
    const cursor = this.cursor as Cursor;
    const { stamp } = this.found;
    const fetched = await cursor.fetch(signal);
    if (!isWanted()) return true;
    if (fetched === "end") {
      this.drained = stamp;
      cursor.caughtUp();
      return false;
    }
    this.drained = undefined;
    this.leftAt &&= performance.now();
    if (fetched !== "rewritten") cursor.advance(fetched);
    else {
      cursor.abandon();
      this.reading.log.info(`${this.tracker.name} was truncated or rewritten. Reading from its beginning.`);
      this.cursor = await Cursor.open(cursor.source, { ...this.reading, tracker: this.tracker });
    }
    return true;
  }

  /** Gives up its handle for another file. A record may never see quiet while open, so the file's own time decides. */
  async makeRoom(): Promise<void> {
    if (!this.hasNews) this.cursor?.caughtUp(Date.now() - this.found.stamp.modified);
    await this.close();
  }

  /** With `isOver`, nothing more will be added, so its last line needs no end. */
  async close(isOver = false): Promise<void> {
    const { cursor } = this;
    if (!cursor) return;
    if (isOver) cursor.end();
    // A record that waits for quiet must be looked at again, though the file does not change.
    else if (cursor.isWaiting) this.drained = undefined;
    this.cursor = undefined;
    this.position = toSaved(cursor.handedOver, this.tracker.name);
    await cursor.source.close();
  }

  /** The inode of a deleted file is used again, and the new file may begin as the old one did. */
  private isReborn({ name, born }: Found): boolean {
    const last = this.position?.stamp ?? this.found.stamp;
    return name !== this.found.name && born !== undefined && born > last.modified + 1;
  }
}
