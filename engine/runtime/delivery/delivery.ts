/** A delivery counts the work that is open for a message, and ends when none is. */

import type { Failure } from "../../contracts/connector.ts";
import type { Fields, Message } from "../../language/message.ts";
import { carriedBy } from "../../secrets/carried-secrets.ts";
import { Trace } from "./trace.ts";

/** Work in flight, as a source sees it. */
export interface InFlight {
  count: number;
  countChanged(): void;
}

const UNCOUNTED: InFlight = { count: 0, countChanged() {} };

export abstract class Delivery {
  /** Starts at 1, for whoever made it. */
  private open = 1;
  /** Something in it failed, even if an `error` port then took that. */
  hadFailure = false;
  /** A sink has confirmed something of it. */
  hadSend = false;

  constructor(
    readonly inFlight: InFlight,
    readonly trace: Trace | undefined,
  ) {
    inFlight.count++;
  }

  /** Keeps it open past the current call, until a matching `release`. */
  hold(): void {
    this.open++;
    this.inFlight.count++;
  }

  release(): void {
    if (--this.open === 0) this.ended();
    this.inFlight.count--;
    this.inFlight.countChanged();
  }

  /** Takes a failure whose node has no wire on its `error` port. `handling`: it happened on the source's error branch. */
  abstract escalate(failure: Failure, message: Message, handling: boolean): void;

  /** Notes the `vars` that a filter changed, for the source's `done` port. */
  abstract noteVars(before: Fields, after: Fields): void;

  /** The messages that it began with. */
  abstract received(): Message[];

  protected abstract ended(): void;
}

/** A part of a delivery whose own end matters. */
export class Branch extends Delivery {
  private hasEscalated = false;

  constructor(
    private readonly parent: Delivery,
    private readonly handling: boolean,
    private readonly onEnd?: (well: boolean, escalated: boolean) => void,
  ) {
    super(parent.inFlight, parent.trace);
    parent.hold();
  }

  escalate(failure: Failure, message: Message, handling: boolean): void {
    this.hasEscalated = true;
    this.parent.escalate(failure, message, handling || this.handling);
  }

  noteVars(before: Fields, after: Fields): void {
    this.parent.noteVars(before, after);
  }

  received(): Message[] {
    return this.parent.received();
  }

  protected ended(): void {
    this.parent.hadFailure ||= this.hadFailure;
    this.parent.hadSend ||= this.hadSend;
    this.onEnd?.(!this.hadFailure, this.hasEscalated);
    this.parent.release();
  }
}

export interface Part {
  message: Message;
  delivery: Delivery;
}

/** The delivery of a message that was made of several. It takes over one hold on each, and they end with it. */
export class JoinedDelivery extends Delivery {
  constructor(private readonly parts: readonly Part[]) {
    const traced = parts.find((part) => part.delivery.trace)?.delivery.trace;
    super(UNCOUNTED, traced && new Trace(traced.agent, traced.redactor));
    if (this.trace === undefined) return;
    const carriers = this.received().filter((message) => carriedBy(message).length > 0);
    for (const trace of new Set(parts.map(({ delivery }) => delivery.trace))) {
      if (!trace) continue;
      trace.joined = (trace.joined ?? new Set<Trace>()).add(this.trace);
      trace.hideCarriedBy(carriers);
    }
  }

  /** Each source gets its own message back, not the joined one. */
  escalate(failure: Failure, _joined: Message, handling: boolean): void {
    for (const { message, delivery } of this.parts) delivery.escalate(failure, message, handling);
  }

  noteVars(before: Fields, after: Fields): void {
    for (const { delivery } of this.parts) delivery.noteVars(before, after);
  }

  received(): Message[] {
    return [...new Set(this.parts.flatMap(({ delivery }) => delivery.received()))];
  }

  protected ended(): void {
    if (this.trace)
      for (const trace of new Set(this.parts.map((part) => part.delivery.trace))) trace?.absorb(this.trace);
    for (const { delivery } of this.parts) {
      delivery.hadFailure ||= this.hadFailure;
      delivery.hadSend ||= this.hadSend;
      delivery.release();
    }
  }
}

/** The message as an `error` port gives it. */
export function withFailure(message: Message, { node, error, status }: Failure): Message {
  const { error_status: _earlier, ...headers } = message.headers;
  return message.withHeaders({ ...headers, error, error_node: node, ...(status && { error_status: status }) });
}
