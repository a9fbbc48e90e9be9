/** One card for one step: a connection that does nothing but serve one sink is drawn in that sink's card. */
import { type Agent, type FlowNode, own, parsePortRef } from "../model.ts";
import { connectionNamesOf, writtenOf } from "../spec/settings.ts";
import type { Catalog } from "../spec/spec.ts";
import { connectionsOf, wiresOf } from "./shapes.ts";

export interface Folds {
  /** By sink, the connection in its card. */
  connections: ReadonlyMap<string, string>;
  /** By connection, the sink whose card it is in. */
  sinks: ReadonlyMap<string, string>;
  /** The nodes that do more than send: a wire leaves them, or they listen. */
  apart: ReadonlySet<string>;
}

/** The nodes that a wire leaves. */
export function wiredFrom(agent: Agent): Set<string> {
  return new Set(wiresOf(agent).map(({ from }) => parsePortRef(from).node));
}

/** One that listens takes callers, whether or not it is wired yet. */
function onlySends(name: string, node: FlowNode, catalog: Catalog): boolean {
  const spec = catalog.get(node.type);
  if (spec?.kind !== "connection" || !spec.sink || node.from?.length) return false;
  const context = { agent: "", node: name, wired: new Set<string>(), reads: false };
  const touches = spec.touches(writtenOf(spec.settings, node), context, () => undefined);
  return touches.every(({ action }) => action !== "listen");
}

/** Given the folds `before` an edit, no card vanishes with its last wire, and none splits as a setting is typed. */
export function findFolds(agent: Agent, catalog: Catalog, before?: Omit<Folds, "connections">): Folds {
  const apart = wiredFrom(agent);
  for (const name of before?.apart ?? []) if (own(agent.nodes, name)) apart.add(name);
  const soleSinks = new Map<string, string | undefined>();
  for (const [sink, node] of Object.entries(agent.nodes)) {
    for (const connection of connectionsOf(node, agent, catalog)) {
      const isSole = !soleSinks.has(connection) && connectionNamesOf({ connection: node.connection }).length === 1;
      soleSinks.set(connection, isSole ? sink : undefined);
    }
  }
  const folds = { connections: new Map<string, string>(), sinks: new Map<string, string>(), apart };
  for (const [connection, sink] of soleSinks) {
    if (sink === undefined || apart.has(connection)) continue;
    if (before?.sinks.has(connection) || onlySends(connection, agent.nodes[connection] as FlowNode, catalog)) {
      folds.connections.set(sink, connection);
      folds.sinks.set(connection, sink);
    } else apart.add(connection);
  }
  return folds;
}
