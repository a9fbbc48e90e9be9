/**
 * The agent as React Flow's lists. An element holds only geometry, and keeps its identity while that stays the
 * same: settings, problems and live counts reach each card by its own subscription.
 */
import { type Edge, type Node, type NodeHandle, Position } from "@xyflow/react";
import type { Box } from "../../engine/flow/layout/geometry.ts";
import { type Agent, MAIN_PORT, parsePortRef } from "../../engine/flow/model.ts";
import { cardsOf, groupBox, noteBox } from "../layout/places.ts";
import { lanesOf } from "../layout/routes.ts";
import { connectionsOf, portOffset, type Shape, wiresOf } from "../layout/shapes.ts";
import { foldsOf } from "../store/folds.ts";
import { type Selection, type Wire, wireId } from "../store/selection.ts";
import type { Gesture } from "../viewport/gesture.ts";

/** `far`: too small to read. `open`: the one selected card, which shows all its ports. */
export type Detail = "far" | "near" | "open";

export type CardElement = Node<{ shape: Shape; detail: Detail }, "card">;
export type WireElement = Edge<{ wire: Wire; lane?: number }, "wire">;

export const INPUT = "in";
const PORT_SIZE = 10;
const ON_TOP = { zIndex: 3 };
const LAYERED = { zIndex: "var(--layer, 1)" };

/** A node's name has no colon, so it is its own id. */
export function parseId(id: string): { list: "nodes" | "notes" | "groups"; name: string } {
  const [, list, name] = /^(notes|groups):(.*)$/s.exec(id) ?? [];
  return name === undefined ? { list: "nodes", name: id } : { list: list as "notes" | "groups", name };
}

function handlesOf(shape: Shape, width: number): NodeHandle[] {
  const at = (x: number, port: string) => ({
    x: x - PORT_SIZE / 2,
    y: portOffset(shape, port) - PORT_SIZE / 2,
    width: PORT_SIZE,
    height: PORT_SIZE,
  });
  const ports = [...(shape.main ? [MAIN_PORT] : []), ...shape.rows, ...shape.spare];
  const outputs = ports.map(
    (port): NodeHandle => ({ id: port, type: "source", position: Position.Right, ...at(width, port) }),
  );
  return shape.input
    ? [{ id: INPUT, type: "target", position: Position.Left, ...at(0, MAIN_PORT) }, ...outputs]
    : outputs;
}

function framed(id: string, { x, y, width, height }: Box, selected: boolean) {
  return { id, position: { x, y }, width, height, measured: { width, height }, selected };
}

function fits(old: Node | undefined, box: Box, selected: boolean): old is Node {
  return (
    old?.position.x === box.x &&
    old.position.y === box.y &&
    old.width === box.width &&
    old.height === box.height &&
    old.selected === selected
  );
}

export interface CanvasState {
  agent: Agent;
  shapes: ReadonlyMap<string, Shape>;
  selection: Selection;
  far: boolean;
}

/** Makes a function that turns each state into elements, reusing those of the last. */
export function nodeLister(): (canvasState: CanvasState, gesture: Pick<Gesture, "dragged" | "resized">) => Node[] {
  let last = new Map<string, Node>();
  return ({ agent, shapes, selection, far }, { dragged, resized }) => {
    const next = new Map<string, Node>();
    const [cards, chosen] = [cardsOf(agent), new Set(selection.nodes)];
    const now = (id: string, box: Box): Box => {
      const place = dragged.get(id);
      return place ? { ...box, x: place[0], y: place[1] } : box;
    };
    const cardOf = (name: string): Box | undefined => {
      const card = cards.get(name);
      return card && now(name, card);
    };
    const addPlain = (id: string, box: Box, selected: boolean, rest: Partial<Node>): void => {
      const old = last.get(id);
      next.set(id, fits(old, box, selected) ? old : { ...framed(id, box, selected), data: {}, handles: [], ...rest });
    };
    for (const [title, group] of Object.entries(agent.groups ?? {})) {
      const box = groupBox(group, cardOf);
      // A marquee inside a frame is meant for its nodes, so a frame is selected by its title alone.
      const frame = { type: "frame", zIndex: -2, selectable: false, style: { pointerEvents: "none" } } as const;
      if (box) addPlain(`groups:${title}`, box, false, frame);
    }
    for (const [name, note] of Object.entries(agent.notes ?? {})) {
      const box = resized?.note === name ? resized.box : now(`notes:${name}`, noteBox(note));
      addPlain(`notes:${name}`, box, selection.notes.includes(name), { type: "note", zIndex: -1 });
    }
    for (const [name, shape] of shapes) {
      if (!cards.has(name)) continue;
      const [box, selected, old] = [cardOf(name) as Box, chosen.has(name), last.get(name)];
      const detail: Detail = far ? "far" : selected && chosen.size === 1 ? "open" : "near";
      const sameData = old?.data.shape === shape && old.data.detail === detail;
      if (sameData && fits(old, box, selected)) next.set(name, old);
      else {
        const data = sameData ? old.data : { shape, detail };
        const handles = far ? [] : handlesOf(shape, box.width);
        next.set(name, {
          ...framed(name, box, selected),
          type: "card",
          data,
          handles,
          style: selected ? ON_TOP : LAYERED,
        });
      }
    }
    last = next;
    return [...next.values()];
  };
}

export function wireLister(): (canvasState: CanvasState) => WireElement[] {
  let last = new Map<string, WireElement>();
  return ({ agent, shapes, selection, far }) => {
    const next = new Map<string, WireElement>();
    const chosen = new Set(selection.wires.map(wireId));
    for (const wire of far ? [] : wiresOf(agent)) {
      const [id, { node, port }] = [wireId(wire), parsePortRef(wire.from)];
      if (!shapes.has(node)) continue;
      const [old, selected] = [last.get(id), chosen.has(id)];
      const ends = { source: node, sourceHandle: port, target: wire.to, targetHandle: INPUT };
      const ariaLabel = `Wire from ${wire.from} to ${wire.to}`;
      const lane = lanesOf(agent).get(id);
      const same = old?.selected === selected && old.data?.lane === lane;
      next.set(id, same ? old : { id, type: "wire", ...ends, selected, ariaLabel, data: { wire, lane } });
    }
    last = next;
    return [...next.values()];
  };
}

export interface Link {
  sink: string;
  connection: string;
}

export function linksOf(agent: Agent): Link[] {
  const { connections } = foldsOf(agent);
  return Object.entries(agent.nodes).flatMap(([sink, node]) =>
    (connections.has(sink) ? [] : connectionsOf(node, agent)).map((connection) => ({ sink, connection })),
  );
}
