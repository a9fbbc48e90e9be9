/** The route of each wire. One that passed under a card would seem to end there, so it goes round. */
import {
  around,
  type Box,
  CARD_WIDTH,
  middleOf,
  overlap,
  PORT_ROW,
  ROW_GAP,
} from "../../engine/flow/layout/geometry.ts";
import { type Agent, MAIN_PORT, type Point, parsePortRef } from "../../engine/flow/model.ts";
import { type Wire, wireId } from "../store/selection.ts";
import { type Line, pointOn, wireLine } from "./curves.ts";
import { cardsOf } from "./places.ts";
import { perDrawing, portOffset, shapesOf, wiresOf } from "./shapes.ts";

type Dragged = ReadonlyMap<string, Point>;

/** `spare` is the height of the ports that hang below a card while it is selected. */
type Card = Box & { spare: number };

/** How much further a wire goes to stay clear of those ports, from which it would seem to leave. */
const SPARE_DETOUR = 160;
const SAMPLES = 48;
/** Wire-to-card comparisons per agent. Past it, the remaining wires go straight. */
const MAX_COMPARISONS = 100_000;

function endsOf(agent: Agent, { from, to }: Wire, dragged?: Dragged): [Point, Point] | undefined {
  const { node, port } = parsePortRef(from);
  const [source, target, shape] = [cardsOf(agent).get(node), cardsOf(agent).get(to), shapesOf(agent).get(node)];
  if (!source || !target || !shape) return undefined;
  const [fromX, fromY] = dragged?.get(node) ?? [source.x, source.y];
  const [toX, toY] = dragged?.get(to) ?? [target.x, target.y];
  return [
    [fromX + source.width, fromY + portOffset(shape, port)],
    [toX, toY + portOffset(shape, MAIN_PORT)],
  ];
}

export function dot([x, y]: Point): Box {
  return { x, y, width: 0, height: 0 };
}

function samplesOf(line: Line): Point[] {
  return Array.from({ length: SAMPLES - 1 }, (_, step) => pointOn(line, (step + 1) / SAMPLES));
}

function freeLane([start, end]: [Point, Point], cards: readonly Card[]): number | undefined {
  const [left, right] = [Math.min(start[0], end[0]), Math.max(start[0], end[0])];
  const between = cards.filter(({ x, width }) => x < right && x + width > left);
  const points = samplesOf(wireLine(start, end)).map(dot);
  const reach = around(points) as Box;
  if (!between.some((card) => overlap(card, reach) && points.some((point) => overlap(card, point)))) return undefined;
  const isBehindPorts = (lane: number): boolean =>
    between.some(({ y, height, spare }) => lane > y + height && lane < y + height + spare + 4);
  const detour = (lane: number): number =>
    Math.abs(lane - start[1]) + Math.abs(lane - end[1]) + (isBehindPorts(lane) ? SPARE_DETOUR : 0);
  return between
    .flatMap(({ y, height, spare }) => [y + height + ROW_GAP / 2, y - ROW_GAP / 2, y + height + spare + ROW_GAP / 2])
    .map((lane) => ({ lane, cost: detour(lane) }))
    .sort((a, b) => a.cost - b.cost)
    .map(({ lane }) => lane)
    .find((lane) => between.every(({ y, height }) => lane < y - 4 || lane > y + height + 4));
}

/** The lanes of the wires that need one, by `wireId`. */
export const lanesOf = perDrawing((agent): ReadonlyMap<string, number> => {
  const [lanes, shapes] = [new Map<string, number>(), shapesOf(agent)];
  const cards = [...cardsOf(agent)].map(([name, box]) => ({
    ...box,
    spare: (shapes.get(name)?.spare.length ?? 0) * PORT_ROW,
  }));
  let comparisons = 0;
  for (const wire of wiresOf(agent)) {
    const ends = endsOf(agent, wire);
    if (!ends || Math.abs(ends[1][0] - ends[0][0]) < CARD_WIDTH) continue;
    comparisons += cards.length;
    if (comparisons > MAX_COMPARISONS) break;
    const lane = freeLane(ends, cards);
    if (lane !== undefined) lanes.set(wireId(wire), lane);
  }
  return lanes;
});

/** With `dragged`, the positions of cards being dragged, wires ignore lanes. */
export function lineOf(agent: Agent, wire: Wire, dragged?: Dragged): Line | undefined {
  const ends = endsOf(agent, wire, dragged);
  return ends && wireLine(...ends, dragged?.size ? undefined : lanesOf(agent).get(wireId(wire)));
}

/** Of the wires that pass under a card, the one nearest to its middle. */
export function wireUnder(agent: Agent, card: Box): Wire | undefined {
  const [x, y] = middleOf(card);
  let best: { wire?: Wire; distance: number } = { distance: Infinity };
  for (const wire of wiresOf(agent)) {
    const line = lineOf(agent, wire);
    if (!line || !overlap(around(line.flat().map(dot)) as Box, card)) continue;
    for (const [atX, atY] of samplesOf(line)) {
      const distance = Math.hypot(atX - x, atY - y);
      const inside = Math.abs(atX - x) < card.width / 3 && Math.abs(atY - y) < card.height / 2;
      if (inside && distance < best.distance) best = { wire, distance };
    }
  }
  return best.wire;
}
