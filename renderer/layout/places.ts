/** Where everything on the open canvas is. A node with no position in the file gets an unsaved automatic one. */

import { around, type Box, cardAt, freePlace, NOTE_SIZE } from "../../engine/flow/layout/geometry.ts";
import { type Agent, type Group, type Note, own, type Point } from "../../engine/flow/model.ts";
import { useEditor } from "../store/editor.ts";
import { foldsOf } from "../store/folds.ts";
import { makeRoom } from "../store/room.ts";
import { arrange, connectionsOf, perDrawing, shapesOf } from "./shapes.ts";

const GROUP_PADDING = 16;
const GROUP_TITLE = 24;

/** Remembered for as long as the flow is open, so that no edit makes a node jump. */
let autoLayout = { opened: -1, byAgent: new Map<string, Map<string, Box>>() };

function autoPositions(): Map<string, Box> {
  const { opened, agent } = useEditor.getState();
  if (autoLayout.opened !== opened) autoLayout = { opened, byAgent: new Map() };
  const places = autoLayout.byAgent.get(agent) ?? new Map<string, Box>();
  autoLayout.byAgent.set(agent, places);
  return places;
}

/** A connection that has just left its sink's card goes under that card, in a layout that has all the rest. */
function placesUnderSinks(agent: Agent, cards: ReadonlyMap<string, Box>, missing: string[]): Map<string, Point> {
  const places = new Map<string, Point>();
  for (const [name, { x, y }] of cards) {
    for (const connection of connectionsOf(agent.nodes[name], agent))
      if (missing.includes(connection) && !places.has(connection)) places.set(connection, [x, y]);
  }
  return places;
}

/** The cards of the open agent, or of an edited version of it. */
export const cardsOf = perDrawing((agent): ReadonlyMap<string, Box> => {
  const [shapes, folded, places] = [shapesOf(agent), foldsOf(agent).sinks, autoPositions()];
  const cards = new Map<string, Box>();
  const missing: string[] = [];
  const grown = new Map<string, number>();
  for (const [name, { height }] of shapes) {
    const [saved, auto] = [own(agent.layout, name), places.get(name)];
    if (folded.has(name)) places.delete(name);
    else if (saved) cards.set(name, cardAt(saved, height));
    else if (auto) cards.set(name, { ...auto, height });
    else missing.push(name);
    if (!saved && auto && auto.height < height) grown.set(name, auto.height);
  }
  // An edit makes room among the saved positions only.
  const moved = makeRoom(cards, grown);
  for (const name of [...grown.keys(), ...moved.keys()]) {
    const card = cards.get(name);
    if (!card || own(agent.layout, name)) continue;
    const box = cardAt(moved.get(name) ?? [card.x, card.y], card.height);
    for (const boxes of [cards, places]) boxes.set(name, box);
  }
  if (missing.length > 0) {
    const avoid = cards.size > 0 || agent.notes !== undefined;
    const notes = Object.values(agent.notes ?? {}).map(noteBox);
    const under = placesUnderSinks(agent, cards, missing);
    for (const [name, wanted] of under.size === missing.length ? under : arrange(agent)) {
      if (cards.has(name)) continue;
      const height = shapes.get(name)?.height;
      const place = avoid ? freePlace(cardAt(wanted, height), [...cards.values(), ...notes]) : wanted;
      places.set(name, cardAt(place, height));
      cards.set(name, cardAt(place, height));
    }
  }
  return cards;
});

/**
 * Writes every card's position into the agent. A change of wiring does so, or the flow would reopen rearranged.
 * A connection in its sink's card has none, so it has no stale one when it leaves that card.
 */
export function withSavedLayout(agent: Agent): Agent {
  const cards = [...cardsOf(agent)];
  const isExact = cards.length === Object.keys(agent.layout ?? {}).length;
  if (isExact && cards.every(([name]) => own(agent.layout, name))) return agent;
  return { ...agent, layout: Object.fromEntries(cards.map(([name, { x, y }]): [string, Point] => [name, [x, y]])) };
}

export function noteBox({ at: [x, y], size: [width, height] = NOTE_SIZE }: Note): Box {
  return { x, y, width, height };
}

export function groupBox(group: Group, cardOf: (name: string) => Box | undefined): Box | undefined {
  const inner = around(group.nodes.flatMap((name) => cardOf(name) ?? []));
  return (
    inner && {
      x: inner.x - GROUP_PADDING,
      y: inner.y - GROUP_PADDING - GROUP_TITLE,
      width: inner.width + 2 * GROUP_PADDING,
      height: inner.height + 2 * GROUP_PADDING + GROUP_TITLE,
    }
  );
}

/** Cards and notes. */
export function obstaclesOf(agent: Agent): Box[] {
  return [...cardsOf(agent).values(), ...Object.values(agent.notes ?? {}).map(noteBox)];
}

export function framesOf({ groups = {} }: Agent, cards: ReadonlyMap<string, Box>): Box[] {
  return Object.values(groups).flatMap((group) => groupBox(group, (name) => cards.get(name)) ?? []);
}

export function extentOf(agent: Agent): Box | undefined {
  return around([...obstaclesOf(agent), ...framesOf(agent, cardsOf(agent))]);
}
