/** In the editor, a source with no wire shows what arrives. This says which sources do, and how. */

import type { Agent, Settings } from "../model.ts";
import { needsReading } from "../spec/ports.ts";
import { connectionNamesOf } from "../spec/settings.ts";
import type { ConnectionSpec, Watch } from "../spec/spec.ts";
import type { Vertex } from "./graph.ts";

/** The connections that a sink, or a filter's `store`, names. A disabled sink counts, since it says what its connection is for. */
export function connectionsOfSinks({ nodes }: Agent): Set<string> {
  return new Set(Object.values(nodes).flatMap((node) => connectionNamesOf(node)));
}

/** Undefined for a connection that has another job in the flow, or nothing to read. */
export function watchOf(
  { name, outputs }: Vertex,
  spec: ConnectionSpec,
  settings: Settings,
  ofSinks: ReadonlySet<string>,
): Watch | undefined {
  if ([...outputs.keys()].some(needsReading)) return undefined;
  const watch = spec.watch?.(settings);
  return watch?.onlyReads || (outputs.size === 0 && !ofSinks.has(name)) ? watch : undefined;
}
