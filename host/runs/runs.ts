import type { LogEntry } from "../../engine/base/log.ts";
import { FlowError } from "../../engine/base/problem.ts";
import { type Agent, type Flow, own } from "../../engine/flow/model.ts";
import type { Values } from "../../engine/flow/variables/variables.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { RunningFlow } from "../../engine/runtime/lifecycle/flow.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import type { Emit } from "../api/index.ts";
import { HostError } from "../api/protocol.ts";
import { type RunOutcome, runnable } from "../api/run.ts";
import type { Debugger } from "../debug/debugger.ts";
import { noteStop } from "../debug/left-at-stop.ts";
import { oneAtATime } from "../disk/one-at-a-time.ts";
import type { Document } from "../documents/document.ts";
import { partOf, reviewedVariables } from "../documents/review.ts";
import { RunConsole } from "./console.ts";
import { StatsChanges } from "./stats-changes.ts";

const PUBLISH_MS = 200;
/** The maximum share of process time spent on stats. A very large flow publishes them less often. */
const PUBLISH_SHARE = 0.05;

function behaviourOf(nodes: Agent["nodes"]): string {
  const names = Object.keys(nodes).sort();
  return stringifyJson(names.map((name) => [name, { ...nodes[name], note: undefined }]));
}

/** The agents of one window, and the updates that its editor gets about them. */
export class Runs {
  readonly console = new RunConsole();
  /** It stays after a stop, for its last stats. */
  running: RunningFlow | undefined;
  private applied = new Map<string, Agent["nodes"]>();
  private readonly statsChanges = new StatsChanges();
  private readonly serialize = oneAtATime();
  private publishTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly emit: Emit,
    private readonly document: () => Document,
    private readonly debug: Debugger,
  ) {}

  get active(): boolean {
    return [...(this.running?.agents.values() ?? [])].some(({ state }) => state !== "stopped");
  }

  /** `applied` is called before an agent whose sources have nothing to read can end. */
  apply(flow: Flow, names: string[], applied?: () => void): Promise<RunOutcome> {
    return this.serialize(async () => {
      const wanted = partOf(flow, { agents: names });
      const variables = await reviewedVariables(this.document(), wanted);
      await this.document().secrets.mark(flow);
      this.console.secrets.including(await this.document().secrets.redactor(flow));
      const others = [...this.applied]
        .filter(([name]) => !names.includes(name) && this.running?.agents.get(name)?.state === "running")
        .map(([name, nodes]): [string, Agent] => [name, { nodes }]);
      const next = { ...flow, agents: { ...Object.fromEntries(others), ...wanted.agents } };
      const began = Date.now();
      try {
        if (this.running && this.active) await this.running.apply(next, variables, names);
        else await this.start(next, variables);
      } catch (error) {
        if (!(error instanceof FlowError)) throw error;
        const { hide } = this.console.secrets;
        return { problems: error.problems.map((problem) => ({ ...problem, message: hide(problem.message) })) };
      }
      this.running?.redactor.including(this.console.secrets);
      for (const [name, { nodes }] of Object.entries(wanted.agents)) {
        const before = this.applied.get(name);
        if (before && behaviourOf(before) !== behaviourOf(nodes)) this.debug.agentChanged(name, began);
      }
      const known = [...runnable(flow), ...others.map(([name]) => name)];
      this.applied = new Map(
        known.map((name) => [name, (own(next.agents, name) ?? own(flow.agents, name))?.nodes ?? {}]),
      );
      this.publishAll();
      applied?.();
      return { problems: [] };
    });
  }

  /** Resolves once the agents have finished their in-flight messages. */
  async stop(name: string | undefined, now: boolean): Promise<void> {
    const begin = (): { drained: Promise<unknown> } => {
      const agents = [...(this.running?.agents.values() ?? [])].filter((agent) => (name ?? agent.name) === agent.name);
      return { drained: Promise.all(agents.map((agent) => agent.stop({ now }))) };
    };
    // Only the start of a stop is serialized, so that a slow shutdown does not block operations on other agents.
    const { drained } = now ? begin() : await this.serialize(begin);
    this.publish(false);
    await drained;
    this.publish(false);
  }

  /** Stops everything and forgets it, before another document. */
  reset(): Promise<void> {
    return this.serialize(() => this.forget());
  }

  /** Makes a change that no run may span, such as to another environment, and forgets the last run. */
  between(change: () => Promise<void>): Promise<void> {
    return this.serialize(async () => {
      if (this.active) throw new HostError("Stop the flow first: it runs in this environment.");
      await this.running?.stop();
      await change();
      await this.forget();
    });
  }

  publishAll(): void {
    this.emit("run.applied", Object.fromEntries(this.applied));
    this.publish(true);
  }

  private async forget(): Promise<void> {
    await this.running?.stop();
    this.running = undefined;
    this.applied.clear();
    this.console.reset();
    this.debug.reset();
    this.publishAll();
  }

  private async start(flow: Flow, variables: Values): Promise<void> {
    await this.running?.stop();
    this.running = await RunningFlow.start(flow, {
      catalog,
      load: loadNodeType,
      ...this.document().stateLocation,
      variables,
      log: { debug: false, write: (entry) => this.log(entry) },
      stdio: this.console.openStreams(),
      attended: true,
      onTrace: this.debug.record,
    });
  }

  private log(entry: LogEntry): void {
    this.console.log(entry);
    noteStop(this.running?.agents.get(entry.agent ?? ""), entry);
  }

  private publish(all: boolean): void {
    const began = performance.now();
    const lines = this.console.takeLines(all);
    if (all || lines.length > 0) this.emit("run.console", { lines, reset: all });
    const stats = this.statsChanges.since(this.running?.stats() ?? {}, all);
    if (stats) this.emit("run.stats", stats);
    this.debug.refresh(all);
    clearTimeout(this.publishTimer);
    const wait = Math.max(PUBLISH_MS, (performance.now() - began) / PUBLISH_SHARE);
    if (this.active) this.publishTimer = setTimeout(() => this.publish(false), wait);
  }
}
