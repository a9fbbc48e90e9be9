/** What it means to draw a wire, whether by mouse or by keyboard. */

import { isUpstream, whyNotWire } from "../../engine/flow/graph/wiring.ts";
import {
  CARD_HEIGHT,
  CARD_WIDTH,
  COLUMN,
  cardAt,
  freePlace,
  PORT_ROW,
  ROW_GAP,
  snap,
} from "../../engine/flow/layout/geometry.ts";
import { type Agent, type FlowNode, MAIN_PORT, own, type Point, parsePortRef } from "../../engine/flow/model.ts";
import { paramNamedBy } from "../../engine/flow/reuse/used.ts";
import { writtenOf } from "../../engine/flow/spec/settings.ts";
import type { ConnectionSpec } from "../../engine/flow/spec/spec.ts";
import { cardsOf, obstaclesOf, withSavedLayout } from "../layout/places.ts";
import { canSend, connectionsOf, sendsThrough, specOf, specOfKind, wiresOf } from "../layout/shapes.ts";
import { currentAgent, editAgent, inEffect, useEditor } from "../store/editor.ts";
import { cardNameOf, foldsOf, keepApart } from "../store/folds.ts";
import type { Wire } from "../store/selection.ts";
import { INPUT_TYPE, isBorrowed } from "../store/sheets.ts";
import { catalog } from "../store/specs.ts";
import { reveal } from "../store/view.ts";
import { toast } from "../ui/toast.tsx";
import { type Added, changeNode, moved, withNode, withoutWire, withWire } from "./graph.ts";
import { mapValues, withMember } from "./records.ts";

/** With room for the `error` port that hangs below a new card. */
export function placeAfter(agent: Agent, name: string): Point {
  const { x = 0, y = 0 } = cardsOf(agent).get(cardNameOf(agent, name)) ?? {};
  return freePlace(cardAt(snap([x + COLUMN, y]), CARD_HEIGHT + PORT_ROW), obstaclesOf(agent));
}

/** Between the two where there is room, else above the connection, else after the source. */
function placeForSink(agent: Agent, source: string, connection: string): Point {
  const [from, to] = [cardsOf(agent).get(source), cardsOf(agent).get(connection)];
  if (!from || !to || to.x <= from.x + CARD_WIDTH) return placeAfter(agent, source);
  const roomy = to.x - from.x >= 2 * CARD_WIDTH + 2 * ROW_GAP;
  const wanted = snap(roomy ? [(from.x + to.x) / 2, to.y] : [to.x, to.y - CARD_HEIGHT - ROW_GAP]);
  return freePlace(cardAt(wanted), obstaclesOf(agent));
}

/** A sink with the settings that its connection's type suggests, such as a reply to a webhook. */
export function newSink(agent: Agent, from: string | undefined, connection: string): FlowNode {
  const node = own(agent.nodes, connection);
  const spec = specOf(node);
  const isFedByIt = from !== undefined && isUpstream(agent, connection, parsePortRef(from).node);
  const settings =
    node && spec?.kind === "connection" && spec.sink?.initial?.(writtenOf(spec.settings, inEffect(node)), isFedByIt);
  return { type: specOfKind("sink").type, ...(from !== undefined && { from: [from] }), connection, ...settings };
}

/** Without `at`, a sink that is drawn as one card with its connection takes that card's place. */
export function withSink(agent: Agent, from: string, connection: string, at?: Point): Added {
  const place = at ?? placeForSink(agent, parsePortRef(from).node, cardNameOf(agent, connection));
  const { name, agent: next } = withNode(
    agent,
    `to-${paramNamedBy(connection) ?? connection}`,
    newSink(agent, from, connection),
    place,
  );
  const card = !at && foldsOf(next).connections.has(name) && cardsOf(agent).get(connection);
  if (!card) return { name, agent: withSavedLayout(next) };
  const groups = mapValues(next.groups, (group) =>
    group.nodes.includes(connection) ? { ...group, nodes: [...group.nodes, name] } : group,
  );
  return { name, agent: withMember(moved(next, new Map([[name, [card.x, card.y]]])), "groups", groups) };
}

/** A connection that cannot read as it is set, but whose sends are answered: wires from it are meant for the answer. */
function wiresForAnswer(agent: Agent, { from, to: name }: Wire): Wire[] {
  const node = own(agent.nodes, name) as FlowNode;
  const spec = specOf(node) as ConnectionSpec;
  const hasSink = Object.values(agent.nodes).some((other) => sendsThrough(other, agent, name));
  if (hasSink || !spec.sink || isUpstream(agent, name, parsePortRef(from).node)) return [];
  if (spec.sink.answers?.(writtenOf(spec.sink.settings, newSink(agent, from, name))) === false) return [];
  const faults = (reads: boolean): number =>
    spec.check?.(writtenOf(spec.settings, inEffect(node)), { agent: "", node: name, wired: new Set(), reads }).length ??
    0;
  return faults(true) > faults(false) ? wiresOf(agent).filter((wire) => wire.from === name) : [];
}

function withSend(agent: Agent, wire: Wire): Added {
  const onward = wiresForAnswer(agent, wire);
  if (onward.length > 0) keepApart(wire.to, false);
  const unwired = onward.reduce(withoutWire, agent);
  const { name, agent: next } = withSink(unwired, wire.from, wire.to);
  return { name, agent: onward.reduce((wired, { to }) => withWire(wired, { from: name, to }), next) };
}

function isSend(agent: Agent, { to }: Wire): boolean {
  return canSend(specOf(own(agent.nodes, to)));
}

/** Unlike the file, the canvas takes a wire into a connection: it stands for a sink. */
export function whyNotConnect(agent: Agent, wire: Wire): string | undefined {
  const from = parsePortRef(wire.from);
  const target = specOf(own(agent.nodes, wire.to));
  if (isBorrowed(from.node)) return "Wire this connection to the instance instead. In here it only sends.";
  if (target?.type === INPUT_TYPE)
    return "A wire cannot go into the input. Wire to an instance of this subflow instead.";
  if (target?.kind !== "connection") return whyNotWire(agent, from, wire.to, catalog, useEditor.getState().flow);
  if (!canSend(target)) return `Nothing can be sent through "${wire.to}": a ${target.title} only produces messages.`;
  const already = from.port === MAIN_PORT && sendsThrough(own(agent.nodes, from.node), agent, wire.to);
  return already ? `"${from.node}" already sends through "${wire.to}".` : undefined;
}

/** Draws the wire, or says why not. */
export function connect(wire: Wire): void {
  const agent = currentAgent();
  const reason = whyNotConnect(agent, wire);
  const source = own(agent.nodes, wire.from);
  if (reason !== undefined) {
    toast(reason, { tone: "warning" });
  } else if (!isSend(agent, wire)) {
    editAgent(() => withWire(agent, wire));
  } else if (specOf(source)?.kind === "sink" && connectionsOf(source, agent).length === 0) {
    editAgent(() =>
      changeNode(agent, wire.from, (sink) => ({
        ...newSink(agent, sink.from?.[0], wire.to),
        ...sink,
        connection: wire.to,
      })),
    );
  } else {
    const added = withSend(agent, wire);
    editAgent(() => added.agent);
    reveal({ node: added.name });
  }
}
