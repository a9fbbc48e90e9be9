import type { Entry } from "./storage.ts";

/**
 * The entries that a reader has handed over. It is no `Set`, whose outgrown tables each point to the next: once one has
 * reached V8's old generation, every later entry is kept alive until a full collection.
 */
export class Unsettled {
  bytes = 0;
  private readonly entries: Entry[] = [];

  get size(): number {
    return this.entries.length;
  }

  /** In no order. */
  all(): Entry[] {
    return [...this.entries];
  }

  add(entry: Entry): void {
    entry.place = this.entries.push(entry) - 1;
    this.bytes += entry.record.length;
  }

  delete(entry: Entry): void {
    const { place = -1 } = entry;
    if (this.entries[place] !== entry) return;
    const last = this.entries.pop() as Entry;
    if (last !== entry) [this.entries[place], last.place] = [last, place];
    this.bytes -= entry.record.length;
  }
}
