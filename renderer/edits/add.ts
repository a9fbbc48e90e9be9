import { COLUMN, overlap, ROW_GAP, snap } from "../../engine/flow/layout/geometry.ts";
import { type Agent, type FlowNode, type Point, parsePortRef } from "../../engine/flow/model.ts";
import type { NodeSpec } from "../../engine/flow/spec/spec.ts";
import { revealTogether } from "../layout/new-cards.ts";
import { cardsOf, withSavedLayout } from "../layout/places.ts";
import { canSend, specOf, wiresOf } from "../layout/shapes.ts";
import { currentAgent, editAgent } from "../store/editor.ts";
import type { Wire } from "../store/selection.ts";
import { isEnd } from "../store/sheets.ts";
import { reveal } from "../store/view.ts";
import { type Added, moved, newNode, spliced, withNode, withWire, withWireOnward } from "./graph.ts";
import { freeName } from "./records.ts";
import { newSink } from "./wiring.ts";

/** Where a new node goes, and what it is wired to. */
export interface Site {
  at: Point;
  /** The port that feeds it. */
  from?: string;
  /** The node that it feeds. With `from`, it takes the place of that wire. */
  to?: string;
}

export function sendersOf(agent: Agent): string[] {
  return Object.keys(agent.nodes).filter((name) => canSend(specOf(agent.nodes[name])));
}

/** A sink starts with the agent's connection where there is no choice to make. */
function startOf(agent: Agent, spec: NodeSpec, from: string | undefined): FlowNode {
  const [connection, another] = spec.kind === "sink" ? sendersOf(agent) : [];
  return connection === undefined || another !== undefined ? newNode(spec) : newSink(agent, from, connection);
}

/** Puts a node into a wire. Where it would cover either end, it and all that lies to its right make room. */
export function inserted(agent: Agent, wire: Wire, name: string): Agent {
  const next = spliced(agent, wire, name);
  const cards = cardsOf(next);
  const [source, card, target] = [parsePortRef(wire.from).node, name, wire.to].map((node) => cards.get(node));
  if (!source || !card || !target || target.x <= source.x) return next;
  if (!overlap(card, source, ROW_GAP) && !overlap(card, target, ROW_GAP)) return next;
  const shift = Math.max(0, source.x + 2 * COLUMN - target.x);
  const pushed = [...cards].filter(([, { x }]) => x >= target.x);
  const places = new Map(pushed.map(([node, { x, y }]): [string, Point] => [node, [x + shift, y]]));
  return moved(next, places.set(name, [source.x + COLUMN, target.y]));
}

/** Only a step with no wire of its own can be dropped into one. */
export function isUnwired(agent: Agent, name: string): boolean {
  const kind = specOf(agent.nodes[name])?.kind;
  if (kind === undefined || kind === "connection" || isEnd(agent.nodes[name])) return false;
  if (agent.nodes[name]?.from?.length) return false;
  return !wiresOf(agent).some(({ from }) => parsePortRef(from).node === name);
}

/** A connection that is fed by a port comes with the sink that sends through it. */
export function added(agent: Agent, spec: NodeSpec, { at, from, to }: Site): Added {
  if (spec.kind === "connection" && from !== undefined) {
    const name = freeName(spec.type, agent.nodes);
    const { nodes, layout } = withSavedLayout(agent);
    const sink = newSink({ ...agent, nodes: { ...nodes, [name]: newNode(spec) } }, from, name);
    const card = freeName(`to-${name}`, nodes);
    const both = { ...nodes, [name]: newNode(spec), [card]: sink };
    return { name, agent: withSavedLayout({ ...agent, nodes: both, layout: { ...layout, [card]: snap(at) } }) };
  }
  return addedAs(agent, spec.type, startOf(agent, spec, from), { at, from, to });
}

export function addedAs(agent: Agent, wanted: string, node: FlowNode, { at, from, to }: Site): Added {
  const { name, agent: next } = withNode(agent, wanted, node, at);
  if (from !== undefined && to !== undefined) return { name, agent: inserted(next, { from, to }, name) };
  if (from !== undefined) return { name, agent: withWire(next, { from, to: name }) };
  return { name, agent: to === undefined ? next : withWireOnward(next, name, to) };
}

export function commitAdded({ agent, name }: Added): void {
  revealTogether(Object.keys(agent.nodes).filter((one) => !Object.hasOwn(currentAgent().nodes, one)));
  editAgent(() => agent, { select: { nodes: [name] } });
  reveal({ node: name });
}
