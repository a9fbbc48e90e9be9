/**
 * Keeps a process's memory flat while it works through a queue. V8 doubles its space for new objects each time that
 * as much as it holds has, in all, outlived a collection. Messages that wait for a commit always do, so that space grows
 * with the number that have passed, however few are in memory. Node 20 stops it at 32 MB, and Node 24 only at 128 MB.
 */
import { PerformanceObserver } from "node:perf_hooks";
import type { RunningFlow } from "../../engine/runtime/lifecycle/flow.ts";

/** Of each of its two halves: 16 MB, less what the pages themselves take. */
const ENOUGH_BYTES = 15 * 1024 ** 2;

let isLimited = false;

/** Does nothing for a flow with no queue, or where the user has given Node a size. */
export async function limitYoungGeneration(flow: RunningFlow): Promise<void> {
  const isChosen = /semi[-_]space/.test([...process.execArgv, process.env.NODE_OPTIONS].join());
  if (isLimited || isChosen || !flow.queues.isInUse) return;
  isLimited = true;
  const { getHeapSpaceStatistics, setFlagsFromString } = await import("node:v8");
  // Where V8 happens to see a whole batch alive, it makes all later objects of that kind in the old generation.
  setFlagsFromString("--no-allocation-site-pretenuring");
  let factor = 2;
  // The size can be limited only as Node starts, but the factor is read at each step. It shrinks again when idle.
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find(({ space_name: name }) => name === "new_space");
    const wanted = young && young.space_used_size + young.space_available_size >= ENOUGH_BYTES ? 1 : 2;
    if (wanted !== factor) setFlagsFromString(`--semi-space-growth-factor=${wanted}`);
    factor = wanted;
  }).observe({ entryTypes: ["gc"] });
}
