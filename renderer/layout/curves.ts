import { type Box, middleOf } from "../../engine/flow/layout/geometry.ts";
import { type Agent, MAIN_PORT, type Point, parsePortRef } from "../../engine/flow/model.ts";
import type { Wire } from "../store/selection.ts";
import { cardsOf } from "./places.ts";
import { portOffset, shapesOf, wiresOf } from "./shapes.ts";

/** A cubic Bézier curve. */
export type Curve = [start: Point, pull: Point, push: Point, end: Point];

export function wireCurve(start: Point, end: Point): Curve {
  const ahead = end[0] - start[0];
  const reach = ahead >= 48 ? ahead / 2 : 24 + Math.min(120, (48 - ahead) / 2);
  return [start, [start[0] + reach, start[1]], [end[0] - reach, end[1]], end];
}

/** From a sink to its connection, between the sides that face each other. */
export function linkCurve(sink: Box, connection: Box): Curve {
  const [[fromX], [toX]] = [middleOf(sink), middleOf(connection)];
  const below = connection.y >= sink.y + sink.height;
  const above = connection.y + connection.height <= sink.y;
  if (connection.x > sink.x + sink.width || !(below || above)) {
    const [startX, endX] =
      toX > fromX ? [sink.x + sink.width, connection.x] : [sink.x, connection.x + connection.width];
    const [startY, endY, middle] = [sink.y + 32, connection.y + 32, (startX + endX) / 2];
    return [
      [startX, startY],
      [middle, startY],
      [middle, endY],
      [endX, endY],
    ];
  }
  const [startY, endY] = below ? [sink.y + sink.height, connection.y] : [sink.y, connection.y + connection.height];
  const middle = (startY + endY) / 2;
  return [
    [fromX, startY],
    [fromX, middle],
    [toX, middle],
    [toX, endY],
  ];
}

export function pathOf([start, ...rest]: Curve): string {
  return `M${start} C${rest.join(" ")}`;
}

export function pointOn([a, b, c, d]: Curve, t: number): Point {
  const u = 1 - t;
  const along = (axis: 0 | 1): number =>
    u ** 3 * a[axis] + 3 * u * u * t * b[axis] + 3 * u * t * t * c[axis] + t ** 3 * d[axis];
  return [along(0), along(1)];
}

/** `dragged` has the places of cards that are on the move. */
export function curveOf(agent: Agent, { from, to }: Wire, dragged?: ReadonlyMap<string, Point>): Curve | undefined {
  const { node, port } = parsePortRef(from);
  const [source, target, shape] = [cardsOf(agent).get(node), cardsOf(agent).get(to), shapesOf(agent).get(node)];
  if (!source || !target || !shape) return undefined;
  const [fromX, fromY] = dragged?.get(node) ?? [source.x, source.y];
  const [toX, toY] = dragged?.get(to) ?? [target.x, target.y];
  return wireCurve([fromX + source.width, fromY + portOffset(shape, port)], [toX, toY + portOffset(shape, MAIN_PORT)]);
}

const SAMPLES = 24;

/** Of the wires that pass under a card, the one nearest to its middle. */
export function wireUnder(agent: Agent, card: Box): Wire | undefined {
  const [x, y] = middleOf(card);
  let best: { wire?: Wire; distance: number } = { distance: Infinity };
  for (const wire of wiresOf(agent)) {
    const curve = curveOf(agent, wire);
    if (!curve || curve.every(([, at]) => at < card.y) || curve.every(([, at]) => at > card.y + card.height)) continue;
    for (let step = 1; step < SAMPLES; step++) {
      const [atX, atY] = pointOn(curve, step / SAMPLES);
      const distance = Math.hypot(atX - x, atY - y);
      const inside = Math.abs(atX - x) < card.width / 3 && Math.abs(atY - y) < card.height / 2;
      if (inside && distance < best.distance) best = { wire, distance };
    }
  }
  return best.wire;
}
