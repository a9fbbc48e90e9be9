/** Follows the wires from each inner queue of an agent. */

import type { Vertex } from "../../flow/graph/graph.ts";
import { connectionNamesOf, writtenOf } from "../../flow/spec/settings.ts";
import type { CompiledAgent } from "../compile/compiled-agent.ts";
import { HoldingStep } from "../steps/holding-step.ts";
import { SinkStep } from "../steps/sink-step.ts";

export interface Behind {
  /** The queue's. */
  key: string;
  /** The keys of the queues that its sinks send to. */
  feeds: string[];
  /** Whether messages wait for their turn at a connection or at a rate limit. */
  hasLine(): boolean;
}

/** One with a `key` has many lines, and a long one must not keep messages from the others. */
function isOneLine({ node }: Vertex, { plan }: CompiledAgent): boolean {
  const spec = plan.types.get(node.type)?.spec;
  if (spec?.kind !== "filter" || node.key !== undefined) return false;
  return spec.holds?.(writtenOf(spec.settings, node), 1)?.inLine === true;
}

function follow(start: string, key: string, compiled: CompiledAgent): Behind {
  const { plan, steps, connections } = compiled;
  const reached = new Set([plan.vertices.get(start) as Vertex]);
  for (const { outputs } of reached)
    for (const target of [...outputs.values()].flat()) reached.add(plan.vertices.get(target) as Vertex);
  const through = new Set(
    [...reached].flatMap(({ name, node }) => (steps.get(name) instanceof SinkStep ? connectionNamesOf(node) : [])),
  );
  const outboxes = [...through].flatMap((other) => connections.get(other)?.outbox ?? []);
  const lines = [...reached].flatMap((vertex) => {
    const step = steps.get(vertex.name);
    return step instanceof HoldingStep && isOneLine(vertex, compiled) ? step : [];
  });
  return {
    key,
    feeds: [...through].flatMap((other) => plan.connections.get(other)?.setup.connector.queue?.key ?? []),
    hasLine: () => outboxes.some(({ size, inFlight }) => size > inFlight) || lines.some(({ held }) => held > 0),
  };
}

const found = new WeakMap<CompiledAgent, ReadonlyMap<string, Behind>>();

/** By node. */
export function behindQueues(compiled: CompiledAgent): ReadonlyMap<string, Behind> {
  const known = found.get(compiled);
  if (known) return known;
  const behind = new Map<string, Behind>();
  for (const [node, { setup }] of compiled.plan.connections) {
    const { queue } = setup.connector;
    if (queue) behind.set(node, follow(node, queue.key, compiled));
  }
  found.set(compiled, behind);
  return behind;
}
