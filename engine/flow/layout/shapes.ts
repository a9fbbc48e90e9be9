/** The size and ports of each card, known without rendering it, so that cards out of view need no DOM. */
import { type Agent, type FlowNode, MAIN_PORT, own, parsePortRef } from "../model.ts";
import { portsOf } from "../spec/ports.ts";
import { connectionNamesOf } from "../spec/settings.ts";
import type { Catalog, Definitions, NodeSpec } from "../spec/spec.ts";
import { CARD_HEIGHT, PORT_ROW } from "./geometry.ts";

export interface Shape {
  input: boolean;
  main: boolean;
  /** The ports that have a row on the card: those with a wire, a guard's `else`, and those that its settings name. */
  rows: readonly string[];
  /** The other ports, which show while the card is selected. */
  spare: readonly string[];
  height: number;
}

export function canSend(spec: NodeSpec | undefined): boolean {
  return spec?.kind === "connection" && spec.sink !== undefined;
}

/** The connections that a sink or a filter names and the agent has. */
export function connectionsOf(node: FlowNode | undefined, agent: Agent, catalog: Catalog): string[] {
  if (!node || catalog.get(node.type)?.kind === "connection") return [];
  return connectionNamesOf(node).filter(
    (name) => catalog.get(own(agent.nodes, name)?.type ?? "")?.kind === "connection",
  );
}

export function wiresOf(agent: Agent): { from: string; to: string }[] {
  return Object.entries(agent.nodes).flatMap(([to, node]) => [...new Set(node.from)].map((from) => ({ from, to })));
}

function namedPortsOf(node: FlowNode, catalog: Catalog, flow: Definitions): string[] {
  const spec = catalog.get(node.type);
  return (spec?.kind !== "connection" && spec?.ports?.(node, flow).map(({ name }) => name)) || [];
}

function shapeOf(node: FlowNode, wired: ReadonlySet<string>, catalog: Catalog, flow: Definitions): Shape {
  const [spec, named] = [catalog.get(node.type), new Set(namedPortsOf(node, catalog, flow))];
  const ports = new Set([...(spec ? portsOf(spec, node, flow).map(({ name }) => name) : [MAIN_PORT]), ...wired]);
  const main = ports.delete(MAIN_PORT);
  const rows = [...ports].filter((port) => wired.has(port) || named.has(port) || port === "else");
  return {
    input: (spec?.kind === "connection" ? canSend(spec) : spec?.end !== "input") || Boolean(node.from?.length),
    main,
    rows,
    spare: [...ports].filter((port) => !rows.includes(port)),
    height: CARD_HEIGHT + rows.length * PORT_ROW,
  };
}

const known = new WeakMap<Agent["nodes"], { subflows: unknown; shapes: ReadonlyMap<string, Shape> }>();
/** Equal shapes are one object, so a card can tell by identity that its own is unchanged. */
const interned = new Map<string, Shape>();

export function shapesOf(agent: Agent, catalog: Catalog, flow: Definitions = {}): ReadonlyMap<string, Shape> {
  const cached = known.get(agent.nodes);
  if (cached && cached.subflows === flow.subflows) return cached.shapes;
  const wired = new Map<string, Set<string>>();
  for (const { from } of wiresOf(agent)) {
    const { node, port } = parsePortRef(from);
    wired.set(node, (wired.get(node) ?? new Set<string>()).add(port));
  }
  const shapes = new Map<string, Shape>();
  for (const [name, node] of Object.entries(agent.nodes)) {
    const ports = wired.get(name) ?? new Set<string>();
    const key = JSON.stringify([node.type, Boolean(node.from?.length), namedPortsOf(node, catalog, flow), ...ports]);
    const shape = interned.get(key) ?? shapeOf(node, ports, catalog, flow);
    interned.set(key, shape);
    shapes.set(name, shape);
  }
  known.set(agent.nodes, { subflows: flow.subflows, shapes });
  return shapes;
}

/** How far below a card's top a port is. */
export function portOffset({ rows, spare }: Shape, port: string): number {
  if (port === MAIN_PORT) return CARD_HEIGHT / 2;
  return CARD_HEIGHT + ([...rows, ...spare].indexOf(port) + 0.5) * PORT_ROW;
}
