/** Finds a message that reaches a node, and runs that node alone on it. */
import type { TraceView } from "../../../engine/flow/live.ts";
import {
  type Agent,
  type FlowNode,
  type FlowTest,
  own,
  parsePortRef,
  type StoredMessage,
} from "../../../engine/flow/model.ts";
import { FlowError } from "../../../engine/flow/problem.ts";
import { connectionNamesOf } from "../../../engine/flow/settings.ts";
import type { LogEntry } from "../../../engine/runtime/log.ts";
import { Trace } from "../../../engine/runtime/trace.ts";
import { dryRun } from "../../../engine/testing/dry-run.ts";
import { replayOf } from "../../../engine/testing/flow-test.ts";
import { viewTrace } from "../../../engine/testing/view-trace.ts";
import { catalog } from "../../../nodes/catalog.ts";
import { loadNodeType } from "../../../nodes/load.ts";
import type { PreviewResult, Sample } from "../api/insight.ts";
import type { Kept } from "./recorder.ts";
import { messageFrom } from "./summary.ts";

export const DRY = { catalog, load: loadNodeType };

/** Each is a dry run, and one that has not reached the node by then is unlikely to. */
const MOST_TRIES = 12;
const MOST_SHOWN = 20;

export type Found = Omit<Sample, "key">;

export function viewOf({ trace, time }: Kept): TraceView {
  return { ...(trace instanceof Trace ? viewTrace(trace) : trace), time };
}

/** These nodes, all that feed them, and their connections: what is wrong elsewhere then stops nothing. */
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

function unlessRefused(error: unknown): undefined {
  if (error instanceof FlowError) return undefined;
  throw error;
}

/** `kept` is newest first. A message that really came this way is best; else one is brought here by a dry run. */
export async function findSample(
  name: string,
  agent: Agent,
  node: string,
  kept: readonly Kept[],
  start = Number.POSITIVE_INFINITY,
): Promise<Found | undefined> {
  const ports = own(agent.nodes, node)?.from ?? [];
  const fromStart = <T extends { id: number }>(all: readonly T[]): T[] => [
    ...all.filter(({ id }) => id <= start),
    ...all.filter(({ id }) => id > start),
  ];
  // A node that has no wire yet is shown messages as they enter the agent.
  const reaching = <H extends Kept["trace"]["hops"][number]>(hops: readonly H[]): H["before"] =>
    ports.length > 0 ? messageFrom(hops, ports) : (hops[0]?.before ?? hops[0]?.after);

  // Unless one was asked for, a message that failed says least about the fields that others have.
  const sound = Number.isFinite(start)
    ? []
    : kept.filter(({ trace }) => trace.ending === "delivered" || trace.ending === "stopped");
  const real = [...sound, ...fromStart(kept)].find(({ trace }) => reaching<Kept["trace"]["hops"][number]>(trace.hops));
  const message = real && reaching(viewOf(real).hops);
  if (real && message) return { id: real.id, source: { time: real.time }, message };

  const upstream =
    ports.length > 0
      ? upstreamOf(
          agent,
          ports.map((port) => parsePortRef(port).node),
        )
      : agent;
  const replays = kept
    .filter(({ trace }) => own(upstream.nodes, trace.hops[0]?.node ?? ""))
    .slice(0, MOST_TRIES)
    .map((one) => ({
      id: one.id,
      source: { time: one.time },
      test: (): Pick<FlowTest, "input"> => replayOf(viewOf(one), agent, catalog),
    }));
  const saved = Object.entries(agent.tests ?? {}).map(([title, test], index) => ({
    id: -1 - index,
    source: { test: title },
    test: () => test,
  }));
  for (const { test, ...found } of fromStart([...replays, ...saved.slice(0, MOST_TRIES)])) {
    const run = await dryRun(name, upstream, test(), DRY).catch(unlessRefused);
    const brought = run?.traces.map(({ hops }) => reaching(hops)).find(Boolean);
    if (brought) return { ...found, message: brought };
  }
  return undefined;
}

export async function previewNode(
  name: string,
  agent: Agent,
  node: string,
  message: StoredMessage,
): Promise<PreviewResult> {
  const nodes = [node, ...connectionNamesOf(own(agent.nodes, node) ?? {})].flatMap((one) => {
    const { from: _from, disabled: _disabled, todo: _todo, ...alone } = own(agent.nodes, one) ?? {};
    return "type" in alone ? [[one, alone]] : [];
  });
  const logged: string[] = [];
  const write = (entry: LogEntry): unknown =>
    entry.node === node && logged.length < MOST_SHOWN && logged.push(entry.message);
  const input = [{ ...message, into: node }];
  const run = await dryRun(
    name,
    { nodes: Object.fromEntries(nodes) },
    { input },
    { ...DRY, log: { debug: false, write } },
  ).catch(unlessRefused);
  return { hops: run?.traces[0]?.hops.slice(0, MOST_SHOWN) ?? [], logged };
}
