import type { LogEntry } from "../../engine/base/log.ts";
import { FlowError, isError } from "../../engine/base/problem.ts";
import { diagnose } from "../../engine/contracts/connection-error.ts";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { type Agent, type Flow, own, type Shared } from "../../engine/flow/model.ts";
import { expandAgent } from "../../engine/flow/reuse/expand.ts";
import type { Rename, ValueAccess } from "../../engine/flow/values.ts";
import type { Values } from "../../engine/flow/variables/variables.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { RunningFlow } from "../../engine/runtime/lifecycle/flow.ts";
import { withStoredValues } from "../../engine/runtime/lifecycle/stored-values.ts";
import type { Stray } from "../../engine/runtime/state/queues/strays.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import type { Emit } from "../api/index.ts";
import { HostError } from "../api/protocol.ts";
import { type RunOutcome, runnable } from "../api/run.ts";
import type { QueuesView } from "../api/values.ts";
import type { Debugger } from "../debug/debugger.ts";
import { noteStop } from "../debug/left-at-stop.ts";
import { oneAtATime } from "../disk/one-at-a-time.ts";
import type { Document } from "../documents/document.ts";
import { partOf, requireConsent, reviewedVariables } from "../documents/review.ts";
import { RunConsole } from "./console.ts";
import { Counts } from "./counts.ts";
import { KeptState } from "./kept-state.ts";
import { liveDepths, storedDepths } from "./queue-depths.ts";
import { withNewNames, withStoredNames } from "./renamed-values.ts";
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
  private shared: Shared | undefined;
  private kept: KeptState;
  /** Where the last run was started. Its relative paths lead there for as long as it lasts. */
  private dir: string | undefined;
  private publishedDir: string | undefined;
  private readonly counts = new Counts();
  private readonly statsChanges = new StatsChanges();
  private readonly serialize = oneAtATime();
  private publishTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly emit: Emit,
    private readonly document: () => Document,
    private readonly debug: Debugger,
  ) {
    this.kept = new KeptState(document);
  }

  get active(): boolean {
    return [...(this.running?.agents.values() ?? [])].some(({ state }) => state !== "stopped");
  }

  /** `applied` is called before an agent whose sources have nothing to read can end. */
  apply(flow: Flow, names: string[], applied?: () => void): Promise<RunOutcome> {
    return this.serialize(async () => {
      const { secrets } = this.document();
      const wanted = partOf(flow, { agents: names });
      const variables = await reviewedVariables(this.document(), wanted);
      await secrets.mark(flow);
      this.console.secrets.including(await secrets.redactor(flow));
      // They are expanded, so an edit of a subflow or a shared connection does not reach them unreviewed.
      const others = [...this.applied]
        .filter(([name]) => !names.includes(name) && this.stateOf(name) === "running")
        .map(([name, nodes]): [string, Agent] => [name, { nodes }]);
      // An agent that was left out would count as deleted, and another could take over its persisted values.
      const idle = Object.entries(flow.agents).map(([name, agent]) => [name, { ...agent, disabled: true }]);
      const next = { ...flow, agents: { ...Object.fromEntries([...idle, ...others]), ...wanted.agents } };
      // The agents that keep running get these variables too, which may change their commands.
      await requireConsent(this.document(), next);
      const began = Date.now();
      const earlier = new Set(this.running?.agents.values());
      try {
        await this.change(next, variables, names);
      } catch (error) {
        if (!(error instanceof FlowError)) throw error;
        const { hide } = this.console.secrets;
        return { problems: error.problems.map((problem) => ({ ...problem, message: hide(problem.message) })) };
      }
      this.running?.redactor.including(this.console.secrets);
      const nodesOf = (name: string): Agent["nodes"] =>
        expandAgent(own(next.agents, name) ?? { nodes: {} }, flow, catalog).nodes;
      for (const name of Object.keys(wanted.agents)) {
        const before = this.applied.get(name);
        if (!before || behaviourOf(before) === behaviourOf(nodesOf(name))) continue;
        this.debug.agentChanged(name, began);
        const agent = this.running?.agents.get(name);
        if (agent && earlier.has(agent)) this.counts.restart(agent);
      }
      const known = [...runnable(flow), ...others.map(([name]) => name)];
      this.applied = new Map(known.map((name) => [name, nodesOf(name)]));
      this.shared = flow.shared;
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
    await this.serialize(() => this.settleSaved());
    this.publish(false);
  }

  /** Stops everything and forgets it, before another document. `keepEdits` is for unsaved ones that a draft holds. */
  reset({ keepEdits = false } = {}): Promise<void> {
    return this.serialize(async () => {
      await this.forget();
      if (!keepEdits) await this.kept.noteDiscard();
      await this.kept.settle().catch(this.warnOfState);
    });
  }

  /** Call when the window has another document. */
  noteOpened(): void {
    this.kept = new KeptState(this.document);
  }

  noteRenames(renames: readonly Rename[]): Promise<void> {
    return this.serialize(() => this.kept.noteRenames(renames));
  }

  /** Call when the document is the file's again: by a save, or by a reload that discards its edits. */
  noteSaved({ discarded = false } = {}): Promise<void> {
    return this.serialize(async () => {
      if (discarded) await this.kept.noteDiscard();
      this.kept.noteSave();
      this.publishPlace(false);
      await this.settleSaved();
    });
  }

  noteEnvironment(name: string, to?: string): void {
    this.kept.noteEnvironment(name, to);
  }

  /** The running flow's values, or else the stored ones. */
  withValues<T>(use: (values: ValueAccess) => Promise<T>): Promise<T> {
    const live = (): Promise<T> | undefined => (this.running && this.active ? use(this.running.values) : undefined);
    const stored = async (): Promise<T> => {
      await this.running?.stop();
      await this.kept.followFile();
      const { flow, stateLocation } = this.document();
      const renames = this.kept.unfollowed;
      return withStoredValues(withStoredNames(flow, renames), { ...stateLocation, catalog }, (values) =>
        use(withNewNames(values, renames)),
      );
    };
    // A live change may wait for a full disk, and must not keep Stop waiting too.
    return live() ?? this.serialize(() => live() ?? stored());
  }

  /** The running flow's queues, or else the stored ones. */
  queues(): Promise<QueuesView & { strays: Stray[] }> {
    return this.serialize(async () => {
      const { flow, secrets, stateLocation } = this.document();
      const variables = await secrets.values();
      if (this.running && this.active) {
        const agents = Object.fromEntries([...this.applied].map(([name, nodes]) => [name, { nodes }]));
        return {
          isLive: true,
          queues: liveDepths({ ...flow, agents }, variables, this.running),
          strays: this.running.strays(),
        };
      }
      await this.running?.stop();
      await this.kept.followFile();
      const queues = await storedDepths(flow, variables, stateLocation, this.kept.unfollowed);
      return { isLive: false, queues, strays: queues.filter(({ nodes }) => nodes.length === 0) };
    });
  }

  /** Makes a change that no run may span, such as to another environment, and forgets the last run. */
  between(change: () => Promise<void>): Promise<void> {
    return this.serialize(async () => {
      if (this.active) throw new HostError("Stop the flow first: it runs in this environment.");
      await this.running?.stop();
      await this.kept.followFile();
      await change();
      await this.forget();
    });
  }

  publishAll(): void {
    this.emit("run.applied", Object.fromEntries(this.applied));
    this.emit("run.shared", this.shared ?? {});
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

  private stateOf(agent: string): string | undefined {
    return this.running?.agents.get(agent)?.state;
  }

  private async change(flow: Flow, variables: Values, names: readonly string[]): Promise<void> {
    const restarting = names.filter(
      (name) => this.stateOf(name) === "running" && this.kept.agentsWithFiles().has(name),
    );
    if (restarting.length > 0) {
      // An edit that cannot run must leave them running.
      const errors = checkFlow(flow, catalog).filter(isError);
      if (errors.length > 0) throw new FlowError(errors);
      for (const agent of restarting)
        this.say("info", "Restarting, so that a renamed node carries on where it was.", agent);
      await Promise.all(restarting.map((name) => this.running?.agents.get(name)?.stop()));
    }
    const { running } = this;
    if (!running || !this.active) return this.start(flow, variables);
    const isDue = ({ from }: Rename): boolean => names.includes(from.agent) || this.stateOf(from.agent) !== "running";
    await this.kept.renameLive(isDue, (renames) => running.apply(flow, variables, names, renames));
  }

  /** So that a run elsewhere finds its state under the names in the file. */
  private async settleSaved(): Promise<void> {
    if (this.active) return;
    await this.running?.stop();
    try {
      await this.kept.followFile();
      if (this.kept.isSaved) await this.kept.settle();
    } catch (error) {
      this.warnOfState(error);
      this.publish(false);
    }
  }

  private readonly warnOfState = (error: unknown): void =>
    this.say("warn", `What the flow keeps on disk has not followed its new names yet. ${diagnose(error).message}`);

  private say(level: LogEntry["level"], message: string, agent?: string): void {
    this.console.log({ time: Date.now(), level, message, agent });
  }

  private async start(flow: Flow, variables: Values): Promise<void> {
    await this.running?.stop();
    await this.kept.settle();
    const location = this.document().stateLocation;
    this.dir = location.dir;
    this.running = await RunningFlow.start(flow, {
      catalog,
      load: loadNodeType,
      ...location,
      variables,
      log: { debug: false, write: (entry) => this.log(entry) },
      stdio: this.console.openStreams(),
      attended: true,
      // Each version has passed `requireConsent`.
      allowCommands: true,
      onTrace: this.debug.record,
    });
  }

  private log(entry: LogEntry): void {
    this.console.log(entry);
    noteStop(this.running?.agents.get(entry.agent ?? ""), entry);
  }

  private publishPlace(all: boolean): void {
    const dir = this.active && this.dir !== this.document().info.dir ? this.dir : undefined;
    if (!all && dir === this.publishedDir) return;
    this.publishedDir = dir;
    this.emit("run.elsewhere", dir === undefined ? {} : { dir, takesState: this.kept.followsFile });
  }

  private publish(all: boolean): void {
    const began = performance.now();
    const lines = this.console.takeLines(all);
    if (all || lines.length > 0) this.emit("run.console", { lines, reset: all });
    const agents = [...(this.running?.agents ?? [])].map(([name, agent]) => [name, this.counts.statsOf(agent)]);
    const stats = this.statsChanges.since(Object.fromEntries(agents), all);
    if (stats) this.emit("run.stats", stats);
    this.publishPlace(all);
    this.debug.refresh(all);
    clearTimeout(this.publishTimer);
    const wait = Math.max(PUBLISH_MS, (performance.now() - began) / PUBLISH_SHARE);
    if (this.active) this.publishTimer = setTimeout(() => this.publish(false), wait);
  }
}
