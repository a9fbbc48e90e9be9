import { own } from "../../engine/flow/model.ts";
import type { AgentStats, NodeStats } from "../../engine/flow/stats.ts";
import type { RunningAgent } from "../../engine/runtime/lifecycle/agent.ts";

function since(now: NodeStats, start: NodeStats | undefined): NodeStats {
  if (!start) return now;
  const out = Object.entries(now.out).map(([port, count]) => [port, count - (own(start.out, port) ?? 0)]);
  return { ...now, in: now.in - start.in, out: Object.fromEntries(out) };
}

/**
 * The editor's counts of messages, which start again when an agent is edited live. In the engine an old node counts
 * on and a new one starts at nothing, so side by side they would not add up.
 */
export class Counts {
  private readonly starts = new WeakMap<RunningAgent, AgentStats["nodes"]>();

  restart(agent: RunningAgent): void {
    this.starts.set(agent, agent.stats().nodes);
  }

  statsOf(agent: RunningAgent): AgentStats {
    const [stats, start] = [agent.stats(), this.starts.get(agent)];
    if (!start) return stats;
    const nodes = Object.entries(stats.nodes).map(([name, now]) => [name, since(now, own(start, name))]);
    return { ...stats, nodes: Object.fromEntries(nodes) };
  }
}
