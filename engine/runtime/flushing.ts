/** Decides which filters must give up waiting for more input, because none can come. */
import type { Circuit } from "./circuit.ts";
import type { Connection } from "./connection.ts";
import type { FlushReason } from "./filter.ts";
import { HoldingStep } from "./holding-step.ts";
import { SinkStep } from "./sink-step.ts";

/**
 * Flushes the filters behind the `dry` connections, which read no more for now. A connection is passed over while a
 * sink behind it has work, since that may free it; and a filter while something ahead of it may still feed it.
 */
export function flushBehind(circuit: Circuit, dry: ReadonlySet<Connection>, reason: FlushReason): void {
  const vertices = [...circuit.plan.vertices.values()];
  const isSending = (name: string): boolean => {
    const step = circuit.steps.get(name);
    return step instanceof SinkStep && step.unfinished > 0;
  };
  const leadsToWork = new Set<string>();
  for (const { name, inputs } of [...vertices].reverse()) {
    if (isSending(name) || leadsToWork.has(name)) for (const { node } of inputs) leadsToWork.add(node);
  }

  const starved = new Set<string>();
  const feeding = new Set<string>();
  for (const { name, inputs } of vertices) {
    const connection = circuit.connections.get(name);
    const isDry = connection !== undefined && dry.has(connection) && !leadsToWork.has(name);
    const isFed = inputs.some(({ node }) => feeding.has(node));
    if (isDry || inputs.some(({ node }) => starved.has(node))) starved.add(name);
    const step = circuit.steps.get(name);
    const holder = step instanceof HoldingStep ? step : undefined;
    if (holder && holder.held > 0 && starved.has(name) && !isFed) holder.filter.flush?.(reason);
    if (isFed || isSending(name) || holder?.waitsForTime) feeding.add(name);
  }
}
