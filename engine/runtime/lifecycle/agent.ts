/** One agent while it runs. `RunningFlow` starts, edits and stops these. */

import { performance } from "node:perf_hooks";
import { type Clock, systemClock } from "../../base/clock.ts";
import { messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { FlowError } from "../../base/problem.ts";
import type { Agent } from "../../flow/model.ts";
import type { WatchStatus } from "../../flow/spec/spec.ts";
import type { AgentStats, ConnectionStatus } from "../../flow/stats.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import type { Format } from "../../language/formats.ts";
import { createLanguage } from "../../language/language.ts";
import type { Message } from "../../language/message.ts";
import type { Language } from "../../language/types.ts";
import { type AgentServices, CompiledAgent } from "../compile/compiled-agent.ts";
import type { RunOptions } from "../compile/options.ts";
import { logOf, planAgent } from "../compile/plan.ts";
import type { Trails } from "../compile/trails.ts";
import type { Connection } from "../connections/connection.ts";
import { Scheduler } from "../delivery/scheduler.ts";
import type { Source } from "../delivery/source.ts";
import { Trace } from "../delivery/trace.ts";
import type { FailedStore } from "../state/failed-store.ts";
import type { Locks } from "../state/locks.ts";
import { FlowMemory } from "../state/memory/flow-memory.ts";
import type { StepMemory } from "../state/memory/step-memory.ts";
import type { HoldingStep } from "../steps/holding-step.ts";
import { SaveGate } from "../steps/save-gate.ts";
import { Drain, StallDetector } from "./drain.ts";
import { flushBehind } from "./flushing.ts";
import { Injector } from "./injector.ts";
import type { InnerQueues } from "./inner-queues.ts";
import { Keeps } from "./keeps.ts";
import { lockPositions } from "./position-locks.ts";
import { storeUndelivered } from "./undelivered.ts";
import { Versions } from "./versions.ts";
import { type Waiting, waitingIn } from "./waiting.ts";

const DRAIN_MS = 10_000;

export class RunningAgent implements AgentServices {
  readonly language: Language;
  readonly clock: Clock;
  readonly failedStore: FailedStore | undefined;
  readonly gate: SaveGate;
  readonly scheduler = new Scheduler();
  /** Resolves once it has stopped: on request, or when every source has ended and nothing is in flight. */
  readonly ended: Promise<void>;
  state: AgentStats["state"] = "running";
  readonly inject: Injector;
  readonly keeps = new Keeps(this);
  private holders: HoldingStep[] = [];
  private readonly versions: Versions;
  /** Retries that have more to hand over, for which the agent must not end. */
  private feeders = 0;
  private reviewDue = false;
  private editing = false;
  private markEnded: () => void = () => {};
  private draining: Drain | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    readonly name: string,
    private readonly options: RunOptions,
    readonly redactor: Redactor,
    /** Undefined in a simulation. */
    private readonly storage?: { failed: FailedStore; locks: Locks; queues: InnerQueues },
    readonly memory = new FlowMemory(),
  ) {
    this.gate = new SaveGate(memory.saver, this.changed);
    this.failedStore = storage?.failed;
    this.clock = options.simulation?.clock ?? systemClock;
    this.language = createLanguage({
      now: () => this.clock.now(),
      shared: memory.shared.values,
      seed: options.simulation && name,
      warn: (text) => this.logOf(undefined).warn(text),
    });
    this.versions = new Versions(this.drainMs, this.changed);
    this.inject = new Injector(this);
    this.ended = new Promise((resolve) => {
      this.markEnded = resolve;
    });
  }

  get compiled(): CompiledAgent | undefined {
    return this.versions.current;
  }

  /** Compiles a version of the agent that has passed `checkFlow`, and changes nothing. Throws a `FlowError`. */
  async prepare(agent: Agent, options: RunOptions = this.options, trails?: Trails): Promise<CompiledAgent> {
    this.editing = true;
    const plan = await planAgent(
      this.name,
      agent,
      { ...options, services: this.storage?.queues },
      this.redactor,
      trails,
    );
    const compiled = new CompiledAgent(plan, this, this.compiled);
    await this.language.ready().catch((error: unknown) => {
      compiled.closeStepsNotIn(this.compiled);
      throw FlowError.of(messageOf(error), "Fix it, and start again.", { agent: this.name });
    });
    try {
      await this.storage?.queues.open(plan);
      await this.keeps.load(compiled, options, this.storage?.locks);
      if (this.storage)
        this.versions.add(compiled, await lockPositions(this.name, compiled.plan, options, this.storage.locks));
    } catch (error) {
      compiled.closeStepsNotIn(this.compiled);
      throw error;
    }
    return compiled;
  }

  /** Frees a prepared version that will not be used. */
  discard(compiled: CompiledAgent | undefined): void {
    if (compiled) this.versions.discard(compiled);
    this.editing = false;
    this.changed();
    if (!this.compiled) this.keeps.unlock();
    if (!this.compiled) this.language.close();
  }

  /** Switches to a prepared version. Unchanged connections stay open, and messages in flight run to completion. */
  async commit(next: CompiledAgent): Promise<void> {
    await this.versions.stopReadersFor(next);
    if (this.state !== "running") return this.discard(next);
    this.keeps.halt(next);
    this.holders = next.holders;
    if (this.language.features.size > 0) this.scheduler.expectSlowHops();
    this.versions.switchTo(next);
    this.keeps.start(next);
    this.editing = false;
    this.changed();
  }

  /** Stops reading, finishes what is in flight, and closes. With `now`, it does not wait. */
  stop({ now = false }: { now?: boolean } = {}): Promise<void> {
    this.closing ??= this.shutDown();
    if (now) this.draining?.end();
    return this.closing;
  }

  /**
   * The first half of `stop`: stops reading, and waits for what is in flight for as long as messages keep being
   * delivered.
   */
  drain(): Promise<void> {
    if (!this.draining) {
      this.state = "stopping";
      this.keeps.halt();
      const progress = (): number =>
        this.versions.connections().reduce((sum, { source, outbox }) => sum + source.secured + outbox.finished, 0);
      const readersStopped = Promise.all(this.versions.connections().map((connection) => connection.setReading(false)));
      this.draining = new Drain(new StallDetector(this.drainMs, progress), readersStopped, this.changed);
    }
    return this.draining.over;
  }

  sendByHand(node: string, port: string | undefined, message: Message): void {
    this.inject.byHand(node, port, message);
  }

  /** The traced messages that have been unsettled for a while. */
  waiting(): Waiting {
    return waitingIn(this.state === "stopped" ? [] : this.sources());
  }

  /** The sources that run with no wire. */
  watches(): Record<string, WatchStatus> {
    const connections = this.state === "running" ? [...(this.compiled?.connections ?? [])] : [];
    return Object.fromEntries(
      connections.flatMap(([name, { watch }]) =>
        watch ? [[name, { ...watch, note: this.redactor.hide(watch.note) }]] : [],
      ),
    );
  }

  /** What each step remembers. Unless it persists, that ends with the agent. */
  get memories(): ReadonlyMap<string, StepMemory> {
    return (this.state !== "stopped" && this.compiled?.memories) || new Map();
  }

  formatOf(connection: string): Format | undefined {
    return this.compiled?.plan.connections.get(connection)?.setup.format;
  }

  connection(name: string): Connection | undefined {
    return this.state === "running" ? this.compiled?.connections.get(name) : undefined;
  }

  isIdleSink(name: string): boolean {
    return this.compiled?.plan.idleSinks.has(name) ?? false;
  }

  /** Keeps the agent from ending by itself until the returned function is called. */
  keepRunning(): () => void {
    this.feeders++;
    return () => {
      this.feeders--;
      this.changed();
    };
  }

  /** An edit or a retry is under way. */
  get expectsMore(): boolean {
    return this.editing || this.feeders > 0;
  }

  /** Deliveries that have not settled. */
  get inFlight(): number {
    return this.sources().reduce((sum, source) => sum + source.open, 0);
  }

  stats(): AgentStats {
    const failures = this.sources().reduce((sum, source) => sum + source.failures, this.versions.pastFailures);
    return { state: this.state, nodes: this.compiled?.stats() ?? {}, failures };
  }

  logOf(node: string | undefined): Log {
    return logOf(this.name, node, this.options, this.redactor);
  }

  startTrace(): Trace | undefined {
    const { onTrace, shouldTrace } = this.options;
    if (onTrace === undefined || !(shouldTrace?.() ?? true)) return undefined;
    const trace = new Trace(this.name, this.redactor, this.compiled?.plan.vertices);
    if (this.inject.isManual) trace.entry = "manual";
    this.inject.isManual = false;
    return trace;
  }

  endTrace(trace: Trace): void {
    trace.endedAt = performance.now();
    this.options.onTrace?.(trace);
  }

  statusChanged(node: string, status: ConnectionStatus): void {
    for (const { outbox } of this.compiled?.connections.values() ?? []) outbox.handOver();
    this.options.onStatus?.(this.name, node, status);
  }

  readonly changed = (): void => {
    if (this.reviewDue) return;
    this.reviewDue = true;
    setImmediate(this.review);
  };

  private get drainMs(): number {
    return this.options.drainMs ?? DRAIN_MS;
  }

  private sources(): Source[] {
    return [this.inject.source, ...this.keeps.sources, ...this.versions.connections().map(({ source }) => source)];
  }

  /** Once in a turn of the event loop in which something changed: flushes filters, and notices the end. */
  private readonly review = (): void => {
    this.reviewDue = false;
    if (this.state === "stopped" || !this.compiled) return;
    this.storage?.queues.review();
    const connections = this.versions.connections();
    // A watched source must not change when the agent ends, or when a batch is sent.
    const readers = connections.filter(({ reads, source }) => reads && !source.isWatched);
    // An agent that only talks, such as a bot that keeps a roster, has no source that could end.
    const hasRead = readers.length > 0 ? readers.every((reader) => reader.exhausted) : connections.length === 0;
    const exhausted = hasRead && this.feeders === 0;
    if (this.holders.some(({ held }) => held > 0)) this.flush(this.compiled, exhausted && !this.options.simulation);
    if (this.inFlight > 0) return;
    this.draining?.nothingInFlight();
    if (exhausted && !this.options.simulation && !this.editing) void this.stop();
  };

  private flush(compiled: CompiledAgent, ended: boolean): void {
    const dry = new Set(this.versions.connections().filter(({ reads, stalled }) => ended || (reads && stalled)));
    if (this.state === "stopping") for (const holder of this.holders) holder.passAll();
    else if (dry.size > 0 && !this.scheduler.idle) this.changed();
    else if (dry.size > 0 && this.gate.holding === 0) flushBehind(compiled, dry, ended ? "ended" : "stalled");
  }

  private async shutDown(): Promise<void> {
    await this.drain();
    this.scheduler.halt();
    const connections = this.versions.connections();
    await storeUndelivered(connections);
    await this.versions.closeConnections();
    // A reader may have handed over more as it closed.
    await storeUndelivered(connections);
    await this.keeps.close();
    this.versions.free();
    this.language.close();
    this.state = "stopped";
    this.markEnded();
  }
}
