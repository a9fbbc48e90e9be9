/** What a flow's inner queues need that no one agent knows: where they lead, and when nothing more can come. */

import type { Database } from "../../contracts/database.ts";
import type { FlowServices, InnerQueue } from "../../contracts/inner-queue.ts";
import type { AgentStats } from "../../flow/stats.ts";
import type { CompiledAgent } from "../compile/compiled-agent.ts";
import type { Plan } from "../compile/plan.ts";
import type { Connection } from "../connections/connection.ts";
import type { Scheduler } from "../delivery/scheduler.ts";
import type { SaveGate } from "../steps/save-gate.ts";
import { behindQueues } from "./behind-queues.ts";
import { flushBehind } from "./flushing.ts";

export interface QueueAgent {
  readonly name: string;
  readonly state: AgentStats["state"];
  readonly compiled: CompiledAgent | undefined;
  readonly scheduler: Scheduler;
  readonly gate: SaveGate;
  readonly inFlight: number;
  /** An edit or a retry is under way, which may bring more messages. */
  readonly expectsMore: boolean;
  changed(): void;
}

export interface QueueHost {
  /** Also those that an edit has removed, and that are still finishing. */
  agents(): readonly QueueAgent[];
  openDatabase(tables: string): Promise<Database>;
  keyOf(name: string): string;
  partsOf(key: string): string[];
  /** In the editor, messages can also be sent by hand. */
  attended: boolean | undefined;
}

interface Reading {
  agent: QueueAgent;
  connection: Connection;
}

function readersOf(agent: QueueAgent): Reading[] {
  const connections = [...(agent.compiled?.connections.values() ?? [])];
  return connections.flatMap((connection) =>
    connection.reads && !connection.source.isWatched ? { agent, connection } : [],
  );
}

export class InnerQueues implements FlowServices {
  private readonly values = new Map<string, { end(): void }>();
  /** By key, also those that have lost their nodes. */
  private readonly used = new Map<string, InnerQueue>();
  /** By queue, all that its messages can reach. It holds for these versions of the agents. */
  private reach = { versions: [] as unknown[], byQueue: new Map<string, Set<string>>() };

  constructor(private readonly host: QueueHost) {}

  get isInUse(): boolean {
    return this.values.size > 0;
  }

  /** Throws a `FlowError`. */
  async open({ connections }: Plan): Promise<void> {
    for (const { setup } of connections.values()) await setup.connector.queue?.open();
  }

  commit({ connections }: Plan): void {
    for (const { setup } of connections.values()) {
      const { queue } = setup.connector;
      if (queue) this.used.set(queue.key, queue);
      queue?.commit();
    }
  }

  waitingIn(key: string): number {
    const queue = this.used.get(key);
    return queue && !queue.isDry() ? queue.depth().messages : 0;
  }

  /** Every agent has stopped. */
  end(): void {
    for (const value of this.values.values()) value.end();
    this.values.clear();
    this.used.clear();
  }

  shared<T extends { end(): void }>(key: string, make: () => T): T {
    if (!this.values.has(key)) this.values.set(key, make());
    return this.values.get(key) as T;
  }

  openDatabase(tables: string): Promise<Database> {
    return this.host.openDatabase(tables);
  }

  queueKey(name: string): string {
    return this.host.keyOf(name);
  }

  queueParts(key: string): string[] {
    return this.host.partsOf(key);
  }

  leadsTo(from: string, to: string): boolean {
    const versions = this.host.agents().map(({ compiled }) => compiled);
    const known = this.reach.versions;
    if (versions.length !== known.length || versions.some((version, at) => version !== known[at]))
      this.reach = { versions, byQueue: new Map() };
    let reached = this.reach.byQueue.get(from);
    if (!reached) {
      const links = versions.flatMap((compiled) => (compiled ? [...behindQueues(compiled).values()] : []));
      const next = (queue: string): string[] => links.flatMap(({ key, feeds }) => (key === queue ? feeds : []));
      reached = new Set(next(from));
      for (const queue of reached) for (const further of next(queue)) reached.add(further);
      this.reach.byQueue.set(from, reached);
    }
    return reached.has(to);
  }

  isBackedUp(agent: string, node: string): boolean {
    const found = this.host.agents().find(({ name }) => name === agent);
    const behind = found?.compiled && behindQueues(found.compiled).get(node);
    return behind !== undefined && (!found?.scheduler.idle || behind.hasLine());
  }

  isFullBehind(agent: string, node: string): boolean {
    const compiled = this.host.agents().find(({ name }) => name === agent)?.compiled;
    return (compiled && behindQueues(compiled).get(node)?.isFull()) ?? false;
  }

  /** Called with each review of any agent, since what happens in one may let another go on, or end. */
  review(): void {
    if (this.values.size === 0) return;
    const agents = this.host.agents().filter(({ state }) => state !== "stopped");
    for (const { compiled, state } of agents)
      for (const { queue } of compiled?.connections.values() ?? []) queue?.review(state === "stopping");
    const running = agents.filter(({ state }) => state === "running");
    const readers = running.flatMap(readersOf);
    const inner = readers.filter(({ connection }) => connection.queue);
    const outer = readers.filter(({ connection }) => !connection.queue);
    for (const { agent, connection } of inner) if (connection.stalled) this.flush(agent, [connection], "stalled");
    if (agents.some(({ expectsMore }) => expectsMore) || outer.some(({ connection }) => !connection.exhausted)) return;
    if (this.host.attended && this.host.agents().every((agent) => !hasOuterSource(agent))) return;
    if (agents.some(({ inFlight }) => inFlight > 0)) this.flushEnded(inner, outer);
    // An agent that only talks keeps the flow running, and a live edit or the user may yet send something.
    else if (running.every((agent) => readers.some((reader) => reader.agent === agent))) this.endIfEmpty(inner);
  }

  /** Passes on unfinished batches, from the first source to the last queue, so that each is as full as it can be. */
  private flushEnded(inner: readonly Reading[], outer: readonly Reading[]): void {
    const isDone = ({ connection }: Reading): boolean => connection.source.open === 0;
    const isDry = ({ connection }: Reading): boolean => connection.queue?.isDry() ?? true;
    const keyOf = ({ connection }: Reading): string => connection.queue?.key ?? "";
    const canFeed = (from: Reading, to: Reading): boolean =>
      this.leadsTo(keyOf(from), keyOf(to)) && !(isDry(from) && (isDone(from) || this.leadsTo(keyOf(to), keyOf(from))));
    const dry = outer.every(isDone)
      ? inner.filter((reader) => isDry(reader) && !inner.some((other) => canFeed(other, reader)))
      : outer;
    for (const agent of new Set(inner.map((reader) => reader.agent))) {
      const connections = dry.flatMap((reader) => (reader.agent === agent ? reader.connection : []));
      if (connections.length > 0) this.flush(agent, connections, "ended");
    }
  }

  private flush(agent: QueueAgent, dry: readonly Connection[], reason: "ended" | "stalled"): void {
    if (!agent.scheduler.idle) agent.changed();
    else if (agent.gate.holding === 0 && agent.compiled?.holders.some(({ held }) => held > 0))
      flushBehind(agent.compiled, new Set(dry), reason);
  }

  private endIfEmpty(inner: readonly Reading[]): void {
    if (inner.some(({ connection }) => connection.queue?.depth().messages)) return;
    for (const { connection } of inner) if (!connection.exhausted) connection.sourceEnded();
  }
}

function hasOuterSource(agent: QueueAgent): boolean {
  const planned = [...(agent.compiled?.plan.connections.values() ?? [])];
  return planned.some(({ reads, setup }) => reads && !setup.watch && !setup.connector.queue);
}
