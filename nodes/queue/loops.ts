/** Tells which sends are part of a loop, and ends a loop that has no delay. */

import { type Envelope, type FlowServices, type Message, RecentMap, systemClock } from "../../engine/kit/run.ts";

const MAX_ROUNDS = 10_000;
/** A round that takes this long has waited for something, such as a delay node, and so is not spinning. */
const SLOW_ROUND_MS = 50;
const MAX_REMEMBERED = 10_000;

/** Stored with a message that has gone round with no delay: which loop it is in, and that loop's count at the time. */
export type Lap = [loop: string, rounds: number];

export class FromQueue implements Envelope {
  readonly wasQueued = true;
  readonly takenAt = systemClock.now();

  constructor(
    readonly queue: string,
    readonly xml: string | undefined,
    readonly lap: Lap | undefined,
  ) {}
}

export class Loops {
  /** All copies share a count, or a loop that doubles its messages would fill the disk long before its last round. */
  private readonly rounds = new RecentMap<number>(MAX_REMEMBERED);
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

  /** Counts one more round with no delay. Throws past the limit. */
  next({ lap, takenAt }: FromQueue): Lap {
    if (!lap) return [`${this.run}.${(this.started++).toString(36)}`, 1];
    if (systemClock.now() - takenAt >= SLOW_ROUND_MS) return lap;
    const [loop, stored] = lap;
    const rounds = Math.max(stored, this.rounds.get(loop) ?? 0) + 1;
    if (rounds > MAX_ROUNDS)
      throw new Error(
        `This message has gone round a loop ${MAX_ROUNDS.toLocaleString("en")} times with no delay. Add a guard that ends the loop, or give this sink a "delay".`,
      );
    this.rounds.set(loop, rounds);
    return [loop, rounds];
  }
}
