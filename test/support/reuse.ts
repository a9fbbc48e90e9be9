// Small flows with subflows, and what they do in a dry run.
import { formatProblem } from "../../engine/base/problem.ts";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { prepareTest } from "../../engine/flow/reuse/as-agent.ts";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";

export const io = { type: "stdio", format: "json" };
export const instance = (use, from, params = undefined) => ({ type: "subflow", use, from, ...(params && { params }) });
export const print = (...from) => ({ type: "sink", from, connection: "io" });
export const flowOf = (subflows, nodes, rest = {}) => ({ version: 1, subflows, agents: { a: { nodes } }, ...rest });

export const limit = {
  params: { most: { default: 30 } },
  nodes: { over: { type: "guard", from: ["input"], when: { $js: "data.celsius > params.most" } } },
  outputs: { main: ["over"], normal: ["over:else"] },
};

/** A flow whose instance `it` has one node, `only`, and a parameter for each of the values. */
export function around(node, params, more = {}) {
  const declared = Object.fromEntries(Object.keys(params).map((name) => [name, {}]));
  const one = { params: declared, nodes: { only: { from: ["input"], ...node }, ...more }, outputs: { main: ["only"] } };
  return flowOf({ one }, { io, it: instance("one", ["io"], params), out: print("it") });
}

export const problemsOf = (flow, options = {}) => checkFlow(flow, catalog, options).map((one) => formatProblem(one));

export async function runTest(flow, saved, sheet = { agent: "a" }) {
  const { agent, test } = prepareTest(flow, sheet, saved, catalog);
  return dryRun("a", agent, test, { catalog, load: loadNodeType, flow });
}

/** The bodies that each sink sends for these messages from `io`. The flow must have no error. */
export async function bodiesOf(flow, ...messages) {
  const errors = problemsOf(flow).filter((text) => text.startsWith("error"));
  if (errors.length > 0) throw new Error(errors.join("\n"));
  const { sent, failures } = await runTest(flow, { input: messages.map((data) => ({ from: "io", data })) });
  const bodies = Object.entries(sent).map(([sink, sends]) => [sink, sends.map(({ body }) => body)]);
  return { ...Object.fromEntries(bodies), ...(failures.length > 0 && { failures: failures.map(({ node }) => node) }) };
}
