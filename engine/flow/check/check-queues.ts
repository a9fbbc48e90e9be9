/** Checks the inner queues of a flow, whose two ends may be in different agents. */

import { type Finding, type Problem, problemAt } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { contextOf, graphOf } from "../graph/graph.ts";
import { ownQueueName } from "../graph/queue-name.ts";
import type { Flow } from "../model.ts";
import { connectionNamesOf, writtenOf } from "../spec/settings.ts";
import type { Catalog } from "../spec/spec.ts";
import { hasVariable } from "../variable-syntax.ts";

/** For a sink that has kept its `delay` while its connection was changed to another type. */
export const NO_DELAY: Finding = {
  setting: ["delay"],
  message: 'Only a sink of a "queue" connection has a "delay".',
  fix: "Remove it, and wire a delay node before this sink.",
};

interface QueueNode {
  agent: string;
  node: string;
  name: string;
  durable: boolean;
  reads: boolean;
  sends: boolean;
}

function queueNodes(flow: Flow, catalog: Catalog): QueueNode[] {
  const types = new Map([...catalog.values()].flatMap((spec) => ("innerQueue" in spec ? [[spec.type, spec]] : [])));
  return Object.entries(flow.agents).flatMap(([agent, version]) => {
    if (version.disabled || !Object.values(version.nodes).some(({ type }) => types.has(type))) return [];
    const vertices = [...graphOf(version, catalog).vertices.values()];
    const sentThrough = new Set(vertices.flatMap(({ node }) => connectionNamesOf(node)));
    return vertices.flatMap((vertex): QueueNode[] => {
      const spec = types.get(vertex.node.type);
      const queue = spec?.innerQueue?.(writtenOf(spec.settings, vertex.node));
      if (!queue) return [];
      const { name: node } = vertex;
      const { name = ownQueueName(agent, node), durable } = queue;
      return [{ agent, node, name, durable, reads: contextOf(agent, vertex).reads, sends: sentThrough.has(node) }];
    });
  });
}

function findingsOf({ name, durable, reads, sends }: QueueNode, all: readonly QueueNode[]): Finding[] {
  const same = all.filter((other) => other.name === name);
  const quoted = JSON.stringify(name);
  const isOnDisk = same.some((other) => other.durable);
  const findings: Finding[] = [];
  const warnIfNone = (end: "reads" | "sends", message: string, fix: string): void => {
    const names = all.flatMap((other) => (other[end] ? other.name : []));
    if (names.includes(name) || (names.length > 0 && [name, ...names].some(hasVariable))) return;
    findings.push({ severity: "warning", setting: ["name"], message, fix: suggest(name, names, fix) });
  };
  if (sends)
    warnIfNone(
      "reads",
      `Nothing in this run reads the queue ${quoted}, so its messages ${isOnDisk ? "pile up until senders must wait" : "are lost at the stop"}.`,
      "Draw a wire from a queue node of that name, and run both agents together.",
    );
  if (reads)
    warnIfNone(
      "sends",
      `Nothing in this run sends to the queue ${quoted}${isOnDisk ? ", so it gives only what earlier runs have left in it" : ""}.`,
      "Add a sink that sends to a queue node of that name, and run both agents together.",
    );
  if (isOnDisk && !durable)
    findings.push({
      severity: "warning",
      setting: ["durable"],
      message: `Another node keeps the queue ${quoted} on disk, so this has no effect.`,
      fix: 'Give all its nodes the same "durable".',
    });
  return findings;
}

/** The flow must be expanded. */
export function checkQueues(flow: Flow, catalog: Catalog): Problem[] {
  const all = queueNodes(flow, catalog);
  return all.flatMap((one) =>
    findingsOf(one, all).map((finding) =>
      problemAt(["agents", one.agent, "nodes", one.node, ...(finding.setting ?? [])], finding),
    ),
  );
}
