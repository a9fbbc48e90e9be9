/** The host's side of traces, dry runs, flow tests and "Test connection", for one window. */

import { FlowError } from "../../engine/base/problem.ts";
import { type Flow, type FlowTest, own } from "../../engine/flow/model.ts";
import type { Redactor } from "../../engine/flow/variables/redactor.ts";
import type { RunOptions } from "../../engine/runtime/compile/options.ts";
import { Trace } from "../../engine/runtime/delivery/trace.ts";
import type { RunningFlow } from "../../engine/runtime/lifecycle/flow.ts";
import { listTables } from "../../engine/runtime/lifecycle/list-tables.ts";
import { testConnection } from "../../engine/runtime/lifecycle/test-connection.ts";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { runFlowTest, type TestResult, testOf, updateTest } from "../../engine/testing/flow-test.ts";
import { hideHops, redactorOfHops } from "../../engine/testing/hide-trace.ts";
import type { debugMethods, ShownTrace } from "../api/debug.ts";
import type { Emit } from "../api/index.ts";
import { valuesOfInstance } from "../api/instance-values.ts";
import type { Handlers } from "../api/method.ts";
import { HostError } from "../api/protocol.ts";
import type { Document } from "../documents/document.ts";
import { partOf, reviewedVariables } from "../documents/review.ts";
import { findNotices } from "../notices/notices.ts";
import { Feed } from "./feed.ts";
import { clipHops, clipMessage, createRedactor, withFullPaths } from "./present.ts";
import { DRY_RUN_OPTIONS, viewOf } from "./preview.ts";
import type { StoredTrace } from "./recorder.ts";
import { remembering } from "./remembering.ts";
import { findSample, previewOn, type Sampled } from "./samples.ts";
import { fire, runningOrRefuse, sendTyped } from "./send.ts";
import {
  drawnIn,
  type InSheet,
  optionsFor,
  partInside,
  repeatOf,
  runName,
  staged,
  stageOf,
  type Trial,
} from "./stage.ts";
import { waitingReason } from "./waiting-reason.ts";

export interface Debugger {
  handlers: Handlers<typeof debugMethods>;
  /** A dry run, whose trace also hides the secrets that `earlier` knows. */
  runDry(place: InSheet, test: Trial, earlier?: Redactor): Promise<ShownTrace>;
  /** A running flow's `onTrace`. */
  record(trace: Trace): void;
  /** Publishes what waits and what is watched, if that has changed. With `all`, also if it has not. */
  refresh(all: boolean): void;
  /** From this time on, the agent runs with other nodes than before. */
  agentChanged(agent: string, time: number): void;
  /** Forgets every message, before another document. */
  reset(): void;
}

async function runSaved(place: InSheet, saved: FlowTest): Promise<TestResult> {
  try {
    const { agent, test } = staged(place, saved);
    return await runFlowTest(runName(place.agent), agent, test, optionsFor(place.flow));
  } catch (error) {
    if (!(error instanceof FlowError)) throw error;
    return {
      passed: false,
      differences: error.problems.map(({ message, mend }) => ({ message: `${message} ${mend}` })),
    };
  }
}

export function createDebugger(emit: Emit, document: () => Document, running: () => RunningFlow | undefined): Debugger {
  const feed = new Feed(
    (updates) => emit("debug.messages", updates),
    (agent) => running()?.agents.get(agent),
  );
  let lastWatches = "{}";
  /** The trace and the sample that the editor shows stay, even once the recorder has evicted them. */
  let opened: StoredTrace | undefined;
  let sample: (Sampled & { key: number; known: Redactor }) | undefined;
  let lastKey = 0;
  const startedFresh = new WeakMap<StoredTrace, string[]>();

  const knownTo = async (flow: Flow, earlier?: Redactor): Promise<Redactor> =>
    createRedactor(flow, await document().secrets.values())
      .including(await document().secrets.redactor(flow))
      .including(earlier);
  const traceById = (id: number): StoredTrace => {
    const kept = opened?.id === id ? opened : (feed.kept.get(id) ?? feed.waiting.kept.find((one) => one.id === id));
    if (!kept)
      throw new HostError(
        "That message was dropped to make room for newer ones. Pause the list to keep messages longer.",
      );
    return kept;
  };
  const open = (kept: StoredTrace): ShownTrace => {
    opened = kept;
    const view = viewOf(kept);
    const worded = view.hops.map((hop) =>
      hop.outcome === "waiting" && hop.reason ? { ...hop, reason: waitingReason(kept, hop.node, hop.reason) } : hop,
    );
    const hops = hideHops(withFullPaths(worded, document().info.dir), redactorOfHops(view.hops, kept.redactor));
    const dry = !(kept.trace instanceof Trace);
    return { ...view, ...clipHops(hops), id: kept.id, params: kept.params, dry, remembering: startedFresh.get(kept) };
  };
  const runDry: Debugger["runDry"] = async (place, test, earlier) => {
    const known = await knownTo(place.flow, earlier);
    const ready = staged(place, test);
    const { traces } = await dryRun(runName(place.agent), ready.agent, ready.test, optionsFor(place.flow));
    const kept = traces.map((view) => feed.recorder.recordDryRun({ ...view, agent: place.agent }, known, test.params));
    // A saved test may give the values to start from.
    if (!("given" in test && test.given))
      for (const one of kept) startedFresh.set(one, remembering(ready.agent, one.trace.hops));
    feed.add(kept);
    const shown = kept.findLast(({ trace }) => trace.ending === "failed") ?? kept.at(-1);
    if (!shown) throw new HostError("Give the test an input: it has no message to run.");
    return open(shown);
  };
  /** Throws unless the part has been reviewed. */
  const optionsToConnect = async (part: Flow): Promise<RunOptions> => ({
    ...DRY_RUN_OPTIONS,
    dir: document().info.dir,
    variables: await reviewedVariables(document(), part),
    log: { debug: false, write() {} },
  });
  const reset = (): void => {
    opened = undefined;
    sample = undefined;
    feed.changedAt.clear();
    feed.clear();
  };
  const refresh = (all: boolean): void => {
    const agents = [...(running()?.agents.values() ?? [])];
    const watches = Object.fromEntries(agents.map((agent) => [agent.name, agent.watches()]));
    const text = JSON.stringify(watches);
    if (all || text !== lastWatches) emit("debug.watches", watches);
    lastWatches = text;
    feed.publishSoon();
  };

  const handlers: Debugger["handlers"] = {
    "debug.query": (query) => feed.setQuery(query),
    "debug.clear"() {
      opened = undefined;
      feed.clear();
    },
    "debug.trace": ({ id }) => open(traceById(id)),
    "debug.dryRun": (call) => runDry(call, call.test),
    "debug.send": ({ agent, input }) => sendTyped(runningOrRefuse(running()?.agents.get(agent)), input),
    "debug.fire": ({ agent, node }) => fire(runningOrRefuse(running()?.agents.get(agent)), node),
    "debug.replay"({ flow, id }) {
      const kept = traceById(id);
      return runDry({ flow, agent: kept.trace.agent }, repeatOf(flow, viewOf(kept), kept.params), kept.redactor);
    },
    async "debug.sample"(call) {
      const key = ++lastKey;
      const all = [...feed.kept.values(), ...feed.recorder.kept.values(), ...feed.waiting.kept, opened ?? []].flat();
      const kept = [...new Set(all)].sort((one, other) => other.id - one.id);
      const found = await findSample(call, kept);
      if (!found) return undefined;
      const { id, source, message, hops, isReal, unanswered } = found;
      const known = await knownTo(call.flow, kept.find((one) => one.id === id)?.redactor);
      if (key === lastKey) sample = { ...found, key, known };
      const shown = clipMessage(redactorOfHops(hops, known).hideMessage(message));
      return { id, source, key, isReal, unanswered, message: shown };
    },
    async "debug.preview"(call) {
      if (sample?.key !== call.key) return { hops: [], logged: [] };
      const { known, hops: earlier } = sample;
      const { hops, logged, droppedBefore, remembering } = await previewOn(call, sample);
      const redactor = redactorOfHops([...earlier, ...hops], await knownTo(call.flow, known));
      return {
        hops: clipHops(hideHops(withFullPaths(hops, document().info.dir), redactor)).hops,
        logged: logged.map(redactor.hide),
        droppedBefore: droppedBefore && redactor.hide(droppedBefore),
        remembering,
      };
    },
    "debug.notices": (call) => findNotices(call.agent, stageOf(call), feed.recorder.kept.values()),
    async "debug.makeTest"(call) {
      const { flow, instance } = call;
      const kept = traceById(call.id);
      const whole = viewOf(kept);
      const { params, ...real } =
        instance?.agent === whole.agent
          ? repeatOf(flow, partInside(call, instance, whole), valuesOfInstance(flow, instance.agent, instance.node))
          : repeatOf(flow, whole, kept.params);
      const redactor = redactorOfHops(whole.hops, await knownTo(flow, kept.redactor));
      const test = await testOf(
        runName(call.agent),
        staged(call, { ...real, params }).agent,
        real,
        redactor,
        optionsFor(flow),
      );
      return { ...(params && { params }), ...test };
    },
    async "debug.updateTest"(call) {
      const { agent, test } = staged(call, call.test);
      return { ...(await updateTest(runName(call.agent), agent, test, optionsFor(call.flow))), input: call.test.input };
    },
    async "debug.runTest"(call) {
      const saved = own(drawnIn(call).tests, call.name);
      if (!saved) throw new HostError(`There is no test "${call.name}".`);
      const { passed, differences } = await runSaved(call, saved);
      const { hide } = await knownTo(call.flow);
      return {
        passed,
        differences: differences.map(({ node, message, expected, actual }) => ({
          node,
          message: hide(message),
          expected: expected && hide(expected),
          actual: actual && hide(actual),
        })),
      };
    },
    "debug.isSet": async ({ name }) => own(await document().secrets.values(), name) !== undefined,
    async "debug.probe"({ flow, agent, node }) {
      const part = partOf(flow, { agent, node });
      // `optionsToConnect` has required consent to any program.
      const options = { ...(await optionsToConnect(part)), allowCommands: true };
      const report = await testConnection(agent, stageOf({ flow: part, agent }), node, options);
      const { hide } = await document().secrets.redactor(flow);
      return { ...report, detail: hide(report.detail) };
    },
    async "debug.tables"({ flow, agent, node }) {
      const part = partOf(flow, { agent, node });
      if (document().trust.unseen(part).length > 0) return { state: "unreviewed" };
      const tables = await listTables(agent, stageOf({ flow: part, agent }), node, await optionsToConnect(part));
      return tables ? { state: "listed", tables } : { state: "unreachable" };
    },
  };
  const agentChanged: Debugger["agentChanged"] = (agent, time) => feed.changedAt.set(agent, time);
  return { handlers, runDry, record: feed.recorder.record, refresh, agentChanged, reset };
}
