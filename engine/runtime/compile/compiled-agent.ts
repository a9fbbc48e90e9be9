/** One version of an agent, compiled: a step for each node, and direct references for its wires. */

import type { Clock } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import { FlowError } from "../../base/problem.ts";
import type { StepContext } from "../../contracts/filter.ts";
import type { FilterType, GuardType, SinkType } from "../../contracts/node-type.ts";
import type { StoreAccess } from "../../contracts/store.ts";
import type { Vertex } from "../../flow/graph/graph.ts";
import { MAIN_PORT, type Settings, settingsOf } from "../../flow/model.ts";
import { stringsIn } from "../../flow/spec/schema-walk.ts";
import { connectionNamesOf } from "../../flow/spec/settings.ts";
import type { Schema, SinkSpec } from "../../flow/spec/spec.ts";
import type { NodeStats } from "../../flow/stats.ts";
import { stringifyJson } from "../../language/json.ts";
import type { Language } from "../../language/types.ts";
import { MessageRedactor } from "../../secrets/message-redactor.ts";
import { Connection, type ConnectionHost } from "../connections/connection.ts";
import { Outputs, type Target } from "../delivery/port.ts";
import type { Scheduler } from "../delivery/scheduler.ts";
import type { FlowMemory } from "../state/memory/flow-memory.ts";
import type { StepMemory } from "../state/memory/step-memory.ts";
import { CasesStep } from "../steps/cases-step.ts";
import { GuardIndex, withIndexes } from "../steps/guard-index.ts";
import { HoldingStep, WatchedClock } from "../steps/holding-step.ts";
import type { SaveGate } from "../steps/save-gate.ts";
import { compileSinkSettings } from "../steps/sink-settings.ts";
import { SinkStep } from "../steps/sink-step.ts";
import { FilterStep, GuardStep, type Step } from "../steps/step.ts";
import { findingOf, nodeProblems, type Plan, type PlannedConnection } from "./plan.ts";
import { withQueuedBody } from "./queued-body.ts";
import { type Wiring, wiringOf } from "./wiring.ts";

export interface AgentServices extends ConnectionHost {
  readonly name: string;
  readonly language: Language;
  readonly clock: Clock;
  readonly scheduler: Scheduler;
  readonly memory: FlowMemory;
  readonly gate: SaveGate;
  /** The version that runs. */
  readonly compiled: CompiledAgent | undefined;
  logOf(node: string | undefined): Log;
}

function pick(settings: Settings, schema: Schema): Settings {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => Object.hasOwn(schema.shape, key)));
}

export class CompiledAgent {
  readonly connections = new Map<string, Connection>();
  /** Each after all that feed it. */
  readonly steps = new Map<string, Step>();
  readonly memories = new Map<string, StepMemory>();
  private readonly fingerprints = new Map<string, string>();
  private indexes: GuardIndex[] = [];

  /** Takes over from `previous` what is unchanged. Until `wire`, the running version is not affected. */
  constructor(
    readonly plan: Plan,
    private readonly host: AgentServices,
    previous: CompiledAgent | undefined,
  ) {
    for (const [name, { type, setup }] of plan.connections) {
      for (const used of [setup.format, ...type.formats]) host.language.useFormat(used);
      if (setup.format === "auto" && type.spec.declaresContent) host.language.useFormat("xml");
      const kept = previous?.plan.connections.get(name)?.type === type ? previous.connections.get(name) : undefined;
      this.connections.set(name, kept ?? new Connection(new Outputs(name, host.scheduler), host, host.logOf(name)));
    }
    for (const vertex of plan.vertices.values()) {
      try {
        if (!this.connections.has(vertex.name)) this.addStep(vertex, previous);
      } catch (error) {
        this.closeStepsNotIn(previous);
        throw new FlowError(nodeProblems(host.name, vertex.name, [findingOf(error)], host.redactor));
      }
    }
  }

  outputsOf(name: string): Outputs | undefined {
    return (this.steps.get(name) ?? this.connections.get(name))?.outputs;
  }

  get holders(): HoldingStep[] {
    return [...this.steps.values()].filter((step) => step instanceof HoldingStep);
  }

  /** Points every port at this version's steps, all in one go. */
  wire(): void {
    for (const { name, outputs: wires } of this.plan.vertices.values()) {
      const outputs = this.outputsOf(name) as Outputs;
      outputs.expected = () => this.plan.expectedOf(name);
      for (const port of outputs.ports.values()) port.targets = [];
      for (const [port, targets] of wires)
        outputs.port(port).targets = targets.map((target) => this.steps.get(target) as Target);
    }
    const indexed = [...this.plan.vertices.keys()].flatMap((name) =>
      [...(this.outputsOf(name) as Outputs).ports].map(([portName, port]) => ({
        port,
        targets: withIndexes(port.targets, this.steps.get(name), portName),
      })),
    );
    for (const { port, targets } of indexed) port.targets = targets;
    this.indexes = indexed.flatMap(({ targets }) => targets.filter((target) => target instanceof GuardIndex));
  }

  /** Just before `next` is wired. A filter that loses a wire passes on what it holds, which came in for that wire too. */
  handOverTo(next: CompiledAgent): void {
    this.foldCounts();
    const targetsIn = ({ plan }: CompiledAgent, name: string): string[] =>
      plan.vertices.get(name)?.outputs.get(MAIN_PORT) ?? [];
    for (const holder of this.holders) {
      const kept = new Set(targetsIn(next, holder.name));
      if (targetsIn(this, holder.name).some((target) => !kept.has(target))) holder.passAll();
    }
    for (const [name, memory] of this.memories) {
      try {
        next.memories.get(name)?.takeOver(memory);
      } catch (error) {
        this.host
          .logOf(name)
          .warn(`Its state starts afresh, since it cannot be persisted. ${findingOf(error).message}`);
      }
    }
  }

  stats(): Record<string, NodeStats> {
    this.foldCounts();
    const nodes = [...this.plan.vertices.keys()].map((name): [string, NodeStats] => {
      const { ports, failed, lastError, in: received } = this.outputsOf(name) as Outputs;
      const out = Object.fromEntries([...ports].map(([port, { count }]) => [port, count]));
      const stats: NodeStats = { in: received, out, failed, ...(lastError !== undefined && { lastError }) };
      const connection = this.connections.get(name);
      if (!connection) return [name, stats];
      const { status, source, outbox, queue } = connection;
      if (queue) stats.depth = queue.depth();
      if (outbox.lastSendFailed) stats.isFailing = true;
      return [name, { ...stats, in: outbox.given, status, inFlight: source.open, unconfirmed: outbox.size }];
    });
    return Object.fromEntries(nodes);
  }

  /** Brings the counts of indexed guards up to date. */
  private foldCounts(): void {
    for (const index of this.indexes) index.fold();
  }

  closeStepsNotIn(other: CompiledAgent | undefined): void {
    for (const [name, step] of this.steps) if (other?.steps.get(name) !== step) step.close();
  }

  private addStep(vertex: Vertex, previous: CompiledAgent | undefined): void {
    const { name, node } = vertex;
    const type = this.plan.types.get(node.type) as GuardType | FilterType | SinkType;
    const settings = settingsOf(node);
    const through = connectionNamesOf(node).filter((other) => this.connections.has(other));
    const texts =
      type.kind === "sink" &&
      stringsIn(settings, [])
        .map(({ text }) => text)
        .join("\n");
    const wiring = wiringOf(vertex, texts, this.plan);
    const fingerprint = stringifyJson([
      node.type,
      settings,
      type.kind === "sink" && through.map((other) => this.plan.connections.get(other)?.fingerprint),
      JSON.stringify(wiring, (_key, value) => (value instanceof Map ? [...value] : value)),
    ]);
    const old = previous?.steps.get(name);
    const memory = this.host.memory.of({ agent: this.host.name, node: name });
    const oldMemory = previous?.memories.get(name);
    const unchanged =
      oldMemory?.owner === memory.owner &&
      previous?.fingerprints.get(name) === fingerprint &&
      through.every((other) => this.connections.get(other) === previous.connections.get(other));
    const outputs = old?.outputs ?? new Outputs(name, this.host.scheduler);
    this.fingerprints.set(name, fingerprint);
    this.memories.set(name, oldMemory && unchanged ? oldMemory : memory);
    this.steps.set(name, old && unchanged ? old : this.compile(type, settings, outputs, through, wiring));
  }

  private storeOf(node: string, name: string | undefined): StoreAccess | undefined {
    const { host, plan, connections } = this;
    const connection = connections.get(name ?? "");
    if (name === undefined || !connection || !plan.storePlace) return undefined;
    return {
      name,
      place: [...plan.storePlace, host.name, node],
      current: () => connection.store,
      isRemoved: () => host.compiled?.connections.get(name) !== connection,
      changed: host.changed,
    };
  }

  private compile(
    type: GuardType | FilterType | SinkType,
    written: Settings,
    outputs: Outputs,
    through: string[],
    { assigned, uses }: Wiring,
  ): Step {
    const { language, redactor, changed, gate } = this.host;
    const memory = this.memories.get(outputs.node) as StepMemory;
    const clock = new WatchedClock(this.host.clock);
    const describeValue: StepContext["describeValue"] = (path, value, message, length) =>
      MessageRedactor.of(redactor, [message]).describeAt(path, value, length);
    const context = { language, clock, log: this.host.logOf(outputs.node), memory, describeValue, uses };
    const settings = type.spec.settings.parse(pick(written, type.spec.settings));
    if (type.kind === "guard") {
      const made = type.create(settings, context);
      return "cases" in made ? new CasesStep(outputs, redactor, made) : new GuardStep(outputs, redactor, made);
    }
    if (type.kind === "filter") {
      const when = settings.when === undefined ? undefined : language.condition(settings.when);
      const filter = type.create(settings, { ...context, store: this.storeOf(outputs.node, through[0]) });
      return "take" in filter
        ? new HoldingStep(outputs, redactor, filter, when, clock, changed, gate)
        : new FilterStep(outputs, redactor, filter, when, gate);
    }
    const connection = this.plan.connections.get(through[0] as string) as PlannedConnection;
    const sink = connection.type.spec.sink as SinkSpec<Schema, Schema>;
    const landing = { terminal: sink.terminal, assigned, warn: (text: string) => context.log.warn(text) };
    const own = type.create(settings, { ...context, connectionFormat: connection.setup.format, landing });
    const content = withQueuedBody(own, written, uses.get("data"), language);
    const outboxes = through.map((name) => (this.connections.get(name) as Connection).outbox);
    const fill = compileSinkSettings(sink.settings, written, language, assigned);
    const vets = through.flatMap((name) => sink.vet?.(written, this.plan.connections.get(name)?.settings ?? {}) ?? []);
    const vetted: typeof fill = (message) => {
      const own = fill(message);
      for (const vet of vets) vet(own);
      return own;
    };
    const settingsFor = vets.length === 0 ? fill : vetted;
    const typeFor = (own: Settings): string | undefined => sink.contentType?.(own, connection.settings);
    const detailsOf: SinkStep["detailsOf"] = (send) => ({
      hasBody: sink.sendsBody?.(send.settings, send.hasBody) ?? true,
      file: sink.file?.(send.settings, connection.settings),
    });
    return new SinkStep(
      outputs,
      redactor,
      content,
      sink.settings,
      settingsFor,
      typeFor,
      detailsOf,
      outboxes,
      gate.saver,
    );
  }
}
