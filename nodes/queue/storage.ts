/** Where a queue's messages lie. The queue decides what goes in and out. */

export interface Entry {
  /** Rises with each message, and so gives their order. */
  id: number;
  record: Uint8Array;
  /** The record is not as it was written. */
  isDamaged?: boolean | undefined;
  /** Where the `Unsettled` of its reader has it. */
  place?: number;
  /** The line that it was taken from. */
  line?: object;
}

export interface DelayedEntry extends Entry {
  /** Epoch milliseconds. */
  due: number;
}

/** Whoever waits to hear that a message is stored. */
export interface Addition {
  confirm(): void;
  fail(error: Error): void;
}

/** What one commit does. */
export class Changes {
  /** Set by the storage as it begins to write them. Others hear of that commit first, and may bring more. */
  isSealed = false;
  readonly additions: Addition[] = [];
  readonly added: Entry[] = [];
  readonly removed: number[] = [];
  readonly delayed: DelayedEntry[] = [];
  /** Delayed entries that are among the added now. */
  readonly woken: number[] = [];
}

export interface Storage {
  /** What it held when it was opened. */
  readonly found: { messages: number; delayed: number; bytes: number; lastId: number };
  /** Does all or none of it, in a later turn of the event loop. */
  write(changes: Changes, done: (error?: Error) => void): void;
  /** The next few after this id, in order. Throws if they cannot be read. */
  after(id: number): Entry[];
  /** Likewise for the delayed entries that are due by then, soonest first. */
  dueBy(time: number): Entry[];
  nextDue(): number | undefined;
}
