/** The nodes that a tab's dry runs, previews and tests run on: an agent's once expanded, or a subflow's by itself. */
import {
  type Agent,
  type Flow,
  type FlowTest,
  MAIN_PORT,
  own,
  type Settings,
  SUBFLOW_INPUT,
} from "../../engine/flow/model.ts";
import { prepareTest, subflowAsAgent } from "../../engine/flow/reuse/as-agent.ts";
import { expandAgent, wiresOf } from "../../engine/flow/reuse/expand.ts";
import { drawingOf } from "../../engine/flow/reuse/place.ts";
import type { TraceView } from "../../engine/flow/trace-view.ts";
import type { DryRunOptions } from "../../engine/testing/dry-run.ts";
import { replayOf } from "../../engine/testing/flow-test.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import type { Instance } from "../api/debug.ts";
import { HostError } from "../api/protocol.ts";
import { ownerOf, subflowOfSheet } from "../api/sheet.ts";
import { messageFrom } from "./summary.ts";

export interface InSheet {
  flow: Flow;
  /** The sheet. */
  agent: string;
  /** For a subflow's sheet: the instance whose messages it shows. */
  instance?: Instance | undefined;
}

export type Trial = Pick<FlowTest, "input" | "answers" | "params">;

export function optionsFor(flow: Flow): DryRunOptions {
  return { catalog, load: loadNodeType, flow };
}

/** What the engine calls a sheet's dry run. */
export function runName(sheet: string): string {
  return subflowOfSheet(sheet) ?? sheet;
}

export function drawnIn({ flow, agent }: InSheet): Agent {
  const found = drawingOf(flow, ownerOf(agent));
  if (found) return found;
  const subflow = subflowOfSheet(agent);
  throw new HostError(subflow === undefined ? `There is no agent "${agent}".` : `There is no subflow "${subflow}".`);
}

export function stageOf(place: InSheet, params?: Settings): Agent {
  const [drawn, subflow] = [drawnIn(place), subflowOfSheet(place.agent)];
  return subflow === undefined
    ? expandAgent(drawn, place.flow, catalog)
    : subflowAsAgent(place.flow, subflow, catalog, params);
}

export function staged<T extends Trial>(place: InSheet, test: T): { agent: Agent; test: T } {
  drawnIn(place);
  return prepareTest(place.flow, ownerOf(place.agent), test, catalog);
}

/** The ports that run behind the wires into a node. */
export function portsInto(place: InSheet, stage: Agent, node: string): string[] | undefined {
  if (own(stage.nodes, node)) return own(stage.nodes, node)?.from;
  // A dry run that starts at an instance enters by a node of its name.
  return [...wiresOf(drawnIn(place), `${node}/${SUBFLOW_INPUT}`, place.flow, catalog), node];
}

/** What repeats a traced delivery in its own sheet. */
export function repeatOf(flow: Flow, view: TraceView, params: Settings | undefined): Trial {
  const place = { flow, agent: view.agent };
  const nodes = { ...drawnIn(place).nodes, ...stageOf(place, params).nodes };
  return { ...replayOf(view, { nodes }, catalog), ...(params && Object.keys(params).length > 0 && { params }) };
}

/** The part of an agent's trace that lies in an instance, as if the subflow had run alone. */
export function partInside({ flow, agent }: InSheet, { node: path }: Instance, view: TraceView): TraceView {
  const prefix = `${path}/`;
  const inner = view.hops.flatMap((hop) =>
    hop.node.startsWith(prefix) ? { ...hop, node: hop.node.slice(prefix.length) } : [],
  );
  const entries = wiresOf(drawnIn({ flow, agent: view.agent }), prefix + SUBFLOW_INPUT, flow, catalog);
  const after = messageFrom(view.hops, [...entries, path]);
  const entry = { node: SUBFLOW_INPUT, outcome: "passed", port: MAIN_PORT, after, atMs: 0, tookMs: 0 } as const;
  return { ...view, agent, hops: after ? [entry, ...inner] : inner };
}
