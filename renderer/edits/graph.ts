/** Adding, wiring, moving and removing, as pure functions on an agent. */

import { snap } from "../../engine/flow/layout/geometry.ts";
import { type Agent, type FlowNode, formatPortRef, own, type Point, parsePortRef } from "../../engine/flow/model.ts";
import type { NodeSpec } from "../../engine/flow/spec/spec.ts";
import { withSavedLayout } from "../layout/places.ts";
import { shapesOf, specOf, wiresOf } from "../layout/shapes.ts";
import { foldsOf, nodesOfCards } from "../store/folds.ts";
import type { Selection, Wire } from "../store/selection.ts";
import { INPUT_TYPE, isBorrowed, isEnd } from "../store/sheets.ts";
import { freeName, mapValues, withMember, without } from "./records.ts";

export interface Added {
  agent: Agent;
  name: string;
}

/** A subflow's input, and a connection that it borrows, cannot be deleted or renamed there. */
export function isFixture(agent: Agent, name: string): boolean {
  return own(agent.nodes, name)?.type === INPUT_TYPE || isBorrowed(name);
}

export function withNode(agent: Agent, wanted: string, node: FlowNode, at: Point): Added {
  const name = freeName(wanted, agent.nodes);
  const { nodes, layout } = withSavedLayout(agent);
  return { name, agent: { ...agent, nodes: { ...nodes, [name]: node }, layout: { ...layout, [name]: snap(at) } } };
}

export function newNode(spec: NodeSpec): FlowNode {
  return { type: spec.type, ...structuredClone(spec.initial) };
}

export function changeNode(agent: Agent, name: string, change: (node: FlowNode) => FlowNode): Agent {
  const node = own(agent.nodes, name);
  return node ? { ...withSavedLayout(agent), nodes: { ...agent.nodes, [name]: change(node) } } : agent;
}

export function withWire(agent: Agent, { from, to }: Wire): Agent {
  return changeNode(agent, to, (node) => ({ ...node, from: [...new Set(node.from).add(from)] }));
}

export function withoutWire(agent: Agent, { from, to }: Wire): Agent {
  return changeNode(agent, to, (node) =>
    withMember(
      node,
      "from",
      node.from?.filter((other) => other !== from),
    ),
  );
}

/** The port, as in `from`, that a next node is wired from: the main one, or else the first that is free. */
export function onwardPort(agent: Agent, node: string): string | undefined {
  const { main, rows = [] } = shapesOf(agent).get(node) ?? {};
  if (main) return node;
  const ports =
    specOf(own(agent.nodes, node))?.kind === "connection" ? [] : rows.map((port) => formatPortRef({ node, port }));
  return ports.find((port) => wiresOf(agent).every(({ from }) => from !== port)) ?? ports[0];
}

export function withWireOnward(agent: Agent, node: string, to: string): Agent {
  const from = onwardPort(agent, node);
  return from === undefined ? agent : withWire(agent, { from, to });
}

export function spliced(agent: Agent, wire: Wire, name: string): Agent {
  if (onwardPort(agent, name) === undefined) return withWire(agent, { from: wire.from, to: name });
  return withWireOnward(withWire(withoutWire(agent, wire), { from: wire.from, to: name }), name, wire.to);
}

export function moved(agent: Agent, nodes: ReadonlyMap<string, Point>, notes?: ReadonlyMap<string, Point>): Agent {
  const { connections } = foldsOf(agent);
  const carried = [...nodes.keys()].flatMap((name) => connections.get(name) ?? []);
  const placed = withMember(agent, "layout", { ...without(agent.layout, carried), ...Object.fromEntries(nodes) });
  if (!notes?.size) return placed;
  return { ...placed, notes: mapValues(agent.notes, (note, name) => ({ ...note, at: notes.get(name) ?? note.at })) };
}

/** Takes nodes out of their groups. An empty group is removed. */
export function ungrouped(agent: Agent, names: readonly string[]): Agent {
  const gone = new Set(names);
  const groups = Object.entries(agent.groups ?? {})
    .map(([title, group]) => [title, { ...group, nodes: group.nodes.filter((name) => !gone.has(name)) }] as const)
    .filter(([, group]) => group.nodes.length > 0);
  return withMember(agent, "groups", Object.fromEntries(groups));
}

/** A group's frame is removed, but its nodes stay unless they are selected too. */
export function removed(agent: Agent, selection: Selection): Agent {
  let next = selection.wires.reduce(withoutWire, agent);
  if (selection.nodes.length > 0) {
    const gone = new Set(nodesOfCards(agent, selection.nodes).filter((name) => !isFixture(agent, name)));
    const nodes = mapValues(without(next.nodes, gone), (node) => {
      const from = node.from?.filter((port) => !gone.has(parsePortRef(port).node));
      return from?.length === node.from?.length ? node : withMember(node, "from", from);
    });
    next = withMember({ ...ungrouped(next, [...gone]), nodes }, "layout", without(withSavedLayout(next).layout, gone));
  }
  next = withMember(next, "notes", without(next.notes, selection.notes));
  return withMember(next, "groups", without(next.groups, selection.groups));
}

/** Disables the nodes of these cards, or enables them if each card is disabled already. */
export function toggled(agent: Agent, cards: readonly string[]): Agent {
  const names = new Set(nodesOfCards(agent, cards).filter((name) => !isEnd(agent.nodes[name]) && !isBorrowed(name)));
  const isOn = (card: string): boolean => nodesOfCards(agent, [card]).every((name) => !agent.nodes[name]?.disabled);
  const disabled = cards.filter((card) => names.has(card) && !foldsOf(agent).sinks.has(card)).some(isOn);
  const nodes = mapValues(agent.nodes, (node, name) =>
    names.has(name) ? withMember(node, "disabled", disabled) : node,
  );
  return { ...agent, nodes };
}
