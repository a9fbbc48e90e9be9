/**
 * A sheet is what one tab shows: an agent, or a subflow drawn as an agent whose ends are nodes. So every edit, form
 * and panel that works on an agent works on a subflow too.
 */

import { type Agent, type Flow, type FlowNode, own, SUBFLOW_INPUT, type Subflow } from "../../engine/flow/model.ts";
import { outputSink as outputNode } from "../../engine/flow/reuse/as-agent.ts";
import { givenBy, subflowOf } from "../../engine/flow/reuse/instance.ts";
import { connectionParams, instancesOf, paramNamedBy } from "../../engine/flow/reuse/used.ts";
import { connectionNamesOf } from "../../engine/flow/spec/settings.ts";
import { outputOfNode, ownerOf, sheetOfSubflow, subflowOfSheet } from "../../host/api/sheet.ts";

export { outputNode, outputOfNode, ownerOf, sheetOfSubflow, subflowOfSheet };

export const INPUT_TYPE = "subflow input";
export const OUTPUT_TYPE = "subflow output";

const INPUT_NODE: FlowNode = { type: INPUT_TYPE };

export function sheetTitle(sheet: string): string {
  return subflowOfSheet(sheet) ?? sheet;
}

/** The agents, and then the subflows. */
export function sheetNames({ agents, subflows = {} }: Flow): string[] {
  return [...Object.keys(agents), ...Object.keys(subflows).map(sheetOfSubflow)];
}

export function cardTitle(node: string): string {
  return outputOfNode(node) ?? (isBorrowed(node) ? `params.${paramNamedBy(node)}` : node);
}

/** A sink may send through `{{ params.via }}`. The sheet then has a stand-in of that name, for its link and its form. */
export function isBorrowed(node: string): boolean {
  return node.startsWith("{{") && paramNamedBy(node) !== undefined;
}

export function isEnd(node: FlowNode | undefined): boolean {
  return node?.type === INPUT_TYPE || node?.type === OUTPUT_TYPE;
}

/** The connection that the first instance, or else the default, names with a parameter. */
function lent(flow: Flow, name: string, param: string, around: readonly string[]): FlowNode | undefined {
  const fallback = own(own(flow.subflows, name)?.params, param)?.default;
  for (const { agent, subflow = "", node } of instancesOf(flow, name)) {
    const nodes = agent === undefined ? drawnSubflow(flow, subflow, around)?.nodes : flow.agents[agent]?.nodes;
    const instance = own(nodes, node);
    const found = instance && own(nodes, `${own(givenBy(instance), param) ?? fallback}`);
    if (found) return found;
  }
  return own(own(flow.subflows, name)?.nodes, `${fallback}`);
}

interface Drawing {
  outputs: Subflow["outputs"];
  borrowed: readonly (readonly [string, FlowNode])[];
  nodes: Agent["nodes"];
}

const drawings = new WeakMap<Subflow["nodes"], Drawing[]>();
const agents = new WeakMap<Agent["nodes"], WeakMap<Subflow, Agent>>();
const byFlow = new WeakMap<Flow, Map<string, Agent | undefined>>();

function withEnds({ nodes: inner, outputs }: Subflow, borrowed: Drawing["borrowed"]): Agent["nodes"] {
  const known = drawings.get(inner) ?? [];
  const fits = (one: Drawing): boolean =>
    one.outputs === outputs &&
    one.borrowed.length === borrowed.length &&
    one.borrowed.every(([, node], at) => node === borrowed[at]?.[1]);
  const found = known.find(fits);
  if (found) return found.nodes;
  const ends = Object.entries(outputs ?? {}).map(([name, from]) => [outputNode(name), { type: OUTPUT_TYPE, from }]);
  const nodes = { [SUBFLOW_INPUT]: INPUT_NODE, ...inner, ...Object.fromEntries([...borrowed, ...ends]) };
  drawings.set(inner, [{ outputs, borrowed, nodes }, ...known.slice(0, 1)]);
  return nodes;
}

/** It keeps its identity while the subflow does, as the caches of cards need. `around` stops a loop of subflows. */
function drawnSubflow(flow: Flow, name: string, around: readonly string[] = []): Agent | undefined {
  const subflow = own(flow.subflows, name);
  if (!subflow || around.includes(name)) return undefined;
  const named = new Set(
    Object.values(subflow.nodes).flatMap((node) => [...connectionNamesOf(node), ...namesLentBy(node, flow)]),
  );
  const borrowed = [...named].filter(isBorrowed).flatMap((key) => {
    const node = lent(flow, name, paramNamedBy(key) ?? "", [...around, name]);
    return node ? [[key, node] as const] : [];
  });
  const { params: _params, outputs: _outputs, ...rest } = subflow;
  const nodes = withEnds(subflow, borrowed);
  const known = agents.get(nodes) ?? new WeakMap<Subflow, Agent>();
  if (!known.has(subflow)) agents.set(nodes, known.set(subflow, { ...rest, nodes }));
  return known.get(subflow);
}

/** The connections that an instance names with its parameters. */
export function namesLentBy(node: FlowNode | undefined, flow: Flow): string[] {
  const subflow = node && subflowOf(node, flow);
  if (!subflow) return [];
  const named = (param: string): unknown => own(givenBy(node), param) ?? own(subflow.params, param)?.default;
  return [...connectionParams(subflow, flow)].flatMap((param) => connectionNamesOf({ connection: named(param) }));
}

export function sheetOf(flow: Flow, sheet: string): Agent | undefined {
  const [agent, name] = [own(flow.agents, sheet), subflowOfSheet(sheet)];
  if (agent || name === undefined) return agent;
  const known = byFlow.get(flow) ?? new Map<string, Agent | undefined>();
  if (!known.has(name)) byFlow.set(flow, known.set(name, drawnSubflow(flow, name)));
  return known.get(name);
}

/** The subflow that a sheet's drawing stands for. */
function undrawn({ disabled: _disabled, ...agent }: Agent, { params, nodes }: Subflow): Subflow {
  const entries = Object.entries(agent.nodes);
  const outputs = entries.flatMap(([name, { type, from = [] }]) =>
    type === OUTPUT_TYPE ? [[cardTitle(name), from]] : [],
  );
  return {
    ...agent,
    ...(params && { params }),
    nodes: Object.fromEntries(
      entries.filter(([name, node]) => !isEnd(node) && (!isBorrowed(name) || own(nodes, name))),
    ),
    ...(outputs.length > 0 && { outputs: Object.fromEntries(outputs) }),
  };
}

export function withSheet(flow: Flow, sheet: string, agent: Agent): Flow {
  const name = own(flow.agents, sheet) ? undefined : subflowOfSheet(sheet);
  if (name === undefined) return { ...flow, agents: { ...flow.agents, [sheet]: agent } };
  const old = own(flow.subflows, name);
  const subflow = undrawn(agent, old ?? { nodes: {} });
  // Moving a card must not look like a change to what runs.
  const isSame = old && agent.nodes === sheetOf(flow, sheet)?.nodes;
  const next = isSame ? { ...subflow, nodes: old.nodes, ...(old.outputs && { outputs: old.outputs }) } : subflow;
  return { ...flow, subflows: { ...flow.subflows, [name]: next } };
}

/** Changes every agent and every subflow. One that `change` returns as it was keeps its identity. */
export function mapSheets(flow: Flow, change: (agent: Agent, sheet: string) => Agent): Flow {
  return sheetNames(flow).reduce((result, sheet) => {
    const agent = sheetOf(flow, sheet) as Agent;
    const next = change(agent, sheet);
    return next === agent ? result : withSheet(result, sheet, next);
  }, flow);
}
