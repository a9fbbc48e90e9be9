/** The messages of one queue, in order: those that are stored, those on their way to the disk, and the delayed ones. */

import { Queue, type QueueDepth, systemClock } from "../../engine/kit/run.ts";
import { type Addition, Changes, type Entry, type Storage } from "./storage.ts";

/** What has just been written is handed over from memory, unless the readers are this far behind. */
const MAX_AHEAD = { messages: 4096, bytes: 8 * 1024 ** 2 };
/** A timer does not follow a clock that is set, or a machine that sleeps. */
const LONGEST_TIMER_MS = 60_000;

export interface LineOwner {
  committed(added: readonly Entry[]): void;
  unreadable(error: unknown): void;
}

export class Line {
  /** All that has not been removed, also what is not committed yet. */
  readonly depth: QueueDepth;
  /** Those that have been taken, and neither removed nor put back. */
  taken = 0;
  private lastId: number;
  /** The last id that has been read into `ahead`, and whether the storage has any after it. */
  private cursor = 0;
  private isBehind = true;
  private readonly ahead = new Queue<Entry>();
  private aheadBytes = 0;
  /** Oldest last. */
  private returned: Entry[] = [];
  private changes: Changes | undefined;
  private cancelTimer: (() => void) | undefined;
  private isWaking = false;
  private isTimed = false;

  constructor(
    readonly storage: Storage,
    public owner: LineOwner,
  ) {
    const { lastId, ...depth } = storage.found;
    this.depth = depth;
    this.lastId = lastId;
  }

  get isDry(): boolean {
    return this.depth.messages === this.taken;
  }

  /** The first few that are stored, whether taken or not. */
  first(): Entry[] {
    return this.storage.after(0);
  }

  /** With `due`, it joins the line at that time. */
  add(record: Uint8Array, due: number | undefined, addition: Addition): void {
    const { added, delayed, additions } = this.pending();
    const id = ++this.lastId;
    if (due === undefined) added.push({ id, record });
    else {
      delayed.push({ id, record, due });
      this.depth.delayed++;
    }
    this.depth.messages++;
    this.depth.bytes += record.length;
    additions.push(addition);
  }

  /** The oldest that is ready. It stays stored until it is removed. Throws if the storage cannot be read. */
  take(): Entry | undefined {
    if (this.ahead.size === 0 && this.isBehind) {
      const entries = this.storage.after(this.cursor);
      this.isBehind = entries.length > 0;
      this.readAhead(entries);
    }
    let entry = this.returned.pop();
    if (!entry) {
      entry = this.ahead.shift();
      this.aheadBytes -= entry?.record.length ?? 0;
    }
    if (!entry) return undefined;
    entry.line = this;
    this.taken++;
    return entry;
  }

  remove({ id, record }: Entry): void {
    this.pending().removed.push(id);
    this.taken--;
    this.depth.messages--;
    this.depth.bytes -= record.length;
  }

  putBack(entries: readonly Entry[]): void {
    this.taken -= entries.length;
    this.returned = [...this.returned, ...entries].sort((a, b) => b.id - a.id);
  }

  /** Removes an entry that was put back, unless it has been taken again. */
  removeReturned(entry: Entry): void {
    const at = this.returned.lastIndexOf(entry);
    if (at < 0) return;
    this.returned.splice(at, 1);
    this.taken++;
    this.remove(entry);
  }

  /** Delayed messages join the line only while this is on. */
  keepTime(isTimed: boolean): void {
    this.isTimed = isTimed;
    this.setTimer();
  }

  private readAhead(entries: readonly Entry[]): void {
    for (const entry of entries) {
      // What was committed can be read before this line is told of it.
      if (entry.id <= this.cursor) continue;
      this.ahead.push(entry);
      this.aheadBytes += entry.record.length;
      this.cursor = entry.id;
    }
  }

  private pending(): Changes {
    if (this.changes?.isSealed === false) return this.changes;
    const changes = new Changes();
    this.changes = changes;
    this.storage.write(changes, (error) => this.written(changes, error));
    return changes;
  }

  private written(changes: Changes, error: Error | undefined): void {
    const { added, delayed, woken, additions } = changes;
    if (this.changes === changes) this.changes = undefined;
    if (error) {
      for (const addition of additions) addition.fail(error);
      return;
    }
    this.isBehind ||= this.ahead.size > MAX_AHEAD.messages || this.aheadBytes > MAX_AHEAD.bytes;
    if (!this.isBehind) this.readAhead(added);
    if (woken.length > 0) this.isWaking = false;
    if (woken.length + delayed.length > 0) this.setTimer();
    for (const addition of additions) addition.confirm();
    this.owner.committed(added);
  }

  private setTimer(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    if (!this.isTimed || this.isWaking || this.depth.delayed === 0) return;
    try {
      const due = this.storage.nextDue();
      if (due === undefined) return;
      const wait = due - systemClock.now();
      if (wait <= 0) this.wake();
      else this.cancelTimer = systemClock.after(Math.min(wait, LONGEST_TIMER_MS), () => this.setTimer());
    } catch (error) {
      this.owner.unreadable(error);
    }
  }

  /** Moves what is due to the back of the line, in one commit. */
  private wake(): void {
    for (const { id, record, isDamaged } of this.storage.dueBy(systemClock.now())) {
      const { added, woken } = this.pending();
      woken.push(id);
      added.push({ id: ++this.lastId, record, isDamaged });
      this.depth.delayed--;
      this.isWaking = true;
    }
  }
}
