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
  /** The connections of the sinks that are wired straight to it, and have no delay or condition. */
  feeds: string[];
}

function queueNodes(flow: Flow, catalog: Catalog): QueueNode[] {
  const types = new Map([...catalog.values()].flatMap((spec) => ("innerQueue" in spec ? [[spec.type, spec]] : [])));
  return Object.entries(flow.agents).flatMap(([agent, version]) => {
    if (version.disabled || !Object.values(version.nodes).some(({ type }) => types.has(type))) return [];
    const vertices = [...graphOf(version, catalog).vertices.values()];
    const sentThrough = new Set(vertices.flatMap(({ node }) => connectionNamesOf(node)));
    const feedsOf = (node: string): string[] =>
      vertices.flatMap(({ node: sink }) =>
        sink.from?.includes(node) && sink.delay === undefined && sink.when === undefined ? connectionNamesOf(sink) : [],
      );
    return vertices.flatMap((vertex): QueueNode[] => {
      const spec = types.get(vertex.node.type);
      const queue = spec?.innerQueue?.(writtenOf(spec.settings, vertex.node));
      if (!queue) return [];
      const { name: node } = vertex;
      const { name = ownQueueName(agent, node), durable } = queue;
      return [
        {
          agent,
          node,
          name,
          durable,
          reads: contextOf(agent, vertex).reads,
          sends: sentThrough.has(node),
          feeds: feedsOf(node),
        },
      ];
    });
  });
}

/** Whether every message that it gives comes back to its queue, with nothing on the way that could end that. */
function spins(start: QueueNode, all: readonly QueueNode[]): boolean {
  const next = ({ agent, feeds }: QueueNode): string[] =>
    all.flatMap((other) => (other.agent === agent && feeds.includes(other.node) ? other.name : []));
  const reached = new Set(next(start));
  for (const name of reached)
    for (const further of all.filter((one) => one.name === name).flatMap(next)) reached.add(further);
  return reached.has(start.name);
}

/** Inside an instance a node is named `INSTANCE/NODE`. */
function innerName({ node }: QueueNode): string | undefined {
  return node.includes("/") ? node.slice(node.lastIndexOf("/")) : undefined;
}

function findingsOf(one: QueueNode, all: readonly QueueNode[]): Finding[] {
  const { name, durable, reads, sends } = one;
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
  if (spins(one, all))
    findings.push({
      severity: "warning",
      message: `Every message of the queue ${quoted} is sent straight back to it, so it goes round until it fails.`,
      fix: 'Add a guard that ends the loop, or give the sink a "delay".',
    });
  const isTwin = (other: QueueNode): boolean => other !== one && other.reads && innerName(other) === innerName(one);
  if (reads && sends && innerName(one) !== undefined && same.some(isTwin))
    findings.push({
      severity: "warning",
      setting: ["name"],
      message: `Several instances share the queue ${quoted}, so what one adds may come out of another.`,
      fix: 'Remove "name" to give each instance its own queue, or put a parameter in it.',
    });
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
