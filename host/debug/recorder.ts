/**
 * Keeps a bounded sample of traces. Each node exit (a port, a drop, a failure) is a lane with its own
 * quota, so a rare path is kept however busy the others are. A delivery that is not kept costs one lookup per hop.
 */

import { type PortRef, parsePortRef, type Settings } from "../../engine/flow/model.ts";
import type { TraceView } from "../../engine/flow/trace-view.ts";
import type { Redactor } from "../../engine/flow/variables/redactor.ts";
import type { Trace } from "../../engine/runtime/delivery/trace.ts";
import { arrivalOf } from "./arrival.ts";
import { estimateSize } from "./trace-size.ts";
import { evaluateVerdicts } from "./verdicts.ts";

export const MAX_KEPT_BYTES = 64 * 1024 * 1024;
export const MAX_KEPT = 2000;
/** A small trace counts as this much, so one budget bounds both the bytes and the count. */
const MIN_COST = Math.floor(MAX_KEPT_BYTES / MAX_KEPT);
/** A lane takes this many in a burst, and then one in each interval. */
const BURST = 100;
const INTERVAL_MS = 100;
/** A larger trace uses more than one token of its lane's quota. */
const BYTES_PER_TOKEN = 256 * 1024;
/** Across all lanes, per second. Failures, the watched wire and lanes with nothing kept have twice this. */
const MAX_PER_SECOND = 400;
/** Failures and the watched wire get this many times the rate and the space of another lane. */
const PRIORITY_WEIGHT = 8;

export interface StoredTrace {
  id: number;
  time: number;
  /** A dry run's is already a view. */
  trace: Trace | TraceView;
  /** Nothing in a kept trace is hidden yet, so that a replay takes the path that the message took. */
  redactor: Redactor;
  /** For a subflow that ran alone: the values that it was given. */
  params?: Settings | undefined;
}

class Lane {
  readonly kept = new Map<StoredTrace, number>();
  cost = 0;
  /** The time up to which its quota is spent. */
  private spent = Number.NEGATIVE_INFINITY;

  constructor(
    readonly weight: number,
    readonly way = "",
  ) {}

  admits(now: number): boolean {
    return this.spent < now + BURST * INTERVAL_MS;
  }

  charge(now: number, tokens: number): void {
    this.spent = Math.max(this.spent, now) + (tokens * INTERVAL_MS) / this.weight;
  }

  get weightedCost(): number {
    return this.cost / this.weight;
  }
}

class AgentLanes {
  seen = 0;
  kept = 0;
  watched: (PortRef & { wire: string; lane: Lane }) | undefined;
  /** A node has few exits, so a search of them is quicker than a second map. */
  private readonly byNode = new Map<string, Lane[]>();

  laneOf(node: string, way: string): Lane {
    const lanes = this.byNode.get(node) ?? [];
    for (const lane of lanes) if (lane.way === way) return lane;
    const lane = new Lane(way === "failed" ? PRIORITY_WEIGHT : 1, way);
    this.byNode.set(node, [...lanes, lane]);
    return lane;
  }
}

export class Recorder {
  /** By id, oldest first. */
  readonly kept = new Map<number, StoredTrace>();
  private readonly agents = new Map<string, AgentLanes>();
  private readonly occupied = new Set<Lane>();
  /** Dry runs, and messages that were sent by hand. None is skipped. */
  private byUser = new Lane(PRIORITY_WEIGHT);
  private cost = 0;
  private lastId = 0;
  private secondEnds = 0;
  private takenThisSecond = 0;

  /** `changed` is called for each trace that is kept. */
  constructor(private readonly changed: () => void) {}

  readonly record = (trace: Trace): void => {
    const lanes = this.lanesOf(trace.agent);
    const { watched } = lanes;
    const now = trace.endedAt;
    lanes.seen++;
    if (trace.entry === "manual") {
      this.take(trace, lanes, this.byUser);
      return;
    }
    let bestLane: Lane | undefined;
    for (const { node, from, port, outcome } of trace.hops) {
      const onWatch = watched && (from === watched.wire || (node === watched.node && port === watched.port));
      const lane = onWatch && outcome !== "failed" ? watched.lane : lanes.laneOf(node, port ?? outcome);
      if (lane.admits(now) && (bestLane === undefined || isBetter(lane, bestLane))) bestLane = lane;
    }
    if (bestLane !== undefined) this.take(trace, lanes, bestLane);
  };

  private take(trace: Trace, lanes: AgentLanes, bestLane: Lane): void {
    const now = trace.endedAt;
    if (now >= this.secondEnds) {
      this.secondEnds = now + 1000;
      this.takenThisSecond = 0;
    }
    const hasPriority = bestLane.weight > 1 || bestLane.cost === 0;
    if (bestLane !== this.byUser && this.takenThisSecond >= MAX_PER_SECOND * (hasPriority ? 2 : 1)) return;
    this.takenThisSecond++;
    const bytes = estimateSize(trace);
    const tokens = Math.max(1, bytes / BYTES_PER_TOKEN);
    // Every lane that it used pays, or a long path would be kept once for each of its nodes.
    const used = new Set(trace.hops.map(({ node, port, outcome }) => lanes.laneOf(node, port ?? outcome))).add(
      bestLane,
    );
    for (const lane of used) if (lane.admits(now)) lane.charge(now, tokens);
    if (bytes > MAX_KEPT_BYTES) return;
    lanes.kept++;
    evaluateVerdicts(trace);
    this.keep(trace, trace.redactor, arrivalOf(trace), bytes, bestLane);
  }

  recordDryRun(view: TraceView, redactor: Redactor, params?: Settings): StoredTrace {
    return Object.assign(this.keep(view, redactor, Date.now(), estimateSize(view), this.byUser), { params });
  }

  /** Gives an id to a trace that has not ended, and does not keep it. */
  name(trace: Trace): StoredTrace {
    return { id: ++this.lastId, time: arrivalOf(trace), trace, redactor: trace.redactor };
  }

  /** `from` is a port, as in a node's `from`. Every wire from it carries the same messages. */
  watch(agent: string, from: string | undefined): void {
    const lanes = this.lanesOf(agent);
    if (lanes.watched?.wire === from) return;
    for (const other of this.agents.values()) other.watched = undefined;
    if (from !== undefined) lanes.watched = { ...parsePortRef(from), wire: from, lane: new Lane(PRIORITY_WEIGHT) };
  }

  /** How many of an agent's deliveries there were, and whether any was skipped or has been evicted. */
  countOf(agent: string): { seen: number; sampled: boolean } {
    const { seen, kept } = this.lanesOf(agent);
    return { seen, sampled: kept < seen };
  }

  clear(): void {
    for (const collection of [this.kept, this.agents, this.occupied]) collection.clear();
    this.byUser = new Lane(PRIORITY_WEIGHT);
    this.cost = 0;
  }

  private lanesOf(agent: string): AgentLanes {
    const known = this.agents.get(agent);
    if (known) return known;
    const lanes = new AgentLanes();
    this.agents.set(agent, lanes);
    return lanes;
  }

  private keep(trace: StoredTrace["trace"], redactor: Redactor, time: number, bytes: number, lane: Lane): StoredTrace {
    const kept = { id: ++this.lastId, time, trace, redactor };
    const cost = Math.max(bytes, MIN_COST);
    this.kept.set(kept.id, kept);
    this.occupied.add(lane);
    lane.kept.set(kept, cost);
    lane.cost += cost;
    this.cost += cost;
    while (this.cost > MAX_KEPT_BYTES) this.dropOne();
    this.changed();
    return kept;
  }

  /** Drops the oldest trace of the lane that uses the most space. */
  private dropOne(): void {
    const lane = [...this.occupied].reduce((most, other) => (other.weightedCost > most.weightedCost ? other : most));
    const [oldest, cost] = lane.kept.entries().next().value as [StoredTrace, number];
    this.kept.delete(oldest.id);
    lane.kept.delete(oldest);
    lane.cost -= cost;
    this.cost -= cost;
    if (lane.kept.size === 0) this.occupied.delete(lane);
    if ("redactor" in oldest.trace) this.lanesOf(oldest.trace.agent).kept--;
  }
}

/** A trace is filed where it will last longest: under a priority lane, or else under the rarest that it used. */
function isBetter(lane: Lane, other: Lane): boolean {
  return lane.weight === other.weight ? lane.cost <= other.cost : lane.weight > other.weight;
}
