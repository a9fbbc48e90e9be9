/** Finds the message that a node of a tab is previewed on, and previews it where it was found. */

import { type Agent, type FlowNode, MAIN_PORT, own, SUBFLOW_INPUT } from "../../engine/flow/model.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import type { HopView, TraceView } from "../../engine/flow/trace-view.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import { Trace } from "../../engine/runtime/delivery/trace.ts";
import { dryRun } from "../../engine/testing/dry-run.ts";
import type { PreviewResult } from "../api/debug.ts";
import { valuesOfInstance } from "../api/instance-values.ts";
import { outputOfNode, sheetOfSubflow } from "../api/sheet.ts";
import {
  dryRunSample,
  type Found,
  ignoreFlowError,
  previewNode,
  recordedSample,
  type Search,
  withRecordedDrop,
} from "./preview.ts";
import type { StoredTrace } from "./recorder.ts";
import { remembering } from "./remembering.ts";
import { drawnIn, type InSheet, optionsFor, portsInto, runName, staged, stageOf } from "./stage.ts";

interface AtNode extends InSheet {
  node: string;
}

type InSearch = Search & { sheet: string };

export interface Sampled extends Found {
  /** The sheet whose trace it is from. */
  sheet: string;
  /** The values that a subflow ran with, where it ran alone. */
  params: StoredTrace["params"];
}

/** In a subflow's tab, the node in the instance that is shown comes first, and then the node of the subflow alone. */
function placesOf({ flow, agent, instance, node }: AtNode): AtNode[] {
  const inInstance = instance ? [{ flow, agent: instance.agent, node: `${instance.node}/${node}` }] : [];
  return [...inInstance, { flow, agent, node }];
}

/** `all` is newest first. */
export async function findSample(
  call: AtNode & { start?: number | undefined; realOnly: boolean },
  all: readonly StoredTrace[],
): Promise<Sampled | undefined> {
  const { start, realOnly } = call;
  const searches = placesOf(call).map((place): InSearch => {
    const agent = stageOf(place);
    const kept = all.filter(({ trace }) => trace.agent === place.agent && (!realOnly || trace instanceof Trace));
    const ports = portsInto(place, agent, place.node);
    return {
      sheet: place.agent,
      name: runName(place.agent),
      agent,
      node: place.node,
      ports,
      kept,
      start,
      options: optionsFor(call.flow),
    };
  });
  const sampled = (found: Found | undefined, { sheet, agent }: InSearch): Sampled[] => {
    if (!found) return [];
    const from = "test" in found.source ? own(agent.tests, found.source.test) : all.find(({ id }) => id === found.id);
    return [{ ...found, sheet, params: from?.params }];
  };
  const distance = ({ id }: Found): number =>
    (start === undefined || id > start ? Number.MAX_SAFE_INTEGER : start) - id;
  let found = searches.flatMap((search) => sampled(recordedSample(search), search));
  for (const search of realOnly ? [] : searches)
    if (found.length === 0) found = sampled(await dryRunSample(search), search);
  return found.sort((one, other) => distance(one) - distance(other))[0];
}

/** An instance as one step: a hop for each output that the message leaves by, or else for how it ends inside. */
async function previewInstance(place: AtNode, use: string, { message, params }: Sampled): Promise<PreviewResult> {
  const { flow, node } = place;
  const values = valuesOfInstance(flow, place.agent, node, params);
  const inside = { flow, agent: sheetOfSubflow(use) };
  const { agent, test } = staged(inside, { input: [{ ...message, from: SUBFLOW_INPUT }], params: values });
  const [trace] = (await dryRun(use, agent, test, optionsFor(flow))).traces;
  const inner = remembering(agent, trace?.hops ?? []).map((name) => `${node}/${name}`);
  return { ...asOneStep(node, message, trace), remembering: inner };
}

function asOneStep(node: string, message: Sampled["message"], trace: TraceView | undefined): PreviewResult {
  const hops = trace?.hops ?? [];
  const failed = trace?.ending === "failed" ? hops.findLast(({ outcome }) => outcome === "failed") : undefined;
  const step = { node, before: message, atMs: 0, tookMs: 0 };
  if (failed)
    return { hops: [{ ...step, outcome: "failed", error: `At ${failed.node}: ${failed.error}` }], logged: [] };
  const exits = hops.flatMap(({ node: at, before }, index): HopView[] => {
    const port = outputOfNode(at);
    const after = stringifyJson(before) === stringifyJson(hops[0]?.after) ? undefined : before;
    return port === undefined ? [] : [{ ...step, outcome: "passed", port, after, atMs: index }];
  });
  const last = hops.at(-1);
  const ended = last && {
    ...step,
    outcome: "dropped" as const,
    reason: `It ends at ${last.node}, and leaves by no output`,
  };
  return { hops: exits.length > 0 || !ended ? exits : [ended], logged: [] };
}

export async function previewOn(call: AtNode, sample: Sampled): Promise<PreviewResult> {
  const place = placesOf(call).find(({ agent }) => agent === sample.sheet) ?? call;
  const stage: Agent = stageOf(place, sample.params);
  const result = await previewIn(stage, place, own(drawnIn(call).nodes, call.node), sample);
  const at = sample.hops.findIndex(({ node }) => node === place.node || node.startsWith(`${place.node}/`));
  const before = sample.isReal ? [] : sample.hops.slice(0, at < 0 ? undefined : at);
  // A recorded drop is what really happened.
  const here = result.hops.length === 0 || result.hops[0] === sample.dropped?.hop ? [] : [place];
  return { ...result, remembering: [...remembering(stage, [...before, ...here]), ...(result.remembering ?? [])] };
}

async function previewIn(
  stage: Agent,
  place: AtNode,
  written: FlowNode | undefined,
  sample: Sampled,
): Promise<PreviewResult> {
  const result = await previewNode(runName(place.agent), stage, place.node, sample.message, optionsFor(place.flow));
  // All that runs under an instance's own name is its `when`. What does not match it skips the subflow.
  const [gate] = result.hops;
  if (isInstance(written) && gate?.port === "else") return { ...result, hops: [{ ...gate, port: MAIN_PORT }] };
  if (isInstance(written) && gate?.outcome !== "failed")
    return (await previewInstance(place, `${written?.use}`, sample).catch(ignoreFlowError)) ?? { hops: [], logged: [] };
  return withRecordedDrop(result, sample, own(stage.nodes, place.node));
}
