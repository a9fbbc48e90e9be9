/** A map that forgets the entry that was set longest ago once it has more than `limit`. */
export class RecentMap<T> {
  private readonly entries = new Map<string, T>();
  /** Kept between evictions, because a new iterator would step again over every slot that has been deleted. */
  private oldest: Iterator<string> | undefined;

  constructor(
    public limit: number,
    private readonly onEvicted?: (key: string) => void,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  /** Oldest first. */
  keys(): Iterable<string> {
    return this.entries.keys();
  }

  get(key: string): T | undefined {
    return this.entries.get(key);
  }

  /** Gives the last value that it evicts. */
  set(key: string, value: T): T | undefined {
    let last: T | undefined;
    this.delete(key);
    this.entries.set(key, value);
    while (this.entries.size > this.limit) {
      this.oldest ??= this.entries.keys();
      const evicted: string = this.oldest.next().value;
      last = this.entries.get(evicted);
      this.entries.delete(evicted);
      this.onEvicted?.(evicted);
    }
    return last;
  }

  delete(key: string): boolean {
    const wasThere = this.entries.delete(key);
    // An idle iterator would keep alive every table that the map outgrows.
    if (wasThere) this.oldest = undefined;
    return wasThere;
  }

  clear(): void {
    this.entries.clear();
    this.oldest = undefined;
  }
}
