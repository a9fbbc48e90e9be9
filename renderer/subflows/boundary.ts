/** Which of the selected nodes can go into a subflow without a change to what the flow does. */

import { isUpstream } from "../../engine/flow/graph/wiring.ts";
import { wiredFrom } from "../../engine/flow/layout/folds.ts";
import { type Agent, type Flow, own, parsePortRef } from "../../engine/flow/model.ts";
import { sentThroughBy } from "../edits/fragment.ts";
import { specOf } from "../layout/shapes.ts";
import { isBorrowed, isEnd } from "../store/sheets.ts";

export interface Boundary {
  inside: ReadonlySet<string>;
  /** Connections that stay outside, and that sinks inside reach through a parameter. */
  lent: ReadonlySet<string>;
  /** The ports outside that feed it. */
  feeds: readonly string[];
  /** Why selected nodes stay outside, as sentences. */
  leftOut: readonly string[];
}

const listed = (names: Iterable<string>): string => [...names].map((name) => `"${name}"`).join(" and ");

function whyNotOnePiece(agent: Agent, inside: ReadonlySet<string>): string | { feeds: string[] } {
  const entries = [...inside].flatMap((name) => {
    const feeds = (agent.nodes[name]?.from ?? []).filter((port) => !inside.has(parsePortRef(port).node));
    return feeds.length > 0 ? [{ name, feeds }] : [];
  });
  const between = entries
    .flatMap(({ feeds }) => feeds.map((port) => parsePortRef(port).node))
    .find((node) => [...inside].some((name) => isUpstream(agent, name, node)));
  if (between !== undefined)
    return `Messages leave the selection and come back through "${between}". Select that too, or fewer nodes.`;
  const [first] = entries;
  const other = entries.find(({ feeds }) => `${feeds.toSorted()}` !== `${first?.feeds.toSorted()}`);
  if (!first || !other) return { feeds: first?.feeds ?? [] };
  const fed = [first, other].map(({ name, feeds }) => `"${name}" is fed by ${listed(feeds)}`).join(", and ");
  return `A subflow has one input, but ${fed}. Select the nodes before them too, or fewer.`;
}

/** Or why there is none, with what to do. */
export function boundaryOf(flow: Flow, agent: Agent, chosen: readonly string[]): Boundary | string {
  const read = wiredFrom(agent);
  const isConnection = (name: string): boolean => specOf(own(agent.nodes, name))?.kind === "connection";
  const usedBy = (name: string): string[] => sentThroughBy(agent.nodes[name], agent, flow);
  const steps = new Set(chosen.filter((name) => !isConnection(name) && !isEnd(agent.nodes[name])));
  if (steps.size === 0) return "Select at least one guard, filter or sink.";
  const used = [...steps].flatMap(usedBy);
  const usedOutside = new Set(Object.keys(agent.nodes).flatMap((name) => (steps.has(name) ? [] : usedBy(name))));
  // A source stays: its queue, its session and its read position go by its name.
  const stays = (name: string): boolean => read.has(name) || usedOutside.has(name) || isBorrowed(name);
  const connections = [...new Set([...used, ...chosen.filter(isConnection)])];
  const inside = new Set([...steps, ...connections.filter((name) => !stays(name))]);
  const piece = whyNotOnePiece(agent, inside);
  if (typeof piece === "string") return piece;
  const leftOut = connections
    .filter((name) => stays(name) && !isBorrowed(name))
    .map(
      (name) =>
        `"${name}" ${read.has(name) ? "is a source, so it stays outside" : "has other work, so it stays outside"}${used.includes(name) ? " and becomes a parameter" : ""}.`,
    );
  return { inside, lent: new Set(used.filter(stays)), feeds: piece.feeds, leftOut };
}
