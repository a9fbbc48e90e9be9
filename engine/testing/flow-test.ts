/** The tests that are saved with a flow: running one, and making one. */

import { messageOf } from "../base/errors.ts";
import { FlowError, formatPath, formatProblem, type Path } from "../base/problem.ts";
import {
  type Agent,
  type ExpectedSend,
  type FlowTest,
  formatPortRef,
  MAIN_PORT,
  own,
  parsePortRef,
  type Settings,
  type StoredMessage,
  type TestInput,
  type TestValues,
} from "../flow/model.ts";
import { formatOf, writtenOf } from "../flow/spec/settings.ts";
import type { Catalog } from "../flow/spec/spec.ts";
import type { TraceView } from "../flow/trace-view.ts";
import { HIDDEN, type Redactor } from "../flow/variables/redactor.ts";
import { isRecord, stringifyJson } from "../language/json.ts";
import type { MessageRedactor } from "../secrets/message-redactor.ts";
import { type DryRun, type DryRunOptions, dryRun } from "./dry-run.ts";
import { redactorOfHops } from "./hide-trace.ts";
import { compactMessage } from "./stored-message.ts";
import { sharedBehind, updatedValues } from "./test-values.ts";

export interface Difference {
  /** The node that it concerns, if there is one. */
  node?: string;
  /** Where and what: `tell, message 1, body.total`. */
  message: string;
  /** As JSON text; `nothing` where there is no value. Both are absent where the test could not run. */
  expected?: string;
  actual?: string;
}

export interface TestResult {
  passed: boolean;
  differences: Difference[];
  /** Absent where the test could not run. */
  run?: DryRun;
}

function show(value: unknown): string {
  return value === undefined ? "nothing" : stringifyJson(value);
}

function differingPaths(
  expected: unknown,
  actual: unknown,
  path: Path,
): { path: Path; expected: string; actual: string }[] {
  if (Array.isArray(expected) && Array.isArray(actual)) {
    const length = Math.max(expected.length, actual.length);
    return Array.from({ length }, (_, index) =>
      differingPaths(expected[index], actual[index], [...path, index]),
    ).flat();
  }
  if (isRecord(expected) && isRecord(actual)) {
    const keys = new Set([...Object.keys(expected), ...Object.keys(actual)]);
    return [...keys].flatMap((key) => differingPaths(own(expected, key), own(actual, key), [...path, key]));
  }
  return show(expected) === show(actual) ? [] : [{ path, expected: show(expected), actual: show(actual) }];
}

/** Why a sink may have got too little: it is behind a queue, which a test does not run. */
function queueHint(sink: string, { nodes }: Agent, { input }: FlowTest, catalog: Catalog): string {
  const before = new Set([sink]);
  for (const name of before) for (const wire of own(nodes, name)?.from ?? []) before.add(parsePortRef(wire).node);
  const queue = [...before].find((name) => {
    const spec = catalog.get(own(nodes, name)?.type ?? "");
    return spec && "innerQueue" in spec && !input.some(({ from = "" }) => parsePortRef(from).node === name);
  });
  return queue === undefined
    ? ""
    : `. Tests stop at a queue: to test what follows it, add an input with "from": "${queue}"`;
}

/** Only what the test names is compared, and that exactly. */
function compareSink(
  node: string,
  expected: readonly ExpectedSend[],
  actual: readonly ExpectedSend[],
  hint: string,
): Difference[] {
  return Array.from({ length: Math.max(expected.length, actual.length) }, (_, index): Difference[] => {
    const [wanted, got] = [expected[index], actual[index]];
    const place = `${node}, message ${index + 1}`;
    if (!wanted || !got) {
      return [
        {
          node,
          message: `${place}: ${got ? "should not be sent" : `was not sent${hint}`}`,
          expected: show(wanted),
          actual: show(got),
        },
      ];
    }
    return Object.keys(wanted)
      .flatMap((key) => differingPaths(wanted[key], own(got, key), [key]))
      .map(({ path, ...values }) => ({ node, message: `${place}, ${formatPath(path)}`, ...values }));
  }).flat();
}

/** As for a sink, only the fields that the test names are compared. */
function compareValues({ shared = {}, state = {} }: TestValues, actual: DryRun["values"]): Difference[] {
  const differing = (root: string, expected: Settings, values: Settings): Difference[] =>
    Object.keys(expected)
      .flatMap((key) => differingPaths(expected[key], own(values, key), [root, key]))
      .map(({ path, ...both }) => ({ message: formatPath(path), ...both }));
  const ofScripts = Object.entries(state).flatMap(([node, expected]): Difference[] => {
    const values = own(actual.state, node);
    if (!values)
      return [
        {
          message: `The test expects a state of ${JSON.stringify(node)}, which is not a script that has one. Update the test.`,
        },
      ];
    return differing("state", expected, values).map((one) => ({ ...one, node, message: `${node}, ${one.message}` }));
  });
  return [...differing("shared", shared, actual.shared), ...ofScripts];
}

function compare(test: FlowTest, run: DryRun, agent: Agent, catalog: Catalog): Difference[] {
  const differences = [...new Set([...Object.keys(test.expect), ...Object.keys(run.sent)])].flatMap((node) =>
    catalog.get(own(agent.nodes, node)?.type ?? "")?.kind === "sink"
      ? compareSink(
          node,
          own(test.expect, node) ?? [],
          own(run.sent, node) ?? [],
          queueHint(node, agent, test, catalog),
        )
      : [{ message: `The test expects output from ${JSON.stringify(node)}, which is not a sink. Update the test.` }],
  );
  differences.push(...compareValues(test.expectValues ?? {}, run.values));
  const expected = test.failures ?? [];
  if (show(expected) === show(run.failures.map(({ node }) => node))) return differences;
  const actual = run.failures.map(({ node, error }) => `${node}: ${error}`);
  return [
    { node: run.failures[0]?.node, message: "failures", expected: show(expected), actual: show(actual) },
    ...differences,
  ];
}

export async function runFlowTest(
  name: string,
  agent: Agent,
  test: FlowTest,
  options: DryRunOptions,
): Promise<TestResult> {
  try {
    const run = await dryRun(name, agent, test, options);
    const differences = compare(test, run, agent, options.catalog);
    return { passed: differences.length === 0, differences, run };
  } catch (error) {
    const differences =
      error instanceof FlowError
        ? error.problems.map((problem) => ({ node: problem.node, message: formatProblem(problem) }))
        : [{ message: messageOf(error) }];
    return { passed: false, differences };
  }
}

function expecting(test: Omit<FlowTest, "expect">, { sent, failures, values }: DryRun): FlowTest {
  const { failures: _old, ...kept } = test;
  const expectValues = test.expectValues && updatedValues(test.expectValues, values);
  return {
    ...kept,
    expect: sent,
    ...(expectValues && { expectValues }),
    ...(failures.length > 0 && { failures: failures.map(({ node }) => node) }),
  };
}

/** The test with its expectations set to what its inputs give now. */
export async function updateTest(
  name: string,
  agent: Agent,
  test: Omit<FlowTest, "expect">,
  options: DryRunOptions,
): Promise<FlowTest> {
  return expecting(test, await dryRun(name, agent, test, options));
}

type Replay = Pick<FlowTest, "input" | "answers" | "given">;

/** The input, the answers and the values with which a dry run repeats a traced delivery. */
export function replayOf({ hops }: TraceView, agent: Agent, catalog: Catalog): Replay {
  const [first] = hops;
  const node = first && own(agent.nodes, first.node);
  if (!first || !node) throw new Error("The node that this message came from is no longer in the flow.");
  const spec = catalog.get(node.type);
  const connection = spec?.kind === "connection" ? spec : undefined;
  const message = compactMessage(
    first.before ?? first.after ?? {},
    connection && formatOf(connection, writtenOf(connection.settings, node)),
  );
  const entry: TestInput =
    first.before && !connection
      ? { into: first.node }
      : { from: formatPortRef({ node: first.node, port: first.port ?? MAIN_PORT }) };
  const answers = new Map<string, StoredMessage[]>();
  for (const { node: sink, answer } of hops) {
    if (answer)
      answers.set(sink, [...(answers.get(sink) ?? []), compactMessage({ ...answer, vars: undefined }, undefined)]);
  }
  const shared = sharedBehind(hops, agent, catalog);
  return {
    ...(shared && { given: { shared } }),
    input: [{ ...entry, ...message }],
    ...(answers.size > 0 && { answers: Object.fromEntries(answers) }),
  };
}

const OTHER_PATH = `Secrets were replaced by ${HIDDEN}, so this takes another path than the real message did.`;

function pathOf({ traces }: DryRun): string {
  return show(traces.map(({ hops }) => hops.map(({ node, port, outcome }) => [node, port, outcome])));
}

/**
 * A test of real messages, with their secrets hidden. Its expectations come from a dry run of what is left, not from a
 * trace, so that it passes from the start even where the flow looks at a secret, the time or earlier messages.
 */
export async function testOf(
  name: string,
  agent: Agent,
  real: Replay,
  redactor: MessageRedactor,
  options: DryRunOptions,
): Promise<FlowTest> {
  const input = real.input.map(({ from, into, ...message }) => ({
    ...(from === undefined ? { into } : { from }),
    ...redactor.hideMessage(message),
  }));
  const answers = Object.entries(real.answers ?? {}).map(([sink, all]) => [
    sink,
    all.map((answer) => redactor.hideMessage(answer)),
  ]);
  const given = real.given && (redactor.hideValue(real.given, "content") as TestValues);
  const test = { ...(given && { given }), input, ...(real.answers && { answers: Object.fromEntries(answers) }) };
  const run = await dryRun(name, agent, test, options);
  const strays = show(test) !== show(real) && pathOf(run) !== pathOf(await dryRun(name, agent, real, options));
  return expecting({ ...(strays && { note: OTHER_PATH }), ...test }, run);
}

export function testFromTrace(
  trace: TraceView,
  agent: Agent,
  known: Redactor,
  options: DryRunOptions,
): Promise<FlowTest> {
  const real = replayOf(trace, agent, options.catalog);
  return testOf(trace.agent, agent, real, redactorOfHops(trace.hops, known), options);
}
