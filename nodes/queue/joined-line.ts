/**
 * The lines of queues that a rename has made one while they run. Nothing is copied, so a message in flight keeps its
 * place, and a crash finds each where it was.
 */

import type { QueueDepth } from "../../engine/kit/run.ts";
import type { Line } from "./line.ts";
import type { Addition, Entry } from "./storage.ts";

export class JoinedLine {
  /** `lines` has the oldest first. What is added goes to `newest`. */
  constructor(
    private readonly lines: readonly Line[],
    private readonly newest: Line,
  ) {}

  get depth(): QueueDepth {
    const total = (key: keyof QueueDepth): number => this.lines.reduce((sum, { depth }) => sum + depth[key], 0);
    return { messages: total("messages"), delayed: total("delayed"), bytes: total("bytes") };
  }

  get taken(): number {
    return this.lines.reduce((sum, { taken }) => sum + taken, 0);
  }

  get isDry(): boolean {
    return this.lines.every(({ isDry }) => isDry);
  }

  first(): Entry[] {
    return this.lines.flatMap((line) => line.first());
  }

  add(record: Uint8Array, due: number | undefined, addition: Addition): void {
    this.newest.add(record, due, addition);
  }

  take(): Entry | undefined {
    for (const line of this.lines) {
      const entry = line.take();
      if (entry) return entry;
    }
    return undefined;
  }

  remove(entry: Entry): void {
    this.lines.find((line) => line === entry.line)?.remove(entry);
  }

  putBack(entries: readonly Entry[]): void {
    for (const line of this.lines) line.putBack(entries.filter((entry) => entry.line === line));
  }

  removeReturned(entry: Entry): void {
    for (const line of this.lines) line.removeReturned(entry);
  }

  keepTime(isTimed: boolean): void {
    for (const line of this.lines) line.keepTime(isTimed);
  }
}
