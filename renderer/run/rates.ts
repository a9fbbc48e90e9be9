/** Each card's rate. Only nodes with recent messages cost anything, and a card renders only when its text changes. */

import { useSyncExternalStore } from "react";
import { MAIN_PORT, own } from "../../engine/flow/model.ts";
import type { NodeStats } from "../../engine/flow/stats.ts";
import type { Events } from "../../host/api/index.ts";
import { keyOf, notifyWatchers, useKey, useWatcher } from "./live.ts";
import { formatRate, recent, type Sample } from "./rate.ts";

/** Slow enough to read. */
const TICK_MS = 2000;

const counts = new Map<string, number>();
const active = new Map<string, { samples: Sample[]; text?: string }>();
let isTicking = false;

/** A connection's is what it receives, unless it only sends. */
function countOf(stats: NodeStats): number {
  return (stats.status && own(stats.out, MAIN_PORT)) || stats.in;
}

function tick(): void {
  const now = performance.now();
  for (const [key, rate] of active) {
    const before = rate.text;
    rate.samples = recent(rate.samples, now);
    rate.text = formatRate(rate.samples, now);
    if (rate.samples.length === 0) active.delete(key);
    if (rate.text !== before) notifyWatchers(key);
  }
  isTicking = active.size > 0;
  if (isTicking) setTimeout(tick, TICK_MS);
}

export function receiveRates({ agents }: Events["run.stats"]): void {
  const time = performance.now();
  for (const [agent, { nodes }] of Object.entries(agents)) {
    for (const [node, stats] of Object.entries(nodes)) {
      const [key, count] = [keyOf(agent, node), countOf(stats)];
      const before = counts.get(key) ?? count;
      counts.set(key, count);
      if (count < before) active.delete(key);
      if (count <= before) continue;
      const rate = active.get(key) ?? { samples: [] };
      rate.samples.push({ time, count });
      active.set(key, rate);
      if (!isTicking) setTimeout(tick, TICK_MS);
      isTicking = true;
    }
  }
}

export function useRate(agent: string, node: string): string | undefined {
  const key = useKey(agent, node);
  return useSyncExternalStore(useWatcher(key), () => active.get(key)?.text);
}
