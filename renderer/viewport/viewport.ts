/** Panning and zooming for commands, which run outside React. */
import type { ReactFlowInstance, Viewport } from "@xyflow/react";
import { flushSync } from "react-dom";
import {
  type Box,
  CARD_HEIGHT,
  CARD_WIDTH,
  cardAt,
  freePlace,
  middleOf,
  PORT_ROW,
  snap,
} from "../../engine/flow/layout/geometry.ts";
import type { Point } from "../../engine/flow/model.ts";
import { cardsOf, extentOf, obstaclesOf } from "../layout/places.ts";
import { currentAgent, useEditor } from "../store/editor.ts";
import { useGesture } from "./gesture.ts";

export const MIN_ZOOM = 0.04;
export const MAX_ZOOM = 2;
/** Below this, cards are compact: they show only their names, in larger type. */
export const COMPACT_ZOOM = 0.5;
/** More cards than this are slow to draw in full, and an image of them is too small to read. */
export const MAX_DETAILED_CARDS = 250;
/** The view zooms out this far by itself to keep a growing flow whole. Below it, cards have larger type. */
export const COMFORTABLE_ZOOM = 0.7;
const CLOSE_ZOOM = 0.75;
const MARGIN = 28;
/** More room at the bottom, for the zoom bar and the minimap. */
const CONTROLS = 28;

type Camera = Pick<ReactFlowInstance, "getViewport" | "setViewport">;

let camera: Camera | undefined;
let frame: HTMLElement | undefined;
let opening: Viewport | undefined;
let pointer: Point | undefined;

/** Below this, not even names can be read, and cards are plain blocks without ports. */
export function readableZoom(): number {
  return cardsOf(currentAgent()).size > MAX_DETAILED_CARDS ? 0.35 : 0.2;
}

export function attachFrame(element: HTMLElement | undefined): void {
  frame = element;
}

export function attachCamera(instance: Camera | undefined): void {
  camera = instance;
}

export function canvasElement(): HTMLElement | undefined {
  return frame;
}

export function focusCanvas(): void {
  frame?.focus({ preventScroll: true });
}

function screen(): DOMRect {
  return frame?.getBoundingClientRect() ?? new DOMRect(0, 0, 800, 600);
}

function view(): Viewport {
  return camera?.getViewport() ?? { x: 0, y: 0, zoom: 1 };
}

export function toCanvas([x, y]: Point): Point {
  const [{ left, top }, now] = [screen(), view()];
  return [(x - left - now.x) / now.zoom, (y - top - now.y) / now.zoom];
}

/** The position of a card whose middle is under the pointer. */
export function cardPlaceAt(onScreen: Point): Point {
  const [x, y] = toCanvas(onScreen);
  return snap([x - CARD_WIDTH / 2, y - CARD_HEIGHT / 2]);
}

function middleOfScreen(): Point {
  const { left, top, width, height } = screen();
  return [left + width / 2, top + height / 2];
}

function centredOn([x, y]: Point, zoom: number): Viewport {
  const { width, height } = screen();
  return { x: Math.round(width / 2 - x * zoom), y: Math.round(height / 2 - y * zoom), zoom };
}

function fitting(box: Box): Viewport {
  const { width, height } = screen();
  const zoom = Math.min(1, (width - 2 * MARGIN) / box.width, (height - 2 * MARGIN - CONTROLS) / box.height);
  const centred = centredOn(middleOf(box), Math.max(MIN_ZOOM, zoom));
  return { ...centred, y: centred.y - CONTROLS / 2 };
}

/** All of the agent where that can be read, or else its beginning. */
function firstView(): Viewport {
  const extent = extentOf(currentAgent());
  if (!extent) return { x: MARGIN, y: MARGIN, zoom: 1 };
  const whole = fitting(extent);
  if (whole.zoom >= readableZoom()) return whole;
  const cards = [...cardsOf(currentAgent()).values()];
  const first = cards.reduce((best, card) => (card.x + card.y < best.x + best.y ? card : best), cards[0] ?? extent);
  const zoom = CLOSE_ZOOM;
  const low = extent.height * zoom < screen().height - 2 * MARGIN;
  return { x: MARGIN - first.x * zoom, y: low ? centredOn(middleOf(extent), zoom).y : MARGIN - first.y * zoom, zoom };
}

export function openingView(): Viewport {
  opening = firstView();
  return opening;
}

/** The opening view follows the size of the canvas until the user has changed the view or the flow. */
export function followResize(): void {
  const [now, { history }] = [view(), useEditor.getState()];
  const untouched = now.x === opening?.x && now.y === opening.y && now.zoom === opening.zoom;
  if (untouched && history.past.length === 0) void camera?.setViewport(openingView());
}

export function zoomToFit(box: Box | undefined = extentOf(currentAgent())): void {
  if (!box) return;
  const viewport = fitting(box);
  // Detail goes first, or all that comes into view would be drawn in full for one frame.
  flushSync(() => useGesture.setState({ zoomingOut: viewport.zoom < readableZoom() }));
  void camera?.setViewport(viewport);
  useGesture.setState({ zoomingOut: false });
}

export function zoomTo(change: (zoom: number) => number): void {
  const zoom = Math.min(MAX_ZOOM, Math.max(MIN_ZOOM, change(view().zoom)));
  void camera?.setViewport(centredOn(toCanvas(middleOfScreen()), zoom));
}

/** The least pan that shows the box clear of the edges and the controls. */
function panTo(box: Box, now: Viewport): Point {
  const { width, height } = screen();
  const shortfall = (start: number, size: number, room: number): number =>
    Math.max(MARGIN / 2 - start, Math.min(0, room - MARGIN / 2 - start - size));
  return [
    shortfall(box.x * now.zoom + now.x, box.width * now.zoom, width),
    shortfall(box.y * now.zoom + now.y, box.height * now.zoom, height - 1.5 * CONTROLS),
  ];
}

/** Pans as little as it takes; what is far away, or too small to read, is centred. A small flow is kept whole. */
export function bringIntoView(box: Box): void {
  const [{ width, height }, now] = [screen(), view()];
  const [x, y] = panTo(box, now);
  if (now.zoom < readableZoom()) return void camera?.setViewport(centredOn(middleOf(box), CLOSE_ZOOM));
  const isTooLarge = box.width * now.zoom > width - MARGIN || box.height * now.zoom > height - MARGIN;
  if ((isTooLarge && showAll(box)) || (x === 0 && y === 0)) return;
  const whole = fitting(extentOf(currentAgent()) ?? box);
  if (whole.zoom >= COMFORTABLE_ZOOM && now.zoom <= 1 && whole.zoom <= now.zoom) void camera?.setViewport(whole);
  else if (Math.abs(x) > width / 2 || Math.abs(y) > height / 2)
    void camera?.setViewport(centredOn(middleOf(box), now.zoom));
  else void camera?.setViewport({ x: now.x + x, y: now.y + y, zoom: now.zoom });
}

/** Shows the whole box, zooming out if it must. Returns false, and does nothing, where it could not be read. */
export function showAll(box: Box): boolean {
  const [now, fit] = [view(), fitting(box)];
  if (fit.zoom < readableZoom()) return false;
  const [x, y] = panTo(box, now);
  const keepsZoom =
    now.zoom >= readableZoom() && now.zoom <= (fit.zoom === 1 && x === 0 && y === 0 ? MAX_ZOOM : fit.zoom);
  void camera?.setViewport(keepsZoom ? { x: now.x + x, y: now.y + y, zoom: now.zoom } : fit);
  return true;
}

/** From full cards to as much of the flow as can be read, or back to the cards at `near`. Says whether all is in view. */
export function switchCompact(near: Box | undefined): boolean {
  const [extent, middle] = [extentOf(currentAgent()), near ? middleOf(near) : toCanvas(middleOfScreen())];
  if (!extent || view().zoom < COMPACT_ZOOM) {
    void camera?.setViewport(centredOn(middle, CLOSE_ZOOM));
    return true;
  }
  const whole = fitting(extent);
  const zoom = Math.min(COMPACT_ZOOM - 0.05, Math.max(whole.zoom, readableZoom()));
  void camera?.setViewport(
    zoom === whole.zoom ? whole : centredOn(zoom < whole.zoom ? middleOf(extent) : middle, zoom),
  );
  return zoom <= whole.zoom;
}

export function trackPointer(at: Point | undefined): void {
  pointer = at;
}

/** A new card is selected, so its spare ports hang below it. A source has the most. */
const NEW_CARD_HEIGHT = CARD_HEIGHT + 3 * PORT_ROW;

/** Where something new goes: under the pointer while that is on the canvas, or else in the middle of the view. */
export function placeForNew(): Point {
  return freePlace(cardAt(cardPlaceAt(pointer ?? middleOfScreen()), NEW_CARD_HEIGHT), obstaclesOf(currentAgent()));
}
