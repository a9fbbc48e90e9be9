/** The path of one delivery. Messages are immutable, so a trace only holds references, and costs little until viewed. */
// The global of this name is a getter, which costs as much again as reading the clock.

import { performance } from "node:perf_hooks";
import type { Failure, Outgoing } from "../../contracts/connector.ts";
import type { Shows } from "../../contracts/filter.ts";
import type { FlowNode, Settings } from "../../flow/model.ts";
import type { Schema } from "../../flow/spec/spec.ts";
import type { Ending, Entry } from "../../flow/trace-view.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import type { Message } from "../../language/message.ts";
import type { Condition } from "../../language/types.ts";
import { withCarried } from "../../secrets/carried-secrets.ts";

const MAX_HOPS = 1000;

/** Guards that a lookup showed not to match, and that were therefore never run. */
export interface Skipped {
  guards: readonly { name: string; condition: Condition }[];
  /** Whether each is fed by the `else` of the one before, and not by the same port. */
  chained: boolean;
  /** The positions that were run after all. A chain ends at the first. */
  except: readonly number[];
}

export interface TracedSink {
  readonly name: string;
  /** The schema of the settings that the sink has from its connection. */
  readonly ownSchema: Schema;
  /** What its connection's spec says of a send. */
  detailsOf(send: Outgoing<Settings>): { hasBody: boolean; file: string | undefined };
}

/** What keeps a message waiting. */
export interface Holder {
  /** A sink holds many messages, and gets the send of this one. */
  waitsFor(sent?: TracedSend): string;
}

export interface TracedSend extends Outgoing<Settings> {
  readonly sink: TracedSink;
}

export class Hop {
  outcome: "passed" | "dropped" | "failed" | "waiting" = "waiting";
  port: string | undefined = undefined;
  after: Message | undefined = undefined;
  endedAt = 0;
  condition: Condition | undefined = undefined;
  sent: TracedSend | undefined = undefined;
  /** As it came. `after` may hold only a part of it. */
  answer: Message | undefined = undefined;
  error: string | undefined = undefined;
  skipped: Skipped | undefined = undefined;
  whyDropped: string | undefined = undefined;
  shows: Shows | undefined = undefined;
  holder: Holder | undefined = undefined;

  constructor(
    readonly node: string,
    /** The port that the message came from, as in `from`. */
    readonly from: string | undefined,
    readonly before: Message | undefined,
    readonly at: number,
  ) {}

  /** Why it was dropped, or what it is waiting for at this moment. */
  get reason(): string | undefined {
    return this.outcome === "waiting" ? this.holder?.waitsFor(this.sent) : this.whyDropped;
  }

  passed(port: string, after: Message): void {
    this.holder = undefined;
    this.outcome = "passed";
    this.port = port;
    this.after = after;
    // Entering takes no time, and the clock is most of what a trace costs.
    this.endedAt = this.before === undefined ? this.at : performance.now();
  }

  dropped(why: string | undefined): void {
    this.whyDropped = why;
    this.ended("dropped");
  }

  ended(outcome: "dropped" | "failed", error?: string): void {
    this.holder = undefined;
    this.outcome = outcome;
    this.error = error;
    this.endedAt = performance.now();
  }
}

type Settled = Exclude<Ending, "waiting">;

const SEVERITY: Readonly<Record<Settled, number>> = { stopped: 0, shown: 1, delivered: 2, handled: 3, failed: 4 };

export class Trace {
  readonly hops: Hop[] = [];
  readonly startedAt = performance.now();
  /** 0 until it has settled. */
  endedAt = 0;
  ending: Settled = "stopped";
  entry: Entry | undefined = undefined;
  /** The traces of messages that this one has become part of, until they are absorbed. */
  joined: Set<Trace> | undefined = undefined;
  /** The first that no `error` port handled. */
  failure: Failure | undefined = undefined;
  omitted = 0;
  /** The port whose wires are being followed at this moment. */
  from: string | undefined = undefined;

  constructor(
    readonly agent: string,
    /** Knows the agent's secrets, and those that its messages carry. */
    public redactor: Redactor,
    /** The agent's nodes as they were when the message came. */
    readonly nodes?: ReadonlyMap<string, { node: FlowNode }>,
  ) {}

  /** With those of the messages that it has become part of, and that have not ended yet. */
  hopsSoFar(): readonly Hop[] {
    return this.joined?.size ? [...this.hops, ...[...this.joined].flatMap((other) => other.hopsSoFar())] : this.hops;
  }

  /** For the messages that began the delivery, or that it has been joined with. */
  hideCarriedBy(messages: readonly Message[]): void {
    this.redactor = withCarried(this.redactor, messages);
  }

  begin(node: string, before: Message | undefined): Hop | undefined {
    if (this.hops.length >= MAX_HOPS) {
      this.omitted++;
      return undefined;
    }
    const hop = new Hop(node, this.from, before, this.hops.length === 0 ? this.startedAt : performance.now());
    this.hops.push(hop);
    return hop;
  }

  reach(ending: Settled): void {
    if (ending !== this.ending && SEVERITY[ending] > SEVERITY[this.ending]) this.ending = ending;
  }

  /** Merges in the trace of a message that this one became part of. */
  absorb(other: Trace): void {
    this.joined?.delete(other);
    const fitting = other.hops.slice(0, MAX_HOPS - this.hops.length);
    this.hops.push(...fitting);
    this.omitted += other.omitted + other.hops.length - fitting.length;
    this.reach(other.ending);
  }
}
