/** Changes to a subflow that its instances must follow. */
import { type Agent, type Flow, own, parsePortRef, type Settings, type Subflow } from "../../engine/flow/model.ts";
import { isRecord } from "../../engine/language/json.ts";
import { ungrouped } from "../edits/graph.ts";
import { mapValues, withMember, without } from "../edits/records.ts";
import { subflowNameOf } from "../store/instances.ts";
import { mapSheets, sheetOfSubflow } from "../store/sheets.ts";

export function withSubflow(flow: Flow, name: string, change: (subflow: Subflow) => Subflow): Flow {
  const subflow = own(flow.subflows, name);
  return subflow ? { ...flow, subflows: { ...flow.subflows, [name]: change(subflow) } } : flow;
}

function instancesOn({ nodes }: Agent, subflow: string): string[] {
  return Object.keys(nodes).filter((name) => subflowNameOf(nodes[name]) === subflow);
}

function mapHolders(flow: Flow, subflow: string, change: (agent: Agent, instances: string[]) => Agent): Flow {
  return mapSheets(flow, (agent) => {
    const instances = instancesOn(agent, subflow);
    return instances.length === 0 ? agent : change(agent, instances);
  });
}

function withoutWires(agent: Agent, isGone: (node: string, port: string) => boolean): Agent {
  let isChanged = false;
  const nodes = mapValues(agent.nodes, (node) => {
    const from = node.from?.filter((wire) => !isGone(parsePortRef(wire).node, parsePortRef(wire).port));
    if (from?.length === node.from?.length) return node;
    isChanged = true;
    return withMember(node, "from", from);
  });
  return isChanged ? { ...agent, nodes } : agent;
}

/** For outputs that have been deleted. */
export function withoutOutputWires(flow: Flow, subflow: string, outputs: readonly string[]): Flow {
  return mapHolders(flow, subflow, (agent, instances) =>
    withoutWires(agent, (node, port) => instances.includes(node) && outputs.includes(port)),
  );
}

export function withoutParam(flow: Flow, subflow: string, param: string): Flow {
  const dropped = <T extends { params?: unknown }>(holder: T): T =>
    isRecord(holder.params) ? withMember(holder, "params", without(holder.params as Settings, [param])) : holder;
  const next = withSubflow(flow, subflow, (old) => withMember(dropped(old), "tests", mapValues(old.tests, dropped)));
  return mapHolders(next, subflow, (agent, instances) => ({
    ...agent,
    nodes: mapValues(agent.nodes, (node, name) =>
      instances.includes(name) ? dropped<typeof node & { params?: unknown }>(node) : node,
    ),
  }));
}

/** With its instances and their wires. */
export function withoutSubflow(flow: Flow, subflow: string): Flow {
  const next = mapHolders(flow, subflow, (agent, instances) => {
    const rest = withoutWires(ungrouped(agent, instances), (node) => instances.includes(node));
    return withMember({ ...rest, nodes: without(rest.nodes, instances) }, "layout", without(rest.layout, instances));
  });
  return withMember(next, "subflows", without(next.subflows, [subflow]));
}

/** Where a subflow's instances are drawn. */
export function holdersOf(flow: Flow, subflow: string): { sheet: string; node: string }[] {
  const holders: { sheet: string; node: string }[] = [];
  mapSheets(flow, (agent, sheet) => {
    if (sheet !== sheetOfSubflow(subflow))
      holders.push(...instancesOn(agent, subflow).map((node) => ({ sheet, node })));
    return agent;
  });
  return holders;
}
