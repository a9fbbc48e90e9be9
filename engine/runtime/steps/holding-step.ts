/** The running form of a filter that may keep a message or make several of it. */

import type { Clock } from "../../base/clock.ts";
import type { Held, HoldingFilter, Reason } from "../../contracts/filter.ts";
import { MAIN_PORT } from "../../flow/model.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import type { Message } from "../../language/message.ts";
import type { Condition } from "../../language/types.ts";
import { Branch, type Delivery, JoinedDelivery } from "../delivery/delivery.ts";
import type { Outputs } from "../delivery/port.ts";
import type { Holder, Hop } from "../delivery/trace.ts";
import type { SaveGate } from "./save-gate.ts";
import { forTrace, Step } from "./step.ts";

/** A filter's view of the clock, which shows the engine whether the filter is waiting for time. */
export class WatchedClock implements Clock {
  timers = 0;

  constructor(private readonly clock: Clock) {}

  now(): number {
    return this.clock.now();
  }

  after(ms: number, task: () => void): () => void {
    let pending = true;
    const over = (): void => {
      if (pending) this.timers--;
      pending = false;
    };
    this.timers++;
    const cancel = this.clock.after(ms, () => {
      over();
      task();
    });
    return () => {
      over();
      cancel();
    };
  }
}

class Holding implements Held, Holder {
  private open = true;

  constructor(
    private readonly step: HoldingStep,
    readonly message: Message,
    readonly delivery: Delivery,
    private readonly hop: Hop | undefined,
  ) {
    delivery.hold();
    step.held++;
    if (hop !== undefined) hop.holder = this;
  }

  get origins(): readonly Message[] {
    return this.delivery.received();
  }

  waitsFor(): string {
    return this.step.filter.waitsFor?.(this) ?? "this node to pass it on";
  }

  send(message: Message, ended?: (well: boolean, escalated: boolean) => void): void {
    if (!this.open) return;
    this.passed(message);
    const branch = ended && this.step.follow(this.delivery, ended);
    this.step.outputs.main.emit(message, branch ?? this.delivery);
    branch?.release();
  }

  release(why?: Reason): void {
    if (!this.finish()) return;
    if (this.hop?.outcome === "waiting") this.hop.dropped(typeof why === "function" ? why() : why);
    this.delivery.release();
  }

  fail(error: unknown): void {
    if (!this.finish()) return;
    this.step.fail(error, this.message, this.delivery, this.nextHop());
    this.delivery.release();
  }

  join(earlier: readonly Held[], message: Message): void {
    const parts = [...(earlier as readonly Holding[]), this].filter((part) => part.finish());
    for (const part of parts) part.nextHop()?.passed(MAIN_PORT, message);
    const joined = new JoinedDelivery(parts);
    this.step.outputs.main.emit(message, joined);
    joined.release();
  }

  private passed(message: Message): void {
    if (message.vars !== this.message.vars) this.delivery.noteVars(this.message.vars, message.vars);
    this.nextHop()?.passed(MAIN_PORT, message);
  }

  /** Each piece of a message gets a hop of its own. */
  private nextHop(): Hop | undefined {
    const { hop, delivery } = this;
    if (hop === undefined || hop.outcome === "waiting" || !delivery.trace) return hop;
    delivery.trace.from = hop.from;
    return delivery.trace.begin(hop.node, this.message);
  }

  private finish(): boolean {
    if (!this.open) return false;
    this.open = false;
    this.step.held--;
    this.step.changed();
    return true;
  }
}

export class HoldingStep extends Step {
  held = 0;
  /** Messages that it has passed on, and whose outcome it is waiting for. */
  following = 0;

  constructor(
    outputs: Outputs,
    redactor: Redactor,
    readonly filter: HoldingFilter,
    private readonly when: Condition | undefined,
    private readonly clock: WatchedClock,
    /** Notifies the agent that a flush may be due. */
    readonly changed: () => void,
    private readonly gate: SaveGate,
  ) {
    super(outputs, redactor);
  }

  get waitsForTime(): boolean {
    return this.held > 0 && (this.clock.timers > 0 || this.filter.isAsking === true);
  }

  follow(delivery: Delivery, ended: (well: boolean, escalated: boolean) => void): Branch {
    this.following++;
    return new Branch(delivery, false, (well, escalated) => {
      this.following--;
      ended(well, escalated);
      this.gate.holdUntilSaved(delivery);
    });
  }

  passAll(): void {
    if (this.held > 0 || this.filter.start) this.filter.flush?.("stopping");
  }

  receive(message: Message, delivery: Delivery): void {
    this.outputs.in++;
    const hop = delivery.trace?.begin(this.name, message);
    if (hop !== undefined) hop.condition = forTrace(this.when, message);
    const held = new Holding(this, message, delivery, hop);
    try {
      if (this.when === undefined || this.when.test(message)) {
        this.filter.take(held);
        this.gate.holdUntilSaved(delivery);
        this.changed();
      } else {
        held.send(message);
        held.release();
      }
    } catch (error) {
      held.fail(error);
    }
  }

  override close(): void {
    this.filter.close?.();
  }
}
