/** Tells which sends are part of a loop, and ends a loop that has no delay. */

import { type Envelope, type FlowServices, type Message, RecentMap, systemClock } from "../../engine/kit/run.ts";

const MAX_ROUNDS = 10_000;
/** A round that takes this long has waited for something, such as a delay node, and so is not spinning. */
const SLOW_ROUND_MS = 50;
const MAX_REMEMBERED = 10_000;
const MAX_START_BYTES = 8 * 1024 ** 2;

/**
 * Stored with a message that has gone round with no delay: which loop it is in, and that loop's count at the time.
 * A loop's name is that of its `Start`, a slash, and a number. `isStopped` marks a start that is put back to fail.
 */
export type Lap = [loop: string, rounds: number, isStopped?: true];

/** A message that one or more loops have come of. */
interface Start {
  queue: string;
  /** Unset once it no longer stands for all that has come of it, or takes too much memory. */
  record: Uint8Array | undefined;
  loops: number;
  isStopped: boolean;
}

/** What becomes of a send in a loop: it is stored with a lap, or dropped, or its start is put back in its place. */
export type Round = { lap?: Lap; start?: { queue: string; record: Uint8Array } } | undefined;

export function runawayError(hasCopies: boolean): Error {
  const limit = MAX_ROUNDS.toLocaleString("en");
  const what = hasCopies
    ? `This message multiplied in a loop with no delay. After ${limit} rounds the loop was stopped, and all copies were dropped.`
    : `This message has gone round a loop ${limit} times with no delay.`;
  return new Error(`${what} Add a guard that ends the loop, or give the sink that sends it back a "delay".`);
}

export class FromQueue implements Envelope {
  readonly wasQueued = true;
  readonly takenAt = systemClock.now();
  /** The name of its `Start`, once a loop has come of it. */
  start: string | undefined = undefined;

  constructor(
    readonly queue: string,
    readonly record: Uint8Array,
    readonly xml: string | undefined,
    readonly lap: Lap | undefined,
  ) {}
}

export class Loops {
  /** All copies share a count, or a loop that doubles its messages would fill the disk long before its last round. */
  private readonly counts = new RecentMap<{ rounds: number; hasCopies: boolean }>(MAX_REMEMBERED);
  private readonly starts = new Map<string, Start>();
  private startBytes = 0;
  private readonly run = Date.now().toString(36);
  private started = 0;

  constructor(private readonly services: FlowServices) {}

  /** Of the messages that a send came of, the one that has gone round most in a loop with this queue, if any is in one. */
  originOf(origins: readonly Message[], queue: string): FromQueue | undefined {
    let found: FromQueue | undefined;
    for (const { envelope } of origins) {
      if (!(envelope instanceof FromQueue) || !this.services.leadsTo(queue, envelope.queue)) continue;
      if (!found || (envelope.lap?.[1] ?? 0) > (found.lap?.[1] ?? 0)) found = envelope;
    }
    return found;
  }

  /** Whether it is a copy in a loop that was stopped. The message that began the loop has failed for all of them. */
  isDropped({ lap }: FromQueue): boolean {
    return lap !== undefined && !lap[2] && this.startOf(lap[0])?.isStopped === true;
  }

  /** Counts one more round with no delay. Throws past the limit. `isAlone`: the send was made of no other message. */
  next(origin: FromQueue, isAlone: boolean): Round {
    const lap = origin.lap ?? this.begin(origin);
    const [loop, stored, isStopped] = lap;
    if (isStopped) throw runawayError(true);
    const start = this.startOf(loop);
    if (start?.isStopped) {
      if (isAlone) return undefined;
      throw runawayError(false);
    }
    if (start && !isAlone) this.forgetRecord(start);
    if (!origin.lap || systemClock.now() - origin.takenAt >= SLOW_ROUND_MS) return { lap };
    const count = this.counts.get(loop) ?? { rounds: stored, hasCopies: false };
    count.hasCopies ||= count.rounds > stored;
    count.rounds = Math.max(stored, count.rounds) + 1;
    this.counts.set(loop, count);
    if (count.rounds <= MAX_ROUNDS) return { lap: [loop, count.rounds] };
    if (!count.hasCopies || !start?.record) throw runawayError(false);
    start.isStopped = true;
    return { lap: [loop, count.rounds, true], start: { queue: start.queue, record: start.record } };
  }

  /** Each send of the first round has a count of its own, so that one message may make any number of jobs. */
  private begin(origin: FromQueue): Lap {
    if (origin.start === undefined || !this.starts.has(origin.start)) {
      origin.start = `${this.run}.${(this.started++).toString(36)}`;
      this.makeRoom(origin.record.length);
      this.starts.set(origin.start, { queue: origin.queue, record: origin.record, loops: 0, isStopped: false });
      this.startBytes += origin.record.length;
    }
    return [`${origin.start}/${((this.starts.get(origin.start) as Start).loops++).toString(36)}`, 1];
  }

  private startOf(loop: string): Start | undefined {
    return this.starts.get(loop.slice(0, loop.indexOf("/")));
  }

  /** Forgets the older half at once, since a Map is slow to lose its first entry time and again. */
  private makeRoom(bytes: number): void {
    if (this.starts.size < MAX_REMEMBERED && this.startBytes + bytes <= MAX_START_BYTES) return;
    for (const [name, start] of this.starts) {
      if (this.starts.size <= MAX_REMEMBERED / 2 && this.startBytes + bytes <= MAX_START_BYTES / 2) break;
      this.forgetRecord(start);
      this.starts.delete(name);
    }
  }

  private forgetRecord(start: Start): void {
    this.startBytes -= start.record?.length ?? 0;
    start.record = undefined;
  }
}
