/** Sharing a connection's settings under a name, and taking them back, as pure functions on a flow. */
import { type Flow, type FlowNode, own, type Settings, settingsOf } from "../../engine/flow/model.ts";
import { sharedConnectionOf, withShared } from "../../engine/flow/reuse/shared-connection.ts";
import type { NodeSpec } from "../../engine/flow/spec/spec.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { mapSheets, sheetNames, sheetOf } from "../store/sheets.ts";
import { only, withMember, without } from "./records.ts";

export interface PlacedNode {
  /** The name of its agent's or subflow's sheet. */
  agent: string;
  name: string;
  node: FlowNode;
}

function isSame(one: unknown, other: unknown): boolean {
  return stringifyJson([one]) === stringifyJson([other]);
}

export function nodesWhere(flow: Flow, test: (node: FlowNode) => boolean): PlacedNode[] {
  return sheetNames(flow).flatMap((agent) =>
    Object.entries(sheetOf(flow, agent)?.nodes ?? {}).flatMap(([name, node]) =>
      test(node) ? { agent, name, node } : [],
    ),
  );
}

export function usersOf(flow: Flow, shared: string): PlacedNode[] {
  return nodesWhere(flow, (node) => node.use === shared && sharedConnectionOf(node, flow) !== undefined);
}

function changeNodes(flow: Flow, places: readonly PlacedNode[], change: (node: FlowNode) => FlowNode): Flow {
  return mapSheets(flow, (agent, sheet) => {
    const changed = places.flatMap(({ agent: at, name }) => {
      const node = at === sheet ? own(agent.nodes, name) : undefined;
      return node ? [[name, change(node)] as const] : [];
    });
    return changed.length === 0 ? agent : { ...agent, nodes: { ...agent.nodes, ...Object.fromEntries(changed) } };
  });
}

/** The settings of a node that say which server it reaches and how: those that its type's tasks give to the next node. */
export function serverKeysOf(spec: NodeSpec, node: FlowNode): string[] {
  const settings = settingsOf(node);
  const given = (spec.tasks ?? []).map((task) =>
    typeof task.settings === "function" ? task.settings([settings]) : {},
  );
  return Object.keys(settings).filter((key) => given.some((next) => isSame(own(next, key), settings[key])));
}

/** The nodes of a type that have all these settings written out. */
export function nodesWith(flow: Flow, type: string, settings: Settings): PlacedNode[] {
  const entries = Object.entries(settings);
  return nodesWhere(
    flow,
    (node) =>
      node.type === type && node.use === undefined && entries.every(([key, value]) => isSame(own(node, key), value)),
  );
}

/** The node with a shared connection's settings in place of its own. */
export function using(node: FlowNode, name: string, { connections }: Flow): FlowNode {
  const shared = own(connections, name);
  return { ...without(node, Object.keys(shared ? settingsOf(shared) : {})), type: node.type, use: name };
}

/** Moves some settings of a node into a new shared connection, which `users` then take them from. */
export function shared(flow: Flow, name: string, node: FlowNode, keys: string[], users: readonly PlacedNode[]): Flow {
  const next = { ...flow, connections: { ...flow.connections, [name]: { type: node.type, ...only(node, keys) } } };
  return changeNodes(next, users, (user) => using(user, name, next));
}

/** The node with its own copy of what it inherits. */
export function unshared(node: FlowNode, flow: Flow): FlowNode {
  return without(withShared(node, flow), ["use"]) as FlowNode;
}

/** The nodes that used it keep working, each with a copy. */
export function withoutShared(flow: Flow, name: string): Flow {
  const next = changeNodes(flow, usersOf(flow, name), (node) => unshared(node, flow));
  return withMember(next, "connections", without(next.connections, [name]));
}

/** A new node that was given the server of a shared connection uses that, and is not one more copy of it. */
export function adopting(node: FlowNode, spec: NodeSpec, flow: Flow): FlowNode {
  const server = (of: FlowNode): unknown =>
    serverKeysOf(spec, of)
      .sort()
      .map((key) => [key, of[key]]);
  const [name] =
    Object.entries(serverKeysOf(spec, node).length > 0 ? (flow.connections ?? {}) : {}).findLast(
      ([, one]) => one.type === node.type && isSame(server(one), server(node)),
    ) ?? [];
  return name === undefined ? node : using(node, name, flow);
}
