/** A card counts the failures since its last fix. The engine's own counts, like any metric, only go up. */

import { create } from "zustand";
import { type Agent, own, parsePortRef } from "../../engine/flow/model.ts";
import { connectionNamesOf } from "../../engine/flow/spec/settings.ts";
import { keyOf, statsOf, useKey, useNodeStats } from "./live.ts";

/** By node: what its count was at that time. */
export const useForgotten = create<Record<string, number>>(() => ({}));

/** When each count began: by node, and under an empty name for a whole agent. */
const began = new Map<string, number>();

export function countedSince(agent: string, node: string): number {
  return Math.max(began.get(keyOf(agent, "")) ?? 0, began.get(keyOf(agent, node)) ?? 0);
}

export function forgetFailures(agent: string, nodes: Iterable<string>): void {
  const counts = [...nodes].map((node) => [keyOf(agent, node), statsOf(agent, node)?.failed ?? 0] as const);
  for (const [key] of counts) began.set(key, Date.now());
  useForgotten.setState(Object.fromEntries(counts));
}

/** By node: its failures when the wires' counts last started again. Those that stay would not add up with them. */
const useEarlier = create<Record<string, number>>(() => ({}));

export function markFailuresEarlier(agent: string, nodes: readonly string[]): void {
  useEarlier.setState(Object.fromEntries(nodes.map((node) => [keyOf(agent, node), statsOf(agent, node)?.failed ?? 0])));
}

/** For an agent that starts, and so counts from nothing. */
export function resetFailures(agent: string, time: number): void {
  began.set(keyOf(agent, ""), time);
  for (const store of [useForgotten, useEarlier]) {
    const others = Object.entries(store.getState()).filter(([key]) => !key.startsWith(keyOf(agent, "")));
    store.setState(Object.fromEntries(others), true);
  }
}

/** The nodes whose failures a change to these may have fixed: themselves, their sinks, and all that come after. */
export function reachedBy(changed: readonly string[], nodes: Agent["nodes"]): Set<string> {
  const followers = new Map<string, string[]>();
  for (const [name, node] of Object.entries(nodes)) {
    const inputs = [...(node.from ?? []).map((wire) => parsePortRef(wire).node), ...connectionNamesOf(node)];
    for (const input of inputs) followers.set(input, [...(followers.get(input) ?? []), name]);
  }
  const reached = new Set(changed);
  for (const name of reached) for (const next of followers.get(name) ?? []) reached.add(next);
  return reached;
}

function since(failed = 0, forgotten = 0): number {
  return failed < forgotten ? failed : failed - forgotten;
}

export function failuresOf(agent: string, node: string): number {
  return since(statsOf(agent, node)?.failed, own(useForgotten.getState(), keyOf(agent, node)));
}

interface Failures {
  count: number;
  lastError: string | undefined;
  /** None has come since the last live edit. */
  isEarlier: boolean;
}

export function useFailures(agent: string, node: string): Failures {
  const stats = useNodeStats(agent, node);
  const key = useKey(agent, node);
  const forgotten = useForgotten((counts) => own(counts, key));
  const earlier = useEarlier((counts) => own(counts, key));
  return { count: since(stats?.failed, forgotten), lastError: stats?.lastError, isEarlier: earlier === stats?.failed };
}
