/** Finds a message that reaches a node, and runs that node alone on it. */

import type { LogEntry } from "../../engine/base/log.ts";
import { FlowError } from "../../engine/base/problem.ts";
import { isAnswered } from "../../engine/flow/check/known.ts";
import {
  type Agent,
  type FlowNode,
  type FlowTest,
  own,
  parsePortRef,
  type StoredMessage,
  settingsOf,
} from "../../engine/flow/model.ts";
import { connectionNamesOf } from "../../engine/flow/spec/settings.ts";
import type { HopView, TraceView } from "../../engine/flow/trace-view.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { Trace } from "../../engine/runtime/delivery/trace.ts";
import { type DryRunOptions, dryRun } from "../../engine/testing/dry-run.ts";
import { replayOf } from "../../engine/testing/flow-test.ts";
import { viewTrace } from "../../engine/testing/view-trace.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import type { PreviewResult, Sample } from "../api/debug.ts";
import type { AnyHop } from "./outcome.ts";
import type { StoredTrace } from "./recorder.ts";
import { messageFrom } from "./summary.ts";

export const DRY_RUN_OPTIONS = { catalog, load: loadNodeType };

/** Each try is a dry run. If this many have not reached the node, more are unlikely to. */
const MAX_TRIES = 12;
const MAX_SHOWN = 20;

/** Nothing in it is hidden yet. */
export interface Found extends Omit<Sample, "key"> {
  /** The whole path of the message, on which it may have met a credential. */
  hops: readonly HopView[];
  /** Set where the node dropped it, with the node as it then was if that is known. */
  dropped?: { hop: HopView; node: FlowNode | undefined };
}

export function viewOf({ trace, time }: StoredTrace): TraceView {
  return { ...(trace instanceof Trace ? viewTrace(trace) : trace), time };
}

/** These nodes, all that feed them, and their connections: errors elsewhere then do not block the run. */
function upstreamOf(agent: Agent, names: readonly string[]): Agent {
  const wanted = new Set(names);
  const nodes: [string, FlowNode][] = [];
  for (const name of wanted) {
    const node = own(agent.nodes, name);
    if (!node) continue;
    nodes.push([name, node]);
    for (const port of [...(node.from ?? []), ...connectionNamesOf(node)]) wanted.add(parsePortRef(port).node);
  }
  return { nodes: Object.fromEntries(nodes) };
}

export function ignoreFlowError(error: unknown): undefined {
  if (error instanceof FlowError) return undefined;
  throw error;
}

export interface Search {
  /** The agent's name. */
  name: string;
  agent: Agent;
  node: string;
  /** The ports that feed it. */
  ports: readonly string[] | undefined;
  options: DryRunOptions;
  /** Newest first. */
  kept: readonly StoredTrace[];
  start?: number;
}

/** From `start` back, and wrapping around. */
function backwardsFrom<T extends { id: number }>(all: readonly T[], start = Number.POSITIVE_INFINITY): T[] {
  return [...all.filter(({ id }) => id <= start), ...all.filter(({ id }) => id > start)];
}

/** A node that has no wire yet is shown messages as they enter the agent. */
function reaching<H extends AnyHop>(hops: readonly H[], ports: readonly string[] = []): H["before"] {
  return ports.length > 0 ? messageFrom(hops, ports) : (hops[0]?.before ?? hops[0]?.after);
}

/** The first sink before the node that would have got a response, had this not been a dry run. */
function unansweredIn(hops: readonly HopView[], agent: Agent, ports: readonly string[] = []): string | undefined {
  const { nodes } = upstreamOf(
    agent,
    ports.map((port) => parsePortRef(port).node),
  );
  return hops.find(({ node, sent, outcome, answer }) => {
    const sink = own(nodes, node);
    return sink && sent && outcome === "passed" && !answer && isAnswered(sink, agent, catalog) !== false;
  })?.node;
}

/** A recorded message that actually reached the node. */
export function recordedSample({ agent, node, ports, kept, start }: Search): Found | undefined {
  // Unless one was asked for, a message that failed says least about the fields that others have.
  const succeeded =
    start === undefined ? kept.filter(({ trace }) => !["failed", "handled"].includes(trace.ending)) : [];
  const reaches = ({ trace }: StoredTrace): boolean => reaching<AnyHop>(trace.hops, ports) !== undefined;
  const lacks = ({ trace }: StoredTrace): string | undefined =>
    trace instanceof Trace ? undefined : unansweredIn(trace.hops, agent, ports);
  const candidates = [...succeeded, ...backwardsFrom(kept, start)];
  const real = candidates.find((one) => reaches(one) && (one.id === start || !lacks(one))) ?? candidates.find(reaches);
  const hops = real ? viewOf(real).hops : [];
  const message = reaching(hops, ports);
  if (!real || !message) return undefined;
  const hop = hops.find((one) => one.node === node);
  const then = real.trace instanceof Trace ? real.trace.nodes?.get(node)?.node : undefined;
  const dropped = hop?.outcome === "dropped" ? { hop, node: then } : undefined;
  const isReal = real.trace instanceof Trace;
  return { id: real.id, source: { time: real.time }, message, hops, dropped, isReal, unanswered: lacks(real) };
}

/** A recent message or a saved test's input, brought to the node by a dry run. */
export async function dryRunSample({
  name,
  agent,
  ports = [],
  kept,
  start,
  options,
}: Search): Promise<Found | undefined> {
  const feeders = ports.map((port) => parsePortRef(port).node);
  const upstream = ports.length > 0 ? upstreamOf(agent, feeders) : agent;
  const replays = kept
    .filter(({ trace }) => own(upstream.nodes, trace.hops[0]?.node ?? ""))
    .slice(0, MAX_TRIES)
    .map((one) => ({
      id: one.id,
      source: { time: one.time },
      test: (): Pick<FlowTest, "input"> => replayOf(viewOf(one), agent, catalog),
    }));
  const saved = Object.entries(agent.tests ?? {})
    .slice(0, MAX_TRIES)
    .map(([title, test], index) => ({ id: -1 - index, source: { test: title }, test: () => test }));
  for (const { test, ...found } of backwardsFrom([...replays, ...saved], start)) {
    // One that enters off the path to this node cannot be run here, and is skipped.
    const run = await dryRun(name, upstream, test(), options).catch(() => undefined);
    const message = run?.traces.map(({ hops }) => reaching(hops, ports)).find(Boolean);
    const hops = run?.traces.flatMap((trace) => trace.hops) ?? [];
    if (message) return { ...found, message, hops, isReal: false, unanswered: unansweredIn(hops, agent, ports) };
  }
  return undefined;
}

/**
 * A preview knows no earlier message, so it cannot see a repeat or a rate. For a node that is as it was, what really
 * happened is the answer. For one that has been edited, it is said beside the preview's own.
 */
export function withRecordedDrop(result: PreviewResult, { dropped }: Found, now: FlowNode | undefined): PreviewResult {
  if (!dropped || !now) return result;
  if (dropped.node && stringifyJson(settingsOf(dropped.node)) === stringifyJson(settingsOf(now)))
    return { ...result, hops: [dropped.hop] };
  return result.hops[0]?.outcome === "passed" ? { ...result, droppedBefore: dropped.hop.reason } : result;
}

export async function previewNode(
  name: string,
  agent: Agent,
  node: string,
  message: StoredMessage,
  options: DryRunOptions,
): Promise<PreviewResult> {
  const nodes = [node, ...connectionNamesOf(own(agent.nodes, node) ?? {})].flatMap((one) => {
    const { from: _from, disabled: _disabled, todo: _todo, ...alone } = own(agent.nodes, one) ?? {};
    return "type" in alone ? [[one, alone]] : [];
  });
  const logged: string[] = [];
  const write = (entry: LogEntry): unknown =>
    entry.node === node && logged.length < MAX_SHOWN && logged.push(entry.message);
  const input = [{ ...message, into: node }];
  const run = await dryRun(
    name,
    { nodes: Object.fromEntries(nodes) },
    { input },
    { ...options, log: { debug: false, write } },
  ).catch(ignoreFlowError);
  return { hops: run?.traces[0]?.hops.slice(0, MAX_SHOWN) ?? [], logged };
}
