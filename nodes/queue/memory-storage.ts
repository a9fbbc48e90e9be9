import type { Changes, DelayedEntry, Entry, Storage } from "./storage.ts";

const AT_ONCE = 256;

export class MemoryStorage implements Storage {
  readonly found = { messages: 0, delayed: 0, bytes: 0, lastId: 0 };
  /** In order. Those before `first` are gone, and a later one that is gone has no record. */
  private entries: { id: number; record: Uint8Array | undefined }[] = [];
  private first = 0;
  /** Soonest last. */
  private readonly delayed: DelayedEntry[] = [];

  write(changes: Changes, done: () => void): void {
    const { added, removed, delayed, woken } = changes;
    setImmediate(() => {
      changes.isSealed = true;
      for (const { id, record } of added) this.entries.push({ id, record });
      for (const id of removed) (this.entries[this.indexAfter(id - 1)] as { record: unknown }).record = undefined;
      while (this.first < this.entries.length && !this.entries[this.first]?.record) this.first++;
      if (this.first * 2 > this.entries.length) [this.entries, this.first] = [this.entries.slice(this.first), 0];
      this.delayed.length -= woken.length;
      for (const entry of delayed) this.delayed.push(entry);
      if (delayed.length > 0) this.delayed.sort((a, b) => b.due - a.due || b.id - a.id);
      done();
    });
  }

  after(id: number): Entry[] {
    const found: Entry[] = [];
    for (let at = this.indexAfter(id); at < this.entries.length && found.length < AT_ONCE; at++) {
      const entry = this.entries[at] as Entry;
      if (entry.record) found.push({ ...entry });
    }
    return found;
  }

  dueBy(time: number): Entry[] {
    return this.delayed
      .slice(-AT_ONCE)
      .filter(({ due }) => due <= time)
      .reverse();
  }

  nextDue(): number | undefined {
    return this.delayed.at(-1)?.due;
  }

  private indexAfter(id: number): number {
    let [low, high] = [this.first, this.entries.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.entries[middle] as Entry).id > id) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
