/** A subflow by itself, as an agent that can be checked and dry-run; and the agent that a saved test runs on. */
import { FlowError, problemAt } from "../../base/problem.ts";
import {
  type Agent,
  type Flow,
  type FlowNode,
  type FlowTest,
  isPause,
  own,
  parsePortRef,
  type Settings,
  SUBFLOW_INPUT,
  type Subflow,
  type TestInput,
} from "../model.ts";
import { connectionNamesOf } from "../spec/settings.ts";
import type { Catalog } from "../spec/spec.ts";
import { UNKNOWN } from "./arguments.ts";
import { expandAgent, expandWithin, expansionsOf, TOO_LARGE } from "./expand.ts";
import { DOOR, type Expansion, fullRoom, type Room } from "./expansion.ts";
import { isInstance, paramFindings } from "./instance.ts";
import { drawingOf, pathOfSheet, placeIn, type Sheet } from "./place.ts";
import { type Scope, valuesFor } from "./scope.ts";
import { connectionParams } from "./used.ts";
import { exitName } from "./wires.ts";

/** The sink that stands for an output. No written node has a colon in its name. */
export const outputSink = (port: string): string => `output:${port}`;

/** What those sinks send through. It is never opened, and only says that a test compares JSON. */
const OUTSIDE = { name: outputSink(""), node: { type: "stdio", format: "json" } };

const framed = new WeakMap<Subflow, Subflow>();

/** The subflow with a node for its input, and a sink for each output. */
export function withEnds(subflow: Subflow): Subflow {
  const known = framed.get(subflow);
  if (known) return known;
  const sinks = Object.entries(subflow.outputs ?? {}).map(([port, from]) => [
    outputSink(port),
    { type: "sink", from, connection: OUTSIDE.name },
  ]);
  const ends = {
    [SUBFLOW_INPUT]: DOOR,
    ...(sinks.length > 0 && { [OUTSIDE.name]: OUTSIDE.node }),
    ...Object.fromEntries(sinks),
  };
  const result = { ...subflow, nodes: { ...subflow.nodes, ...ends } };
  framed.set(subflow, result);
  return result;
}

function firstInstance(flow: Flow, name: string, catalog: Catalog): { scope: Scope; expansion: Expansion } | undefined {
  for (const expansion of expansionsOf(flow, catalog).values()) {
    const scope = typeof expansion === "object" && expansion.scopes.find(({ subflow }) => subflow === name);
    if (scope) return { scope, expansion };
  }
  return undefined;
}

/** Adds the connections that parameters name, from the agents, since a sink's settings depend on their type. */
function withBorrowed(
  subflow: Subflow,
  names: readonly string[],
  flow: Flow,
  catalog: Catalog,
  first?: Expansion,
): Subflow {
  const agents = [...(first?.scopes ?? []).map(({ drawing }) => drawing), ...Object.values(flow.agents)];
  const borrowed = names.flatMap((name): [string, FlowNode][] => {
    const found = agents
      .map(({ nodes }) => own(nodes, name))
      .find((node) => catalog.get(node?.type ?? "")?.kind === "connection");
    return found && !own(subflow.nodes, name) ? [[name, { ...found, disabled: false }]] : [];
  });
  return borrowed.length === 0 ? subflow : { ...subflow, nodes: { ...subflow.nodes, ...Object.fromEntries(borrowed) } };
}

function alone(
  flow: Flow,
  name: string,
  catalog: Catalog,
  params: Settings | undefined,
  doors?: ReadonlySet<string>,
): Agent {
  const subflow = own(flow.subflows, name) ?? { nodes: {} };
  const first = firstInstance(flow, name, catalog);
  const sample = Object.fromEntries(first?.scope.values ?? []);
  const through = [...connectionParams(subflow, flow)];
  const needed = through.filter((param) => own(subflow.params, param)?.default === undefined);
  const given = params
    ? { ...Object.fromEntries(needed.map((param) => [param, own(sample, param)])), ...params }
    : sample;
  const values = valuesFor(subflow, given, UNKNOWN);
  const names = through.flatMap((param) => connectionNamesOf({ connection: values.get(param) }));
  const drawing = withBorrowed(withEnds(subflow), names, flow, catalog, first?.expansion);
  const outcome = expandWithin(drawing, flow, catalog, fullRoom(), { alone: { subflow: name, values }, doors });
  const { params: _params, outputs: _outputs, ...agent } = drawing;
  return typeof outcome === "object" ? { ...agent, nodes: outcome.nodes } : agent;
}

/**
 * Its nodes keep their names. `input` is a node that lets every message through, and each output is an `outputSink`.
 * Without `params` it has the values of its first instance.
 */
export function subflowAsAgent(flow: Flow, name: string, catalog: Catalog, params?: Settings): Agent {
  return alone(flow, name, catalog, params);
}

/** With its defaults, and `UNKNOWN` for the parameters that have none. */
export function expandAlone(
  name: string,
  drawing: Subflow,
  flow: Flow,
  catalog: Catalog,
  room: Room,
): Expansion | typeof TOO_LARGE {
  return expandWithin(drawing, flow, catalog, room, {
    alone: { subflow: name, values: valuesFor(drawing, {}, UNKNOWN) },
  });
}

/** What one more node could make run: each shared connection as `connection:NAME`, and each subflow as `subflow:NAME`. */
export function latentAgents(flow: Flow, catalog: Catalog): Map<string, Agent> {
  const agents = new Map<string, Agent>();
  const room = fullRoom();
  for (const [name, node] of Object.entries(flow.connections ?? {}))
    agents.set(`connection:${name}`, { nodes: { [name]: node } });
  for (const [name, subflow] of Object.entries(flow.subflows ?? {})) {
    const outcome = expandAlone(name, subflow, flow, catalog, room);
    agents.set(`subflow:${name}`, { nodes: outcome === TOO_LARGE ? subflow.nodes : outcome.nodes });
  }
  return agents;
}

/** An instance is no node of a run, so a message that enters or leaves one goes into a node that is added for it. */
function doorOf({ from, into }: TestInput, drawing: Agent, flow: Flow): string | undefined {
  const { node, port } = parsePortRef(from ?? into ?? "");
  if (!isInstance(placeIn(drawing, node, flow)?.written) || (from !== undefined && into !== undefined))
    return undefined;
  return from === undefined ? node : exitName(node, port);
}

/**
 * The agent that a test runs on, and the test with its inputs where that agent takes them. Throws a `FlowError` if the
 * test's `params` do not suit its subflow.
 */
export function prepareTest<T extends Pick<FlowTest, "input" | "params">>(
  flow: Flow,
  sheet: Sheet,
  test: T,
  catalog: Catalog,
): { agent: Agent; test: T } {
  const drawing = drawingOf(flow, sheet) ?? { nodes: {} };
  const doors = new Set<string>();
  const input = test.input.map((item): TestInput => {
    const door = doorOf(item, drawing, flow);
    const { from, into, ...message } = item;
    if (door !== undefined) doors.add(door);
    if (door !== undefined) return { ...message, into: door };
    return sheet.subflow !== undefined && from === undefined && into === undefined && !isPause(item)
      ? { ...message, from: SUBFLOW_INPUT }
      : item;
  });
  const prepared = { ...test, input };
  if (sheet.subflow === undefined) {
    const outcome = doors.size > 0 ? expandWithin(drawing, flow, catalog, fullRoom(), { doors }) : undefined;
    const agent =
      typeof outcome === "object" ? { ...drawing, nodes: outcome.nodes } : expandAgent(drawing, flow, catalog);
    return { agent, test: prepared };
  }
  // A connection is no value that a test could make up, so the first instance's stands in.
  const borrowed = firstInstance(flow, sheet.subflow, catalog) ? [...connectionParams(drawing, flow)] : [];
  const given = { ...Object.fromEntries(borrowed.map((param) => [param, ""])), ...test.params };
  const findings = paramFindings(sheet.subflow, drawing, given);
  if (findings.length > 0) {
    throw new FlowError(
      findings.map((finding) =>
        problemAt(pathOfSheet(sheet), { ...finding, fix: `In the test's "params": ${finding.fix}` }),
      ),
    );
  }
  return { agent: alone(flow, sheet.subflow, catalog, test.params ?? {}, doors), test: prepared };
}
