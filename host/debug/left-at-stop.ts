/** What became of the messages that were still waiting when an agent stopped. */
import type { LogEntry } from "../../engine/base/log.ts";
import type { RunningAgent } from "../../engine/runtime/lifecycle/agent.ts";
import type { LeftAtStop } from "../api/debug.ts";

const sources = new WeakMap<RunningAgent, (LeftAtStop["sources"][number] & { count: number })[]>();

/** Only a source knows whether its messages will come again, and it logs that as it closes: an error if it stored them. */
export function noteStop(agent: RunningAgent | undefined, { node, level, message }: LogEntry): void {
  if (!agent || agent.state === "running" || node === undefined) return;
  const amount = /^Stopped with ([\d,]+) /.exec(message)?.[1];
  if (amount === undefined) return;
  const count = Number(amount.replaceAll(",", ""));
  sources.set(agent, [...(sources.get(agent) ?? []), { node, stored: level === "error", count }]);
}

export function leftAtStop(agent: RunningAgent | undefined): LeftAtStop | undefined {
  if (agent?.state !== "stopped" || agent.inFlight === 0) return undefined;
  const known = sources.get(agent) ?? [];
  return {
    count: agent.inFlight,
    sources: known.map(({ node, stored }) => ({ node, stored })),
    hasOthers: known.reduce((sum, { count }) => sum + count, 0) < agent.inFlight,
  };
}
