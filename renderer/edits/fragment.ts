/** A part of an agent, as an agent of its own: what Copy takes and Paste brings. */

import { findFolds, wiredFrom } from "../../engine/flow/layout/folds.ts";
import { around, cardAt, freePlace, snap } from "../../engine/flow/layout/geometry.ts";
import {
  type Agent,
  type Flow,
  type FlowNode,
  formatPortRef,
  own,
  type Point,
  parsePortRef,
} from "../../engine/flow/model.ts";
import { catalog } from "../../nodes/catalog.ts";
import { cardsOf, framesOf, noteBox, obstaclesOf, withSavedLayout } from "../layout/places.ts";
import { arrange, connectionsOf, shapesOf, specOf } from "../layout/shapes.ts";
import { useEditor } from "../store/editor.ts";
import { nodesOfCards } from "../store/folds.ts";
import type { Selection } from "../store/selection.ts";
import { isBorrowed, isEnd, namesLentBy } from "../store/sheets.ts";
import { sendingThrough } from "./connections.ts";
import { freeName, mapValues, only, withMember, without } from "./records.ts";

/** The selected cards, and those of the selected groups. */
export function cardsIn(agent: Agent, { nodes, groups }: Selection): string[] {
  const members = groups.flatMap((title) => own(agent.groups, title)?.nodes ?? []);
  return [...new Set([...nodes, ...members])].filter((name) => cardsOf(agent).has(name));
}

/** The connections that a sink names, or that an instance gives its subflow. */
export function sentThroughBy(
  node: FlowNode | undefined,
  agent: Agent,
  flow: Flow = useEditor.getState().flow,
): string[] {
  const lent = namesLentBy(node, flow).filter((name) => specOf(own(agent.nodes, name))?.kind === "connection");
  return [...connectionsOf(node, agent), ...lent].filter((name) => !isBorrowed(name));
}

/** With `whole`, sinks bring their connections, so that the fragment works wherever it is pasted. */
export function fragmentOf(agent: Agent, selection: Selection, whole: boolean): Agent {
  const chosen = nodesOfCards(agent, cardsIn(agent, selection)).filter(
    (name) => !isEnd(agent.nodes[name]) && !isBorrowed(name),
  );
  const brought = whole ? chosen.flatMap((name) => sentThroughBy(agent.nodes[name], agent)) : [];
  const [names, sources] = [new Set([...chosen, ...brought]), new Set(chosen)];
  const nodes = mapValues(only(agent.nodes, names), (node) =>
    withMember(
      node,
      "from",
      node.from?.filter((port) => sources.has(parsePortRef(port).node)),
    ),
  );
  const groups = Object.entries(agent.groups ?? {}).filter(([, group]) =>
    group.nodes.every((name) => sources.has(name)),
  );
  const fragment: Agent = { nodes, layout: only(withSavedLayout(agent).layout, names) };
  return withMember(
    withMember(fragment, "notes", only(agent.notes, selection.notes)),
    "groups",
    Object.fromEntries(groups),
  );
}

/** Leaves out the connections that came only for their sinks' sake, where the agent has the same ones. */
export function withoutShared(fragment: Agent, isSame: (name: string) => boolean): Agent {
  const read = wiredFrom(fragment);
  // One that was copied as part of its sink's card has no position, and is as much a copy as the sink.
  const wasCard = (name: string): boolean => !fragment.layout || own(fragment.layout, name) !== undefined;
  const sentThrough = Object.values(fragment.nodes).flatMap((node) => sentThroughBy(node, fragment).filter(wasCard));
  return {
    ...fragment,
    nodes: without(
      fragment.nodes,
      sentThrough.filter((name) => !read.has(name) && isSame(name)),
    ),
  };
}

export function freeNames(wanted: object | undefined, taken: object | undefined): Map<string, string> {
  const used: Record<string, unknown> = Object.assign(Object.create(null), taken, wanted);
  const names = new Map<string, string>();
  for (const old of Object.keys(wanted ?? {})) {
    const name = taken && Object.hasOwn(taken, old) ? freeName(old, used) : old;
    used[name] = true;
    names.set(old, name);
  }
  return names;
}

function rekeyed<T>(record: Record<string, T>, names: ReadonlyMap<string, string>): Record<string, T> {
  return Object.fromEntries(Object.entries(record).map(([old, value]) => [names.get(old) ?? old, value]));
}

function rewired(node: FlowNode, names: ReadonlyMap<string, string>): FlowNode {
  const from = node.from
    ?.map(parsePortRef)
    .map(({ node, port }) => formatPortRef({ node: names.get(node) ?? node, port }));
  return sendingThrough({ ...node, ...(from && { from }) }, names, useEditor.getState().flow);
}

/** Adds a fragment under names that are free, at `at` or the first free place below it. */
export function merged(agent: Agent, fragment: Agent, at?: Point): { agent: Agent; selection: Partial<Selection> } {
  const arranged = arrange(fragment);
  const shapes = shapesOf(fragment);
  const places = mapValues(
    without(fragment.nodes, findFolds(fragment, catalog).sinks.keys()),
    (_, name): Point => own(fragment.layout, name) ?? arranged.get(name) ?? [0, 0],
  );
  const cards = new Map(Object.entries(places).map(([name, at]) => [name, cardAt(at, shapes.get(name)?.height)]));
  const frames = framesOf(fragment, cards);
  const extent = around([...cards.values(), ...frames, ...Object.values(fragment.notes ?? {}).map(noteBox)]);
  if (!extent) return { agent, selection: {} };
  const [x, y] = at ? snap(at) : [extent.x, extent.y];
  const [left, top] = freePlace({ ...extent, x, y }, [
    ...obstaclesOf(agent),
    ...(frames.length > 0 ? framesOf(agent, cardsOf(agent)) : []),
  ]);
  const shifted = (point: Point): Point => [point[0] + left - extent.x, point[1] + top - extent.y];

  const names = freeNames(fragment.nodes, agent.nodes);
  const noteNames = freeNames(fragment.notes, agent.notes);
  const nodes = rekeyed(
    mapValues(fragment.nodes, (node) => rewired(node, names)),
    names,
  );
  const notes = rekeyed(
    mapValues(fragment.notes, (note) => ({ ...note, at: shifted(note.at) })),
    noteNames,
  );
  const groups = mapValues(fragment.groups, (group) => ({
    ...group,
    nodes: group.nodes.flatMap((name) => names.get(name) ?? []),
  }));
  // Tests name their nodes and say that no other sink sends, so they hold only in an agent of their own.
  const base = Object.keys(agent.nodes).length === 0 ? { ...fragment, ...agent } : withSavedLayout(agent);
  let next: Agent = { ...base, nodes: { ...agent.nodes, ...nodes } };
  next = withMember(next, "layout", {
    ...withSavedLayout(agent).layout,
    ...rekeyed(mapValues(places, shifted), names),
  });
  next = withMember(next, "notes", { ...agent.notes, ...notes });
  next = withMember(next, "groups", { ...agent.groups, ...rekeyed(groups, freeNames(groups, agent.groups)) });
  return { agent: next, selection: { nodes: [...names.values()], notes: [...noteNames.values()] } };
}
