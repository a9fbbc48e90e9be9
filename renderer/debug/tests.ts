/** The open agent's saved tests: running, making and changing them. */

import { create } from "zustand";
import { type FlowTest, own } from "../../engine/flow/model.ts";
import { usedBy } from "../../engine/flow/reuse/used.ts";
import type { ShownTrace, TestOutcome } from "../../host/api/debug.ts";
import { freeName, renamed, withMember, without } from "../edits/records.ts";
import { host } from "../host/client.ts";
import { inAgent, showTrace } from "../messages/messages.ts";
import { readyTo } from "../run/ready.ts";
import { currentAgent, type EditorState, edit, openSubflow, useEditor } from "../store/editor.ts";
import { onOpenSheet } from "../store/instances.ts";
import { outputOfNode, sheetOf, withSheet } from "../store/sheets.ts";
import { showPanel } from "../store/view.ts";
import { askText, toast } from "../ui/kit.ts";

/** An outcome holds for one test and one version of all that it runs on. Both are immutable, so comparing identity is enough. */
export interface Result extends TestOutcome {
  version: readonly unknown[];
}

export function versionOf(state: EditorState = useEditor.getState()): unknown[] {
  const { shared, connections, subflows } = state.flow;
  const { nodes } = currentAgent(state);
  const used = Object.values(subflows ? (usedBy(nodes, state.flow).subflows ?? {}) : {});
  const parts = used.flatMap((subflow) => [subflow.nodes, subflow.outputs, subflow.params]);
  return [nodes, shared, connections, own(subflows, openSubflow(state) ?? ":")?.params, ...parts];
}

interface TestsState {
  results: WeakMap<FlowTest, Result>;
  /** Goes up with each result, since the map itself is changed in place. */
  version: number;
  chosen?: string;
}

export const useTests = create<TestsState>(() => ({ results: new WeakMap(), version: 0 }));

type Tests = Record<string, FlowTest>;

/** Bound to the agent that is open now, since the host may answer after another has been. */
function testsEditor(): (change: (tests: Tests) => Tests) => void {
  const { agent: name, opened } = useEditor.getState();
  return (change) =>
    edit((flow) => {
      const agent = sheetOf(flow, name);
      if (!agent || useEditor.getState().opened !== opened) return flow;
      return withSheet(flow, name, withMember(agent, "tests", change(agent.tests ?? {})));
    });
}

export async function runTests(names: readonly string[] = Object.keys(currentAgent().tests ?? {})): Promise<void> {
  if (!readyTo("test")) return;
  const [{ tests }, ranOn] = [currentAgent(), versionOf()];
  const place = inAgent();
  let firstFailed: string | undefined;
  for (const name of names) {
    const test = own(tests, name);
    if (!test) continue;
    const outcome = await host.call("debug.runTest", { ...place, name });
    useTests.getState().results.set(test, { ...outcome, version: ranOn });
    if (!outcome.passed) firstFailed ??= name;
    useTests.setState(({ version, chosen }) => ({ version: version + 1, chosen: firstFailed ?? chosen }));
  }
}

function titleOf({ expect, failures }: FlowTest, stopsAt: string | undefined): string {
  if (failures?.[0] !== undefined) return `fails at ${failures[0]}`;
  const sinks = Object.keys(expect);
  const outputs = sinks.flatMap((sink) => outputOfNode(sink) ?? []);
  if (outputs.length > 0) return `leaves by ${outputs.slice(0, 3).join(", ")}`;
  return sinks.length > 0
    ? `reaches ${sinks.slice(0, 3).join(", ")}`
    : stopsAt
      ? `stops at ${stopsAt}`
      : "reaches no sink";
}

export async function saveAsTest(trace: ShownTrace): Promise<void> {
  if (!readyTo("test")) return;
  await addTest(
    host.call("debug.makeTest", { ...inAgent(), id: trace.id }),
    trace.hops.map(({ node }) => onOpenSheet({ agent: trace.agent, node })?.name).findLast(Boolean),
  );
}

/** Adds a test to the open agent, once the host has made it. */
export async function addTest(making: Promise<FlowTest>, stopsAt?: string): Promise<void> {
  const change = testsEditor();
  const test = await making;
  const name = freeName(titleOf(test, stopsAt), currentAgent().tests);
  change((tests) => ({ ...tests, [name]: test }));
  useTests.setState({ chosen: name });
  const note = test.failures?.length ? " It expects this failure: accept its new result once the flow is fixed." : "";
  toast(`Saved the test "${name}".${note}`, { tone: "ok", action: { label: "Show", run: () => showPanel("tests") } });
  await runTests([name]);
}

/** Saves the flow's current output as the expected one. */
export async function acceptResult(name: string, test: FlowTest): Promise<void> {
  if (!readyTo("test")) return;
  const change = testsEditor();
  const updated = await host.call("debug.updateTest", { ...inAgent(), test });
  change((tests) => ({ ...tests, [name]: updated }));
  await runTests([name]);
}

export async function renameTest(name: string): Promise<void> {
  const taken = (text: string): boolean => text !== name && own(currentAgent().tests, text) !== undefined;
  const whyNot = (text: string): string | undefined => (taken(text) ? "Another test has this name." : undefined);
  const next = await askText({ title: "Rename the test", label: "Name", action: "Rename", initial: name, whyNot });
  if (next === undefined || next === name) return;
  testsEditor()((tests) => renamed(tests, name, next));
  useTests.setState({ chosen: next });
}

export function deleteTest(name: string): void {
  testsEditor()((tests) => without(tests, [name]));
}

export async function traceTest(test: FlowTest): Promise<void> {
  if (!readyTo("test")) return;
  showTrace(await host.call("debug.dryRun", { ...inAgent(), test }));
}
