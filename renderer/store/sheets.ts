/**
 * A sheet is what one tab shows: an agent, or a subflow drawn as an agent whose ends are nodes. So every edit, form
 * and panel that works on an agent works on a subflow too. A subflow's sheet is named `:NAME`, as no agent can be.
 */
import { type Agent, type Flow, type FlowNode, own, SUBFLOW_INPUT, type Subflow } from "../../engine/flow/model.ts";

export const INPUT_TYPE = "subflow input";
export const OUTPUT_TYPE = "subflow output";

const OUTPUT_PREFIX = "output:";
const INPUT_NODE: FlowNode = { type: INPUT_TYPE };

export function sheetOfSubflow(name: string): string {
  return `:${name}`;
}

/** The name of the subflow that a sheet shows. Undefined for an agent's. */
export function subflowOfSheet(sheet: string): string | undefined {
  return sheet.startsWith(":") ? sheet.slice(1) : undefined;
}

export function sheetTitle(sheet: string): string {
  return subflowOfSheet(sheet) ?? sheet;
}

/** The agents, and then the subflows. */
export function sheetNames({ agents, subflows = {} }: Flow): string[] {
  return [...Object.keys(agents), ...Object.keys(subflows).map(sheetOfSubflow)];
}

export function outputNode(output: string): string {
  return OUTPUT_PREFIX + output;
}

/** The output that a node stands for, if it stands for one. */
export function outputOfNode(node: string): string | undefined {
  return node.startsWith(OUTPUT_PREFIX) ? node.slice(OUTPUT_PREFIX.length) : undefined;
}

export function cardTitle(node: string): string {
  return outputOfNode(node) ?? node;
}

export function isEnd(node: FlowNode | undefined): boolean {
  return node?.type === INPUT_TYPE || node?.type === OUTPUT_TYPE;
}

const drawnNodes = new WeakMap<Subflow["nodes"], { outputs: Subflow["outputs"]; nodes: Agent["nodes"] }>();
const drawings = new WeakMap<Subflow, Agent>();

function withEnds({ nodes: inner, outputs }: Subflow): Agent["nodes"] {
  const known = drawnNodes.get(inner);
  if (known && known.outputs === outputs) return known.nodes;
  const ends = Object.entries(outputs ?? {}).map(([name, from]) => [outputNode(name), { type: OUTPUT_TYPE, from }]);
  const nodes = { [SUBFLOW_INPUT]: INPUT_NODE, ...inner, ...Object.fromEntries(ends) };
  drawnNodes.set(inner, { outputs, nodes });
  return nodes;
}

/** The same object for the same subflow, as a store's selector needs. */
export function drawn(subflow: Subflow): Agent {
  const { params: _params, outputs: _outputs, ...rest } = subflow;
  const agent = drawings.get(subflow) ?? { ...rest, nodes: withEnds(subflow) };
  drawings.set(subflow, agent);
  return agent;
}

export function sheetOf(flow: Flow, sheet: string): Agent | undefined {
  const subflow = own(flow.subflows, subflowOfSheet(sheet) ?? ":");
  return own(flow.agents, sheet) ?? (subflow && drawn(subflow));
}

/** The subflow that a sheet's drawing stands for. */
export function undrawn({ disabled: _disabled, ...agent }: Agent, params: Subflow["params"]): Subflow {
  const entries = Object.entries(agent.nodes);
  const outputs = entries.flatMap(([name, { type, from = [] }]) =>
    type === OUTPUT_TYPE ? [[cardTitle(name), from]] : [],
  );
  return {
    ...agent,
    ...(params && { params }),
    nodes: Object.fromEntries(entries.filter(([, node]) => !isEnd(node))),
    ...(outputs.length > 0 && { outputs: Object.fromEntries(outputs) }),
  };
}

export function withSheet(flow: Flow, sheet: string, agent: Agent): Flow {
  const name = own(flow.agents, sheet) ? undefined : subflowOfSheet(sheet);
  if (name === undefined) return { ...flow, agents: { ...flow.agents, [sheet]: agent } };
  const old = own(flow.subflows, name);
  const subflow = undrawn(agent, old?.params);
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
