import { systemClock } from "../../base/clock.ts";
import { Queue } from "../../base/queue.ts";
import type { Send } from "./send.ts";

/** So many may wait for one paused destination before they count as a line, which stops a queue from giving more. */
const SET_ASIDE = 10;

interface Pause {
  held: Send[];
  cancel(): void;
}

/** The sends of an outbox that no writer has, oldest first. Those for a paused destination are passed over. */
export class Unsent {
  private readonly fresh = new Queue<Send>();
  /** Sends that go before the fresh ones, oldest last. */
  private returned: Send[] = [];
  private sorted = true;
  private readonly pauses = new Map<string, Pause>();

  constructor(
    private readonly destinationOf: (send: Send) => string,
    private readonly resumed: () => void,
  ) {}

  get size(): number {
    let size = this.fresh.size + this.returned.length;
    for (const { held } of this.pauses.values()) size += held.length;
    return size;
  }

  /** Whether any wait, apart from the first few for each paused destination. */
  get hasLine(): boolean {
    if (this.fresh.size + this.returned.length > 0) return true;
    return this.pauses.size > 0 && [...this.pauses.values()].some(({ held }) => held.length > SET_ASIDE);
  }

  get isPaused(): boolean {
    return this.pauses.size > 0;
  }

  add(send: Send): void {
    this.fresh.push(send);
  }

  putBack(send: Send): void {
    this.returned.push(send);
    this.sorted = false;
  }

  /** Holds back the sends that go where this one does. Says whether they were not held back already. */
  pause(send: Send, ms: number): boolean {
    const destination = this.destinationOf(send);
    if (this.pauses.has(destination)) return false;
    const held: Send[] = [];
    const cancel = systemClock.after(ms, () => {
      this.pauses.delete(destination);
      for (const one of held) this.putBack(one);
      this.resumed();
    });
    this.pauses.set(destination, { held, cancel });
    return true;
  }

  cancelPauses(): void {
    for (const { held, cancel } of this.pauses.values()) {
      cancel();
      for (const one of held) this.putBack(one);
    }
    this.pauses.clear();
  }

  /** Takes the next that may go. */
  next(): Send | undefined {
    if (!this.sorted) this.sort();
    for (;;) {
      const send = this.returned.pop() ?? this.fresh.shift();
      const pause = send && this.pauses.size > 0 ? this.pauses.get(this.destinationOf(send)) : undefined;
      if (!send || !pause) return send;
      pause.held.push(send);
    }
  }

  /** Takes out those that match, oldest first. */
  take(matches: (send: Send) => boolean): Send[] {
    const held = [...this.pauses.values()].flatMap((pause) => pause.held.splice(0));
    const all = [...this.returned.splice(0), ...held, ...this.fresh.takeAll()].sort((a, b) => a.order - b.order);
    const taken: Send[] = [];
    for (const send of all) {
      if (matches(send)) taken.push(send);
      else this.putBack(send);
    }
    return taken;
  }

  /** Takes the best control for a send: for the same place, the oldest of those that have met the fewest hang-ups. */
  takeControl(suspect: Send): Send | undefined {
    const destination = this.destinationOf(suspect);
    const others = this.take((send) => this.destinationOf(send) === destination);
    const hangUps = (send: Send): number => send.history?.hangUps ?? 0;
    const [control, ...rest] = others.sort((a, b) => hangUps(a) - hangUps(b));
    for (const send of rest) this.putBack(send);
    return control;
  }

  private sort(): void {
    this.returned.sort((a, b) => b.order - a.order);
    this.sorted = true;
  }
}
