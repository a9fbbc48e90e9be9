/** A flow while it runs: all of its agents start or none does, and the same holds for an edit. */

import { createLog } from "../../base/log.ts";
import { FlowError, isError, type Problem } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { checkFlow } from "../../flow/check/check.ts";
import { type Agent, type Flow, own } from "../../flow/model.ts";
import { expandFlow } from "../../flow/reuse/expand.ts";
import { onlyUsed } from "../../flow/reuse/used.ts";
import type { AgentStats } from "../../flow/stats.ts";
import type { Rename, ValueAccess } from "../../flow/values.ts";
import { Redactor } from "../../flow/variables/redactor.ts";
import type { Values } from "../../flow/variables/variables.ts";
import { stringifyJson } from "../../language/json.ts";
import type { CompiledAgent } from "../compile/compiled-agent.ts";
import type { RunOptions } from "../compile/options.ts";
import { logOf } from "../compile/plan.ts";
import { Trails } from "../compile/trails.ts";
import { StateDatabase } from "../state/database.ts";
import { FailedNames } from "../state/failed-names.ts";
import { FailedStore } from "../state/failed-store.ts";
import { Locks } from "../state/locks.ts";
import { FlowMemory } from "../state/memory/flow-memory.ts";
import { QueueNames } from "../state/queues/queue-names.ts";
import type { Stray } from "../state/queues/strays.ts";
import { RunningAgent } from "./agent.ts";
import { InnerQueues } from "./inner-queues.ts";
import { LeftKeeps } from "./left-keeps.ts";
import { Values as FlowValues } from "./values.ts";

/** What a selection is part of. The nodes that it leaves out have not gone, and so must not be taken for renamed ones. */
const wholes = new WeakMap<Flow, Flow>();

/** The flow with only the named agents. Without names, it is the flow itself. */
export function selectAgents(flow: Flow, names: readonly string[] | undefined): Flow {
  if (!names?.length) return flow;
  const agents = names.map((name): [string, Agent] => {
    const agent = own(flow.agents, name);
    if (!agent)
      throw FlowError.of(
        `There is no agent ${JSON.stringify(name)}.`,
        suggest(name, Object.keys(flow.agents), "Check its name."),
      );
    if (agent.disabled) throw FlowError.of("This agent is disabled.", "Enable it.", { agent: name });
    return [name, agent];
  });
  const selection = onlyUsed({ ...flow, agents: Object.fromEntries(agents) });
  wholes.set(selection, flow);
  return selection;
}

export class RunningFlow {
  /** Resolves once no agent runs any more. */
  readonly ended: Promise<void>;
  readonly redactor = new Redactor();
  readonly failed: FailedStore;
  readonly locks: Locks;
  readonly database: StateDatabase;
  readonly queues: InnerQueues;
  readonly values: ValueAccess;
  /** What the check of the running version found. None of it is an error. */
  warnings: readonly Problem[] = [];
  private readonly memory: FlowMemory;
  private readonly failedNames: FailedNames;
  private readonly queueNames: QueueNames;
  private closing: Promise<void> = Promise.resolve();
  /** The nodes of each agent's running version, as text. */
  private readonly versions = new WeakMap<RunningAgent, string>();
  private readonly running = new Map<string, RunningAgent>();
  private readonly leaving = new Set<RunningAgent>();
  private edits: Promise<unknown> = Promise.resolve();
  private editsOpen = 0;
  private stopped = false;
  private pastFailures = 0;
  /** The files of kept messages that no node has. */
  private stranded: ReadonlySet<string> = new Set();
  /** A version that is known to pass `checkFlow`. */
  private checked: Flow | undefined;
  private markEnded: () => void = () => {};

  private constructor(private options: RunOptions) {
    this.failed = new FailedStore(options, options.failedLimitBytes);
    this.failedNames = new FailedNames(this.failed, logOf(undefined, undefined, options, this.redactor));
    this.locks = new Locks(options.dir);
    this.database = new StateDatabase(options, this.locks);
    this.memory = new FlowMemory(this.database, { log: createLog(options.log, {}) });
    this.values = new FlowValues(this.memory, () => this.running.values());
    this.queueNames = new QueueNames(this.database, logOf(undefined, undefined, options, this.redactor), (key) =>
      this.queues.waitingIn(key),
    );
    this.queues = new InnerQueues({
      agents: () => [...this.running.values(), ...this.leaving],
      openDatabase: (tables) => this.database.open(tables),
      keyOf: (name) => this.queueNames.keyOf(name),
      partsOf: (key) => this.queueNames.partsOf(key),
      attended: options.attended,
    });
    this.ended = new Promise((resolve) => {
      this.markEnded = resolve;
    });
  }

  /** Resolves once the agents have begun to connect. Throws a `FlowError`, with nothing opened, if any cannot run. */
  static async start(flow: Flow, options: RunOptions, checked = false): Promise<RunningFlow> {
    const running = new RunningFlow(options);
    if (checked) running.checked = flow;
    await running.apply(flow).catch(async (error: unknown) => {
      await running.stop({ now: true });
      throw error;
    });
    return running;
  }

  get agents(): ReadonlyMap<string, RunningAgent> {
    return this.running;
  }

  /** Failures that no `error` port handled, also those of agents that an edit has since removed or started again. */
  get failures(): number {
    return [...this.running.values(), ...this.leaving].reduce(
      (sum, agent) => sum + agent.stats().failures,
      this.pastFailures,
    );
  }

  /**
   * Changes to this version without losing a message. Throws a `FlowError`, and changes nothing, if it cannot run.
   * An agent that has ended does not do its work again, unless its nodes have changed or `restart` names it.
   * Persisted values, and kept, queued and failed messages, follow the `renames`, and any other node of which only the name is new.
   */
  apply(
    flow: Flow,
    variables: Values = this.options.variables,
    restart: readonly string[] = [],
    renames: readonly Rename[] = [],
  ): Promise<void> {
    this.editsOpen++;
    const edit = this.edits
      .then(() => (this.stopped ? undefined : this.change(flow, { ...this.options, variables }, restart, renames)))
      .finally(() => {
        this.editsOpen--;
        this.noticeEnd();
      });
    // The caller gets the error. It must not also fail the edits that follow.
    this.edits = edit.catch(() => {});
    return edit;
  }

  /** Stops reading, finishes what is in flight, and closes. With `now`, it does not wait. */
  async stop(how: { now?: boolean } = {}): Promise<void> {
    this.stopped = true;
    await this.edits;
    await Promise.all([...this.running.values(), ...this.leaving].map((agent) => agent.stop(how)));
    this.noticeEnd();
    await this.close();
  }

  /** The messages that wait in queues that no node has. */
  strays(): Stray[] {
    return this.queueNames.strays();
  }

  stats(): Record<string, AgentStats> {
    return Object.fromEntries([...this.running].map(([name, agent]) => [name, agent.stats()]));
  }

  private async change(
    written: Flow,
    options: RunOptions,
    restart: readonly string[],
    renames: readonly Rename[],
  ): Promise<void> {
    const problems = written === this.checked ? [] : checkFlow(written, options.catalog);
    const errors = problems.filter(isError);
    if (errors.length > 0) throw new FlowError(errors);
    const flow = expandFlow(written, options.catalog);
    const enabled = Object.entries(flow.agents).filter(([, { disabled }]) => !disabled);
    const finished = new Set(
      enabled.flatMap(([name, version]) => (!restart.includes(name) && this.hasFinished(name, version) ? name : [])),
    );
    await this.closing;
    const { catalog, variables } = options;
    const whole = expandFlow(wholes.get(written) ?? written, catalog);
    const unseen = Object.keys(whole.agents).filter((name) => !own(flow.agents, name));
    const memory = await this.memory.prepare({ flow: written, catalog, unseen, renames });
    const queues = await this.queueNames.prepare({ flow: whole, catalog, variables, unseen }, renames);
    const prepared = await this.prepare(
      enabled.filter(([name]) => !finished.has(name)),
      options,
      new Trails(whole.agents, catalog, variables),
    );
    await this.queueNames.commit(queues);
    await this.failedNames.follow(whole, catalog, renames);
    const left = new LeftKeeps(written, options);
    await left.find([...this.running.values(), ...this.leaving], unseen, this.locks);
    left.assign([...prepared.keys()], renames);
    this.memory.commit(memory);
    for (const { plan } of prepared.values()) this.queues.commit(plan);
    this.options = options;
    this.warnings = problems;
    for (const [name, agent] of this.running) {
      if (prepared.has(agent) || finished.has(name)) continue;
      this.running.delete(name);
      this.leaving.add(agent);
      void agent.stop().then(() => {
        this.pastFailures += agent.stats().failures;
        this.leaving.delete(agent);
        this.noticeEnd();
      });
    }
    for (const agent of prepared.keys()) {
      if (this.running.get(agent.name) !== agent) void agent.ended.then(() => this.noticeEnd());
      this.running.set(agent.name, agent);
      this.versions.set(agent, stringifyJson(own(flow.agents, agent.name)?.nodes));
    }
    await Promise.all([...prepared].map(([agent, compiled]) => agent.commit(compiled)));
    this.stranded = await left.finish(this.stranded);
  }

  private hasFinished(name: string, { nodes }: Agent): boolean {
    const agent = this.running.get(name);
    return agent !== undefined && agent.state !== "running" && this.versions.get(agent) === stringifyJson(nodes);
  }

  private async prepare(
    agents: readonly [string, Agent][],
    options: RunOptions,
    trails: Trails,
  ): Promise<Map<RunningAgent, CompiledAgent>> {
    const prepared = new Map<RunningAgent, CompiledAgent>();
    const problems: Problem[] = [];
    for (const [name, version] of agents) {
      const current = this.running.get(name);
      const agent =
        current?.state === "running" ? current : new RunningAgent(name, options, this.redactor, this, this.memory);
      try {
        prepared.set(agent, await agent.prepare(version, options, trails));
      } catch (error) {
        agent.discard(undefined);
        if (!(error instanceof FlowError)) throw error;
        problems.push(...error.problems);
      }
    }
    if (problems.length === 0) return prepared;
    for (const [agent, compiled] of prepared) agent.discard(compiled);
    throw new FlowError(problems);
  }

  private noticeEnd(): void {
    const agents = [...this.running.values(), ...this.leaving];
    this.queues.review();
    if (this.editsOpen > 0 || agents.some(({ state }) => state !== "stopped")) return;
    this.queues.end();
    void this.close().then(this.markEnded);
  }

  private close(): Promise<void> {
    this.memory.closed();
    this.closing = this.closing.then(() => this.queueNames.close()).then(() => this.database.close());
    return this.closing;
  }
}
