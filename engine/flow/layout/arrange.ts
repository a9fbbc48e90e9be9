/**
 * Lays an agent out from left to right in linear time. Each chain of nodes is a straight row, branches hang
 * below it, and a connection that is only sent through sits under its sink.
 */
import { type Agent, own, type Point, parsePortRef } from "../model.ts";
import type { Catalog, Definitions } from "../spec/spec.ts";
import { CARD_HEIGHT, COLUMN, ROW_GAP, snap } from "./geometry.ts";
import { connectionsOf, portOffset, shapesOf, wiresOf } from "./shapes.ts";

interface Spot {
  name: string;
  height: number;
  column: number;
  y: number;
  /** Wires into it whose source has no column yet. */
  waiting: number;
  next: Spot[];
  parent?: Spot;
  children: Spot[];
  under?: Spot;
}

function spotsOf(agent: Agent, catalog: Catalog, names: readonly string[], flow: Definitions): Map<string, Spot> {
  const shapes = shapesOf(agent, catalog, flow);
  const spots = new Map<string, Spot>();
  for (const name of [...names].sort((a, b) => a.localeCompare(b, "en", { numeric: true }))) {
    const height = shapes.get(name)?.height ?? CARD_HEIGHT;
    spots.set(name, { name, height, column: 0, y: 0, waiting: 0, next: [], children: [] });
  }
  const rank = new Map([...spots.keys()].map((name, index) => [name, index]));
  const wires = wiresOf(agent).map(({ from, to }) => {
    const { node, port } = parsePortRef(from);
    const shape = shapes.get(node);
    return { node, to, offset: shape ? portOffset(shape, port) : 0, order: rank.get(to) ?? 0 };
  });
  for (const { node, to } of wires.sort((a, b) => a.offset - b.offset || a.order - b.order)) {
    const [source, target] = [spots.get(node), spots.get(to)];
    if (!source || !target) continue;
    source.next.push(target);
    target.waiting++;
  }
  return spots;
}

/** Puts each node one column after its furthest source, which becomes its parent. */
function assignColumns(spots: readonly Spot[]): void {
  const ready = spots.filter((spot) => spot.waiting === 0);
  for (const spot of ready) {
    for (const next of spot.next) {
      if (--next.waiting > 0) continue;
      next.column = spot.column + 1;
      next.parent = spot;
      spot.children.push(next);
      ready.push(next);
    }
  }
  // A source that only joins other chains moves up to them, so that its wire is short.
  for (const spot of ready) {
    if (spot.parent || spot.children.length > 0 || spot.next.length === 0) continue;
    spot.column = Math.max(0, spot.next.reduce((nearest, { column }) => Math.min(nearest, column), Infinity) - 1);
  }
}

function placeUnderSinks(agent: Agent, catalog: Catalog, spots: Map<string, Spot>): void {
  for (const spot of spots.values()) {
    const connection = spots.get(connectionsOf(own(agent.nodes, spot.name), agent, catalog)[0] ?? "");
    if (!connection || connection.parent || connection.next.length > 0) continue;
    spot.under = connection;
    spots.delete(connection.name);
  }
}

/** Like text, a chain goes on in a new row after `columns`, and a new page starts beside one that is `height` tall. */
interface Page {
  columns: number;
  height: number;
}

interface Placed {
  places: Map<string, Point>;
  columns: number;
  height: number;
}

const ENDLESS: Page = { columns: Infinity, height: Infinity };

function place(roots: readonly Spot[], page: Page): Placed {
  const heads = roots.toReversed();
  const placed: Placed = { places: new Map(), columns: 0, height: 0 };
  let [floors, bottom, firstColumn] = [[] as number[], 0, 0];
  const columnOf = ({ column }: Spot): number => column % page.columns;
  const wraps = (spot: Spot): boolean => spot.parent !== undefined && columnOf(spot) === 0;
  const put = (spot: Spot, column: number, y: number): void => {
    spot.y = y;
    placed.places.set(spot.name, [(firstColumn + column) * COLUMN, y]);
    const [, floor] = snap([0, y + spot.height + ROW_GAP]);
    floors[column] = floor;
    bottom = Math.max(bottom, floor);
    placed.height = Math.max(placed.height, floor);
    placed.columns = Math.max(placed.columns, firstColumn + column + 1);
  };
  for (let head = heads.pop(); head; head = heads.pop()) {
    if (!head.parent && bottom >= page.height) [floors, bottom, firstColumn] = [[], 0, placed.columns];
    const chain = [head];
    for (let spot = head.children[0]; spot && !wraps(spot); spot = spot.children[0]) chain.push(spot);
    // A new row starts below everything, so that the wire back to it has a clear lane.
    const top = wraps(head) ? bottom : (head.parent?.y ?? 0);
    const y = chain.reduce((lowest, spot) => Math.max(lowest, floors[columnOf(spot)] ?? 0), top);
    for (const next of (chain.at(-1) as Spot).children.toReversed()) heads.push(next);
    for (const [index, spot] of chain.entries()) {
      put(spot, columnOf(spot), y);
      if (spot.under) put(spot.under, columnOf(spot), floors[columnOf(spot)] ?? 0);
      if (index < chain.length - 1) for (const branch of spot.children.slice(1).reverse()) heads.push(branch);
    }
  }
  return placed;
}

/** More cards than this fit no window, however they are laid out. */
export const MAX_FITTED = 150;
const MIN_COLUMNS = 6;
const MAX_COLUMNS = 14;
/** A wrapped chain is harder to follow, so it must pay. */
const MIN_GAIN = 1.08;

/** The layout that is drawn largest in a window of this shape. One that is within `room` already stays. */
function fitted(roots: readonly Spot[], plain: Placed, [width, height]: Point): Placed {
  const scaleOf = (placed: Placed): number => Math.min(width / (placed.columns * COLUMN), height / placed.height);
  if (scaleOf(plain) >= 1 || plain.places.size > MAX_FITTED) return plain;
  let best = plain;
  const widths = Array.from({ length: MAX_COLUMNS - MIN_COLUMNS + 1 }, (_, less) => MAX_COLUMNS - less);
  for (const columns of [Infinity, ...widths]) {
    const single = place(roots, { ...ENDLESS, columns });
    for (const pages of [1, 2, 3, 4]) {
      const placed = pages === 1 ? single : place(roots, { columns, height: single.height / pages });
      if (scaleOf(placed) > scaleOf(best) * (best === plain ? MIN_GAIN : 1)) best = placed;
    }
  }
  return best;
}

/**
 * The positions follow from the nodes and wires alone, so moving one node never moves another.
 * A layout that is larger than `room` is wrapped, to come as near to that as it can.
 */
export function arrange(
  agent: Agent,
  catalog: Catalog,
  names: readonly string[] = Object.keys(agent.nodes),
  room?: Point,
  flow: Definitions = {},
): Map<string, Point> {
  const spots = spotsOf(agent, catalog, names, flow);
  assignColumns([...spots.values()]);
  placeUnderSinks(agent, catalog, spots);
  const roots = [...spots.values()].filter((spot) => !spot.parent);
  roots.sort((a, b) => Math.sign(b.next.length) - Math.sign(a.next.length));
  const plain = place(roots, ENDLESS);
  return (room ? fitted(roots, plain, room) : plain).places;
}
