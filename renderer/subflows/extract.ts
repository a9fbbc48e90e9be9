/** Makes a subflow of some nodes, and puts an instance in their place. */

import { renameNode } from "../../engine/flow/graph/rename.ts";
import { around, COLUMN, cardAt, freePlace, snap } from "../../engine/flow/layout/geometry.ts";
import {
  type Agent,
  type Flow,
  formatPortRef,
  MAIN_PORT,
  own,
  type Point,
  parsePortRef,
  SUBFLOW_INPUT,
} from "../../engine/flow/model.ts";
import { sendingThrough } from "../edits/connections.ts";
import { ungrouped } from "../edits/graph.ts";
import { withTestsFollowing } from "../edits/inner-names.ts";
import { namesRead } from "../edits/reads.ts";
import { freeName, mapValues, only, withMember, without } from "../edits/records.ts";
import { wiresOf } from "../layout/shapes.ts";
import { newInstance } from "../store/instances.ts";
import { outputNode, subflowOfSheet, withSheet } from "../store/sheets.ts";
import type { Boundary } from "./boundary.ts";

const ROW = 96;

/** Ports that lead to the same nodes outside share an output. The first that is a main port becomes `main`. */
function outputsOf(agent: Agent, inside: ReadonlySet<string>): Record<string, string[]> {
  const targets = new Map<string, string[]>();
  for (const { from, to } of wiresOf(agent)) {
    if (inside.has(parsePortRef(from).node) && !inside.has(to)) targets.set(from, [...(targets.get(from) ?? []), to]);
  }
  const groups = new Map<string, string[]>();
  for (const [from, to] of targets) groups.set(to.join("\n"), [...(groups.get(to.join("\n")) ?? []), from]);
  const outputs: Record<string, string[]> = {};
  for (const ports of groups.values()) {
    const { node, port } = parsePortRef(ports[0] ?? "");
    const taken = { ...outputs, error: [] };
    const wanted = own(taken, port) ? (port === MAIN_PORT ? node : `${node}-${port}`) : port;
    outputs[freeName(wanted, taken)] = ports;
  }
  return outputs;
}

/** The input to the left of the cards, and the outputs to their right. */
export function layoutOfEnds(layout: Agent["layout"], outputs: readonly string[]): Record<string, Point> {
  const { x, y, width } = around(Object.values(layout ?? {}).map((at) => cardAt(at))) ?? cardAt([COLUMN, 0]);
  const right = x + width - cardAt([0, 0]).width + COLUMN;
  const ends = outputs.map((name, index): [string, Point] => [outputNode(name), snap([right, y + index * ROW])]);
  return { [SUBFLOW_INPUT]: snap([x - COLUMN, y]), ...Object.fromEntries(ends) };
}

/** By connection, the parameter that stands for it. */
function paramsOfLent(lent: Iterable<string>, taken: object): Map<string, string> {
  const params = new Map<string, string>();
  for (const connection of lent) {
    const stem = connection.replace(/\W+/g, "_").replace(/^(?=\d)/, "_");
    let param = stem;
    for (let count = 2; param in taken || [...params.values()].includes(param); count++) param = stem + count;
    params.set(connection, param);
  }
  return params;
}

export interface Extraction {
  sheet: string;
  /** With every card's position. */
  agent: Agent;
  boundary: Boundary;
  /** The selected notes, which go inside. */
  notes: readonly string[];
  name: string;
}

export function extracted(flow: Flow, extraction: Extraction): { flow: Flow; instance: string } {
  const { sheet, agent, boundary, notes, name } = extraction;
  const { inside, feeds } = boundary;
  const outputs = outputsOf(agent, inside);
  const instance = freeName(name, without(agent.nodes, inside));
  const groups = Object.entries(agent.groups ?? {});
  const [whole, shared] = [true, false].map((isWhole) =>
    groups.filter(
      ([, { nodes }]) => nodes.some((one) => inside.has(one)) && nodes.every((one) => inside.has(one)) === isWhole,
    ),
  );

  // A node of an agent may be called `input`, which inside is the way in.
  const spare = freeName(`${SUBFLOW_INPUT}-node`, agent.nodes);
  const innerName = (node: string): string => (node === SUBFLOW_INPUT ? spare : node);
  const innerPort = (from: string): string => {
    const { node, port } = parsePortRef(from);
    return inside.has(node) ? formatPortRef({ node: innerName(node), port }) : SUBFLOW_INPUT;
  };
  const alone: Agent = {
    nodes: only(agent.nodes, inside),
    layout: only(agent.layout, inside),
    groups: Object.fromEntries(whole ?? []),
  };
  const part = inside.has(SUBFLOW_INPUT) ? renameNode(alone, SUBFLOW_INPUT, spare) : alone;
  const known = own(flow.subflows, subflowOfSheet(sheet) ?? ":")?.params ?? {};
  const passedOn = only(known, namesRead(part.nodes, "params", Object.keys(known)));
  const lent = paramsOfLent(boundary.lent, passedOn);
  const holes = new Map([...lent].map(([connection, param]) => [connection, `{{ params.${param} }}`]));
  const nodes = mapValues(part.nodes, (node, key) =>
    withMember(sendingThrough(node, holes, flow), "from", [
      ...new Set(agent.nodes[key === spare ? SUBFLOW_INPUT : key]?.from?.map(innerPort)),
    ]),
  );
  const description = "The connection to send through.";
  const params = { ...passedOn, ...Object.fromEntries([...lent.values()].map((param) => [param, { description }])) };
  const subflow = {
    ...(Object.keys(params).length > 0 && { params }),
    nodes,
    ...(Object.keys(outputs).length > 0 && { outputs: mapValues(outputs, (ports) => ports.map(innerPort)) }),
    layout: { ...part.layout, ...layoutOfEnds(part.layout, Object.keys(outputs)) },
    ...(notes.length > 0 && { notes: only(agent.notes, notes) }),
    ...(whole?.length && { groups: part.groups }),
  };

  const outerPort = (from: string): string => {
    const output = Object.keys(outputs).find((one) => outputs[one]?.includes(from));
    return output === undefined ? from : formatPortRef({ node: instance, port: output });
  };
  const rest = mapValues(without(agent.nodes, inside), (node) =>
    node.from?.some((from) => outerPort(from) !== from)
      ? { ...node, from: [...new Set(node.from.map(outerPort))] }
      : node,
  );
  const passed = {
    ...mapValues(passedOn, (_, param) => `{{ params.${param} }}`),
    ...Object.fromEntries([...lent].map(([connection, param]) => [param, connection])),
  };
  const node = withMember(withMember(newInstance(name), "from", [...feeds]), "params", passed);
  const layout = without(agent.layout, inside);
  const { x = 0, y = 0 } = around(Object.values(part.layout ?? {}).map((at) => cardAt(at))) ?? {};
  const at = freePlace(
    cardAt([x, y]),
    Object.values(layout).map((place) => cardAt(place)),
  );
  let next: Agent = {
    ...ungrouped(agent, [...inside]),
    nodes: { ...rest, [instance]: node },
    layout: { ...layout, [instance]: at },
  };
  const [title] = shared?.[0] ?? [];
  const group = own(next.groups, title ?? "");
  if (title !== undefined && group)
    next.groups = { ...next.groups, [title]: { ...group, nodes: [...group.nodes, instance] } };
  next = withMember(next, "notes", without(agent.notes, notes));

  const moves = [...inside].map((one): [string, string] => [one, `${instance}/${innerName(one)}`]);
  const defined = { ...flow, subflows: { ...flow.subflows, [name]: subflow } };
  return { flow: withTestsFollowing(withSheet(defined, sheet, next), sheet, moves), instance };
}
