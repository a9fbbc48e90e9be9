/** From the name that a node has in a run to the place where it is written. */
import { type Path, type Problem, pathOfProblem } from "../../base/problem.ts";
import { type Agent, type Flow, type FlowNode, own } from "../model.ts";
import type { Definitions } from "../spec/spec.ts";
import { subflowOf } from "./instance.ts";
import { sharedConnectionOf } from "./shared-connection.ts";

/** Where nodes are drawn. */
export type Sheet = { agent: string; subflow?: undefined } | { subflow: string; agent?: undefined };

export interface Place {
  /** Undefined for a node of the agent itself. */
  subflow?: string;
  node: string;
  written: FlowNode;
  /** The instances that it is inside of, outermost first, each by its name in its own sheet. */
  instances: string[];
}

export function drawingOf(flow: Flow, { agent, subflow }: Sheet): Agent | undefined {
  return agent === undefined ? own(flow.subflows, subflow) : own(flow.agents, agent);
}

export function sheetsOf({ agents, subflows = {} }: Flow): [Sheet, Agent][] {
  return [
    ...Object.entries(agents).map(([agent, drawing]): [Sheet, Agent] => [{ agent }, drawing]),
    ...Object.entries(subflows).map(([subflow, drawing]): [Sheet, Agent] => [{ subflow }, drawing]),
  ];
}

/** The path of a sheet from the top of the file. */
export function pathOfSheet({ agent, subflow }: Sheet): [string, string] {
  return agent === undefined ? ["subflows", subflow] : ["agents", agent];
}

/** A name may itself hold a slash, so the instances are found by their names and not by splitting. */
export function placeIn(drawing: Pick<Agent, "nodes">, name: string, flow: Definitions): Place | undefined {
  const place: Omit<Place, "node" | "written"> = { instances: [] };
  let { nodes } = drawing;
  let rest = name;
  let slash = rest.indexOf("/");
  while (!own(nodes, rest)) {
    if (slash < 0) return undefined;
    const instance = own(nodes, rest.slice(0, slash));
    const subflow = instance && subflowOf(instance, flow);
    if (subflow) {
      place.instances.push(rest.slice(0, slash));
      place.subflow = `${instance.use}`;
      ({ nodes } = subflow);
      rest = rest.slice(slash + 1);
    }
    slash = rest.indexOf("/", subflow ? 0 : slash + 1);
  }
  return { ...place, node: rest, written: nodes[rest] as FlowNode };
}

export function placeOf(flow: Flow, agent: string, name: string): Place | undefined {
  const drawing = own(flow.agents, agent);
  return drawing && placeIn(drawing, name, flow);
}

/** Where a problem is in the file. One that a run has found names the node as it runs, such as `hot/broker`. */
export function writtenPathOf(problem: Problem, flow: Flow): Path {
  const { agent, node, setting = [] } = problem;
  const place = agent === undefined || node === undefined ? undefined : placeOf(flow, agent, node);
  if (!place) return pathOfProblem(problem);
  const key = `${setting[0]}`;
  if (own(place.written, key) === undefined && own(sharedConnectionOf(place.written, flow), key) !== undefined)
    return ["connections", `${place.written.use}`, ...setting];
  return pathOfProblem({ ...problem, subflow: place.subflow, node: place.node });
}
