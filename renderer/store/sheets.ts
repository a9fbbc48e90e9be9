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

/** The same `make` gives the same object for the same pair, as a store's selector must. */
function remembering<K extends object, V>(): (holder: K, key: unknown, make: (isFirst: boolean) => V) => V {
  const known = new WeakMap<K, Map<unknown, V>>();
  return (holder, key, make) => {
    const values = known.get(holder) ?? new Map<unknown, V>();
    if (!values.has(key)) known.set(holder, values.set(key, make(values.size === 0)));
    return values.get(key) as V;
  };
}

const withEnds = remembering<Subflow["nodes"], Agent["nodes"]>();
const asAgent = remembering<Subflow, Agent>();

function drawn(subflow: Subflow): Agent {
  return asAgent(subflow, undefined, () => {
    const { params: _params, outputs, ...agent } = subflow;
    const nodes = withEnds(subflow.nodes, outputs, () => {
      const ends = Object.entries(outputs ?? {}).map(([name, from]) => [outputNode(name), { type: OUTPUT_TYPE, from }]);
      return { [SUBFLOW_INPUT]: INPUT_NODE, ...subflow.nodes, ...Object.fromEntries(ends) };
    });
    return { ...agent, nodes };
  });
}

const portLists = remembering<NonNullable<Flow["subflows"]>, string>();
const nodesByPorts = remembering<Agent["nodes"], Agent["nodes"]>();
const agentsByNodes = remembering<Agent, Agent>();

/** Cards are cached by the identity of their nodes, so those get a new one when a subflow's outputs change. */
function withCurrentPorts(agent: Agent, { subflows }: Flow): Agent {
  const ports =
    subflows &&
    portLists(subflows, undefined, () =>
      JSON.stringify(Object.entries(subflows).map(([name, { outputs = {} }]) => [name, ...Object.keys(outputs)])),
    );
  const nodes = nodesByPorts(agent.nodes, ports, (isFirst) => (isFirst ? agent.nodes : { ...agent.nodes }));
  return nodes === agent.nodes ? agent : agentsByNodes(agent, nodes, () => ({ ...agent, nodes }));
}

export function sheetOf(flow: Flow, sheet: string): Agent | undefined {
  const subflow = own(flow.subflows, subflowOfSheet(sheet) ?? ":");
  const agent = own(flow.agents, sheet) ?? (subflow && drawn(subflow));
  return agent && withCurrentPorts(agent, flow);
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
