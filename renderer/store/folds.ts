/**
 * Which connections of the open agent are drawn in their sinks' cards. One that has been a source keeps its card
 * while its tab is open, or deleting its last wire would make it vanish.
 */

import { type Folds, findFolds } from "../../engine/flow/layout/folds.ts";
import type { Agent } from "../../engine/flow/model.ts";
import { withSharedAll } from "../../engine/flow/reuse/shared-connection.ts";
import type { Definitions } from "../../engine/flow/spec/spec.ts";
import { catalog } from "../../nodes/catalog.ts";
import { isBorrowed } from "./sheets.ts";

const known = new WeakMap<Agent["nodes"], Folds>();
let before = { sinks: new Map() as Folds["sinks"], apart: new Set<string>() };

let definitions: Definitions = {};

/** A connection that takes `listen` from one of this flow's shared connections keeps its own card. */
export function shareFrom(flow: Definitions): void {
  definitions = flow;
}

/** A subflow's stand-in for a connection has no settings to edit in its sink's card. */
function withBorrowedApart({ nodes }: Agent): typeof before {
  const borrowed = Object.keys(nodes).filter(isBorrowed);
  return borrowed.length === 0 ? before : { ...before, apart: new Set([...before.apart, ...borrowed]) };
}

/** For the open agent, or an edited version of it. */
export function foldsOf(agent: Agent): Folds {
  const folds =
    known.get(agent.nodes) ?? findFolds(withSharedAll(agent, definitions), catalog, withBorrowedApart(agent));
  known.set(agent.nodes, folds);
  return folds;
}

/** Later edits start from how this agent is drawn. Without one, they start afresh. */
export function continueFrom(agent: Agent | undefined): void {
  const folds = agent && foldsOf(agent);
  before = { sinks: folds?.sinks ?? new Map(), apart: new Set(folds?.apart) };
}

/** Holds from the next edit of the nodes. */
export function keepApart(connection: string, apart: boolean): void {
  before.apart[apart ? "add" : "delete"](connection);
}

/** The name of the card that a node is drawn in. */
export function cardNameOf(agent: Agent, node: string): string {
  return foldsOf(agent).sinks.get(node) ?? node;
}

/** The nodes that these cards stand for. */
export function nodesOfCards(agent: Agent, cards: readonly string[]): string[] {
  const { connections, sinks } = foldsOf(agent);
  return cards.filter((name) => !sinks.has(name)).flatMap((name) => [name, connections.get(name) ?? []].flat());
}
