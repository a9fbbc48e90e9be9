/** A card grows with its ports. Those below it move down, so that it covers none. */
import { type Box, cardAt, GRID, overlap } from "../../engine/flow/layout/geometry.ts";
import { shapesOf } from "../../engine/flow/layout/shapes.ts";
import type { Flow, Point } from "../../engine/flow/model.ts";
import { mapSheets, sheetOf } from "./sheets.ts";
import { catalog } from "./specs.ts";

/** For the badges on a card's top edge. */
const GAP = 2 * GRID;

/** New places for the cards that are in the way. `heights` are the former ones of those that grew. */
export function makeRoom(cards: ReadonlyMap<string, Box>, heights: ReadonlyMap<string, number>): Map<string, Point> {
  const moved = new Map<string, Point>();
  const pushing: { was: Box; now: Box }[] = [];
  for (const [name, card] of heights.size === 0 ? [] : [...cards].sort(([, a], [, b]) => a.y - b.y)) {
    const [was, now] = [{ ...card, height: heights.get(name) ?? card.height }, { ...card }];
    for (const above of pushing) {
      // Cards that overlapped already were put so on purpose.
      if (overlap(above.was, was) || !overlap({ ...above.now, y: was.y }, was)) continue;
      const gap = Math.min(GAP, was.y - above.was.y - above.was.height);
      const least = above.now.y + above.now.height + gap;
      if (now.y < least) now.y = Math.ceil(least / GRID) * GRID;
    }
    if (now.y !== was.y) moved.set(name, [now.x, now.y]);
    if (moved.has(name) || heights.has(name)) pushing.push({ was, now });
  }
  return moved;
}

/** In every tab, since a subflow's outputs are the ports of its instances. */
export function withRoomMade(before: Flow, next: Flow): Flow {
  return mapSheets(next, (agent, sheet) => {
    const old = sheetOf(before, sheet);
    if (!old || !agent.layout || (old.nodes === agent.nodes && before.subflows === next.subflows)) return agent;
    const [former, shapes] = [shapesOf(old, catalog, before), shapesOf(agent, catalog, next)];
    const grown = [...former].filter(([name, { height }]) => height < (shapes.get(name)?.height ?? 0));
    if (grown.length === 0) return agent;
    const cards = Object.entries(agent.layout).map(
      ([name, at]) => [name, cardAt(at, shapes.get(name)?.height)] as const,
    );
    const moved = makeRoom(new Map(cards), new Map(grown.map(([name, { height }]) => [name, height])));
    return moved.size === 0 ? agent : { ...agent, layout: { ...agent.layout, ...Object.fromEntries(moved) } };
  });
}
