import type { StepContext } from "../../engine/kit/run.ts";

/** What all the messages that wait may add up to. */
const MAX_BYTES = 64 * 1024 * 1024;

interface Entry<T> {
  value: T;
  since: number;
  bytes: number;
}

/** A value for each key, handed to `onQuiet` once the key has not been set for `ms`. All share one timer. */
export class QuietKeys<T> {
  /** The one that has been quiet longest comes first. */
  private readonly entries = new Map<string, Entry<T>>();
  private bytes = 0;
  private cancel: (() => void) | undefined;

  constructor(
    private readonly ms: number,
    private readonly maxKeys: number,
    private readonly clock: StepContext["clock"],
    private readonly onQuiet: (value: T) => void,
  ) {}

  /** Whether a key that it does not have yet would be one too many. */
  get isFull(): boolean {
    return this.entries.size >= this.maxKeys || this.bytes >= MAX_BYTES;
  }

  get(key: string): T | undefined {
    return this.entries.get(key)?.value;
  }

  /** `since` must not be earlier than that of the key before. */
  set(key: string, value: T, bytes: number, since = this.clock.now()): void {
    this.remove(key);
    this.entries.set(key, { value, since, bytes });
    this.bytes += bytes;
    this.cancel ??= this.clock.after(Math.max(0, since + this.ms - this.clock.now()), this.review);
  }

  /** Takes out the value whose key has been quiet longest. */
  shift(): T | undefined {
    const [key] = this.entries.keys();
    return key === undefined ? undefined : this.remove(key);
  }

  /** Takes out all values, and stops the timer. */
  clear(): T[] {
    const values = [...this.entries.values()].map(({ value }) => value);
    this.cancel?.();
    this.entries.clear();
    [this.bytes, this.cancel] = [0, undefined];
    return values;
  }

  private remove(key: string): T | undefined {
    const entry = this.entries.get(key);
    this.entries.delete(key);
    this.bytes -= entry?.bytes ?? 0;
    return entry?.value;
  }

  private readonly review = (): void => {
    const now = this.clock.now();
    const quiet: T[] = [];
    this.cancel = undefined;
    for (const [key, entry] of this.entries) {
      // A time in the future means that the system's clock was set back.
      if (entry.since > now) for (const other of this.entries.values()) other.since = Math.min(other.since, now);
      const left = entry.since + this.ms - now;
      if (left > 0) {
        this.cancel = this.clock.after(left, this.review);
        break;
      }
      quiet.push(this.remove(key) as T);
    }
    for (const value of quiet) this.onQuiet(value);
  };
}
