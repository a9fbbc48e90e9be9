/** What a sink waits for, in the words of the canvas. */
import { type Folds, findFolds } from "../../engine/flow/layout/folds.ts";
import { connectionNamesOf } from "../../engine/flow/spec/settings.ts";
import { Trace } from "../../engine/runtime/delivery/trace.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { StoredTrace } from "./recorder.ts";

type Nodes = NonNullable<Trace["nodes"]>;

const DOWN = ", which is down";
const known = new WeakMap<Nodes, Folds>();

function foldsOf(nodes: Nodes): Folds {
  const folds =
    known.get(nodes) ??
    findFolds({ nodes: Object.fromEntries([...nodes].map(([name, { node }]) => [name, node])) }, catalog);
  known.set(nodes, folds);
  return folds;
}

/** The engine names the connection, but one that is drawn in its sink's card has no name on the canvas. */
export function waitingReason({ trace }: StoredTrace, sink: string, reason: string): string {
  const nodes = trace instanceof Trace ? trace.nodes : undefined;
  if (!nodes) return reason;
  const down = connectionNamesOf(nodes.get(sink)?.node ?? {}).find((name) => reason.startsWith(name + DOWN));
  const connection = down === undefined ? undefined : nodes.get(down)?.node;
  const waitsForever =
    connection && connection.retries === undefined && "retries" in (catalog.get(connection.type)?.settings.shape ?? {});
  const text = waitsForever ? reason.replace(DOWN, `${DOWN} (set "Retries" to fail in an outage instead)`) : reason;
  const folded = foldsOf(nodes).connections.get(sink);
  if (folded === undefined) return text;
  if (text === `an answer from ${folded}`) return "an answer";
  return [`${folded},`, `${folded} to connect`].some((start) => text.startsWith(start))
    ? `its connection${text.slice(folded.length)}`
    : text;
}
