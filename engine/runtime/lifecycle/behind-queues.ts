/** Follows the wires from each inner queue of an agent. */

import type { Vertex } from "../../flow/graph/graph.ts";
import { connectionNamesOf, writtenOf } from "../../flow/spec/settings.ts";
import type { CompiledAgent } from "../compile/compiled-agent.ts";
import type { Outbox } from "../connections/outbox.ts";
import { HoldingStep } from "../steps/holding-step.ts";
import { SinkStep } from "../steps/sink-step.ts";

export interface Behind {
  /** The queue's. */
  key: string;
  /** The keys of the queues that its sinks send to. */
  feeds: string[];
  /** Whether messages wait for their turn at a connection or at a rate limit. */
  hasLine(): boolean;
  /** Whether one more message could only wait at a sink. */
  isFull(): boolean;
}

/** One with a `key` has many lines, and a long one must not keep messages from the others. */
function isOneLine({ node }: Vertex, { plan }: CompiledAgent): boolean {
  const spec = plan.types.get(node.type)?.spec;
  if (spec?.kind !== "filter" || node.key !== undefined) return false;
  return spec.holds?.(writtenOf(spec.settings, node), 1)?.inLine === true;
}

/** The connections of the first sink on each way. None if a filter on the way may hold a message for more to come. */
function firstOutboxes(start: string, { plan, steps, connections }: CompiledAgent): Outbox[] {
  const reached = new Set([start]);
  const names = new Set<string>();
  for (const name of reached) {
    const { node, outputs } = plan.vertices.get(name) as Vertex;
    const [step, spec] = [steps.get(name), plan.types.get(node.type)?.spec];
    if (spec?.kind === "filter" && spec.holds) return [];
    if (step instanceof SinkStep) for (const connection of connectionNamesOf(node)) names.add(connection);
    else for (const [port, targets] of outputs) for (const next of port === "error" ? [] : targets) reached.add(next);
  }
  return [...names].flatMap((name) => connections.get(name)?.outbox ?? []);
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
  const first = firstOutboxes(start, compiled);
  return {
    key,
    isFull: () => first.length > 0 && first.every(({ isFull }) => isFull),
    feeds: [...through].flatMap((other) => plan.connections.get(other)?.setup.connector.queue?.key ?? []),
    hasLine: () => outboxes.some(({ hasLine }) => hasLine) || lines.some(({ held }) => held > 0),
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
