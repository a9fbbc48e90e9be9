/** Runs an agent on given messages with the real engine, a simulated clock and no connection opened. */
import { setImmediate as nextTurn } from "node:timers/promises";
import { milliseconds } from "../base/duration.ts";
import type { LogTarget } from "../base/log.ts";
import { FlowError, isError, type Problem } from "../base/problem.ts";
import type { Connector, Failure } from "../contracts/connector.ts";
import type { LoadNodeType } from "../contracts/node-type.ts";
import { checkFlow } from "../flow/check/check.ts";
import { checkPort } from "../flow/graph/wiring.ts";
import {
  type Agent,
  type ExpectedSend,
  FLOW_VERSION,
  type Flow,
  type FlowTest,
  isPause,
  own,
  parsePortRef,
  type TestInput,
  type TestValues,
} from "../flow/model.ts";
import { expandFlow } from "../flow/reuse/expand.ts";
import type { Catalog } from "../flow/spec/spec.ts";
import type { TraceView } from "../flow/trace-view.ts";
import { Redactor } from "../flow/variables/redactor.ts";
import { Trails } from "../runtime/compile/trails.ts";
import type { Send } from "../runtime/connections/send.ts";
import type { Trace } from "../runtime/delivery/trace.ts";
import { RunningAgent } from "../runtime/lifecycle/agent.ts";
import { Values } from "../runtime/lifecycle/values.ts";
import { FlowMemory } from "../runtime/state/memory/flow-memory.ts";
import { SimulatedClock } from "./simulated-clock.ts";
import { restoreMessage, storeSend } from "./stored-message.ts";
import { type TableLines, tableLines } from "./table-lines.ts";
import { giveValues, valuesOf } from "./test-values.ts";
import { viewTrace } from "./view-trace.ts";

export interface DryRunOptions {
  catalog: Catalog;
  load: LoadNodeType;
  /**
   * The flow that the agent belongs to: for the initial values of `shared`, and for where its queues lead. Its real
   * values are never touched.
   */
  flow?: Partial<Flow> | undefined;
  /** Gets what scripts log. */
  log?: LogTarget;
}

export interface DryRun {
  /** One for each message, in the order of the inputs. Nothing in them is hidden. */
  traces: TraceView[];
  /** What each sink would have sent. */
  sent: Record<string, ExpectedSend[]>;
  /** Failures that no `error` port handled. */
  failures: Failure[];
  /** As they are at the end. */
  values: Required<TestValues>;
}

/** A connection's own settings do not matter here, so an agent can be tried before they are filled in. */
function blocks(problem: Problem, agent: Agent, catalog: Catalog): boolean {
  const kind = catalog.get(own(agent.nodes, problem.node ?? "")?.type ?? "")?.kind;
  return isError(problem) && (kind !== "connection" || ["from", "todo"].includes(`${problem.setting?.[0]}`));
}

function inject(running: RunningAgent, agent: Agent, input: TestInput, catalog: Catalog, asRow: TableLines): void {
  const fail = (message: string, fix: string): never => {
    throw FlowError.of(message, fix, { agent: running.name });
  };
  if ((input.from === undefined) === (input.into === undefined)) {
    fail("An input does not say where it enters.", 'Give it one of "from" and "into".');
  }
  const port = parsePortRef(input.from ?? input.into ?? "");
  const finding = checkPort(port, agent, Object.keys(agent.nodes), catalog);
  // A message enters a node by no port, and a switch has no main one.
  if (finding && !own(agent.nodes, input.into ?? "")) fail(finding.message, finding.fix);
  const message = restoreMessage(input, running.formatOf(port.node));
  if (input.from === undefined) running.inject.into(port.node, message);
  else running.inject.from(port, asRow(port, message));
}

/** Throws a `FlowError` if the agent cannot run, or an input names no place in it. */
export async function dryRun(
  name: string,
  agent: Agent,
  { input, answers, given }: Pick<FlowTest, "input" | "answers" | "given">,
  { catalog, load, flow, log = { debug: false, write() {} } }: DryRunOptions,
): Promise<DryRun> {
  const enabled = { nodes: agent.nodes };
  const errors = checkFlow({ version: FLOW_VERSION, agents: { [name]: enabled } }, catalog).filter((problem) =>
    blocks(problem, agent, catalog),
  );
  if (errors.length > 0) throw new FlowError(errors);

  const clock = new SimulatedClock();
  const traces: Trace[] = [];
  const sent = new Map<string, ExpectedSend[]>();
  const record = (send: Send): void => {
    // As a real connector would, fail what cannot be encoded.
    if (send.sink.detailsOf(send).hasBody) void send.body;
    const sends = sent.get(send.sink.name) ?? [];
    const answer = own(answers, send.sink.name)?.[sends.length];
    sent.set(send.sink.name, sends);
    sends.push(storeSend(send, send.sink.ownSchema));
    send.confirm(answer && restoreMessage(answer, undefined));
  };
  const connector: Connector = {
    connect: async () => ({ writer: { send: (send) => record(send as Send) }, close: async () => {} }),
  };
  const options = {
    catalog,
    load,
    log,
    dir: ".",
    variables: {},
    simulation: { clock, connector },
    onTrace: (trace: Trace) => traces.push(trace),
  };
  const memory = new FlowMemory();
  const running = new RunningAgent(name, options, new Redactor(), undefined, memory);
  const values = new Values(memory, () => [running]);
  const settle = async (): Promise<void> => {
    do await nextTurn();
    while (!running.scheduler.idle);
  };

  try {
    const alone = { version: FLOW_VERSION, shared: flow?.shared, agents: { [name]: enabled } };
    memory.commit(await memory.prepare({ flow: alone, catalog }));
    const others = flow?.agents && expandFlow(flow as Flow, catalog).agents;
    const trails = new Trails({ ...others, [name]: enabled }, catalog, options.variables);
    await running.commit(await running.prepare(enabled, options, trails));
    await giveValues(values, name, given);
    await settle();
    const asRow = tableLines(enabled, catalog);
    for (const item of input) {
      const until = clock.now() + (item.after === undefined ? 0 : milliseconds(item.after));
      while (clock.step(until)) await settle();
      if (!isPause(item)) inject(running, agent, item, catalog, asRow);
      await settle();
    }
    while (running.inFlight > 0 && clock.step(Number.POSITIVE_INFINITY)) await settle();
    await running.drain();
    return {
      traces: traces.sort((a, b) => a.startedAt - b.startedAt).map(viewTrace),
      sent: Object.fromEntries(sent),
      failures: traces.flatMap(({ failure }) => failure ?? []),
      values: valuesOf(values),
    };
  } finally {
    await running.stop({ now: true });
  }
}
