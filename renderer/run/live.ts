/**
 * The stats of running agents. They change several times a second, so they stay out of the editor's store,
 * and each card or wire subscribes to its own node: an update costs only as much as what changed.
 */

import { useCallback, useSyncExternalStore } from "react";
import { create } from "zustand";
import { shallow } from "zustand/shallow";
import { own, type PortRef } from "../../engine/flow/model.ts";
import type { AgentStats, NodeStats } from "../../engine/flow/stats.ts";
import type { Events } from "../../host/api/index.ts";
import { type EditorState, useEditor } from "../store/editor.ts";
import { runningAgent, runningNode } from "../store/instances.ts";

export type AgentState = AgentStats["state"];

export const useAgents = create<Record<string, AgentState>>(() => ({}));
const nodeStats = new Map<string, NodeStats>();
const watchers = new Map<string, Set<() => void>>();

/** A node of a subflow's sheet stands for that node in the instance that is shown. */
export function keyOf(sheet: string, name: string, state?: EditorState): string {
  const { agent, node } = runningNode(sheet, name, state);
  return `${agent}\n${node}`;
}

export function useKey(sheet: string, node: string): string {
  return useEditor((state) => keyOf(sheet, node, state));
}

export function receiveStats({ agents, reset }: Events["run.stats"]): void {
  const changed = new Set(reset ? nodeStats.keys() : []);
  if (reset) nodeStats.clear();
  for (const [agent, { nodes }] of Object.entries(agents)) {
    for (const [node, stats] of Object.entries(nodes)) {
      nodeStats.set(keyOf(agent, node), stats);
      changed.add(keyOf(agent, node));
    }
  }
  const states = Object.fromEntries(Object.entries(agents).map(([name, { state }]) => [name, state]));
  if (!shallow(states, useAgents.getState())) useAgents.setState(states, true);
  for (const key of changed) notifyWatchers(key);
}

export function notifyWatchers(key: string): void {
  for (const notify of watchers.get(key) ?? []) notify();
}

export function statsOf(agent: string, node: string): NodeStats | undefined {
  return nodeStats.get(keyOf(agent, node));
}

/** Subscribes to one node. */
export function useWatcher(key: string): (notify: () => void) => () => void {
  return useCallback(
    (notify: () => void) => {
      const set = watchers.get(key) ?? new Set();
      watchers.set(key, set.add(notify));
      return () => {
        set.delete(notify);
        if (set.size === 0) watchers.delete(key);
      };
    },
    [key],
  );
}

function useStat<T>(agent: string, node: string, select: (stats: NodeStats | undefined) => T): T {
  const key = useKey(agent, node);
  return useSyncExternalStore(useWatcher(key), () => select(nodeStats.get(key)));
}

/** Undefined until the agent has run. The last stats stay after Stop. */
export function useNodeStats(agent: string, node: string): NodeStats | undefined {
  return useStat(agent, node, (stats) => stats);
}

/** How many messages each wire from this port has carried. */
export function useWireCount(agent: string, from: PortRef): number | undefined {
  return useStat(agent, from.node, (stats) => stats && (own(stats.out, from.port) ?? 0));
}

export function useAgentState(sheet: string): AgentState {
  const agent = useEditor((state) => runningAgent(sheet, state));
  return useAgents((states) => own(states, agent) ?? "stopped");
}

export function agentState(sheet: string): AgentState {
  return own(useAgents.getState(), runningAgent(sheet)) ?? "stopped";
}

function overall(states: Record<string, AgentState>): AgentState {
  const all = Object.values(states);
  return all.includes("running") ? "running" : all.includes("stopping") ? "stopping" : "stopped";
}

/** `running` while any agent runs. */
export function useRunState(): AgentState {
  return useAgents(overall);
}

export function runState(): AgentState {
  return overall(useAgents.getState());
}
