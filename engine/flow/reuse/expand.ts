/** A flow as it runs: with no shared connection and no subflow. All that runs a flow, or asks what it does, starts here. */
import type { Agent, Flow } from "../model.ts";
import type { Catalog, Definitions } from "../spec/spec.ts";
import { TooLarge } from "./arguments.ts";
import { Expansion, fullRoom, type Options, type Room } from "./expansion.ts";
import { subflowOf } from "./instance.ts";
import { sharedConnectionOf } from "./shared-connection.ts";

export const TOO_LARGE = "too large";

/** Undefined where the nodes reuse nothing. */
export type Outcome = Expansion | typeof TOO_LARGE | undefined;

/** Takes from `room` what it uses, and all of it if that is not enough. */
export function expandWithin(
  agent: Agent,
  flow: Definitions,
  catalog: Catalog,
  room: Room,
  options?: Options,
): Expansion | typeof TOO_LARGE {
  try {
    const expansion = new Expansion(agent, flow, catalog, room, options);
    take(room, expansion.used);
    return expansion;
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
    take(room, room);
    return TOO_LARGE;
  }
}

function take(room: Room, { nodes, size }: Room): void {
  room.nodes -= nodes;
  room.size -= size;
}

const known = new WeakMap<Agent["nodes"], Definitions & { catalog: Catalog; expansion: Expansion | undefined }>();

export function expansionOf({ nodes }: Agent, flow: Definitions, catalog: Catalog, room: Room = fullRoom()): Outcome {
  const { connections, subflows } = flow;
  if (!connections && !subflows) return undefined;
  const cached = known.get(nodes);
  if (cached && cached.connections === connections && cached.subflows === subflows && cached.catalog === catalog) {
    if (cached.expansion) take(room, cached.expansion.used);
    return cached.expansion && (room.nodes < 0 || room.size < 0) ? TOO_LARGE : cached.expansion;
  }
  const reuses = Object.values(nodes).some((node) => subflowOf(node, flow) ?? sharedConnectionOf(node, flow));
  const outcome = reuses ? expandWithin({ nodes }, { connections, subflows }, catalog, room) : undefined;
  if (outcome !== TOO_LARGE) known.set(nodes, { connections, subflows, catalog, expansion: outcome });
  return outcome;
}

const agents = new WeakMap<Agent, Agent>();

function withNodes(agent: Agent, outcome: Outcome): Agent {
  if (typeof outcome !== "object") return agent;
  if (agents.get(agent)?.nodes !== outcome.nodes) agents.set(agent, { ...agent, nodes: outcome.nodes });
  return agents.get(agent) as Agent;
}

/** It never throws: what cannot be expanded stays as it is written, and `checkFlow` refuses it. */
export function expandAgent(agent: Agent, flow: Definitions, catalog: Catalog): Agent {
  return withNodes(agent, expansionOf(agent, flow, catalog));
}

/** By agent. The limits hold for all of them together. */
export function expansionsOf(flow: Flow, catalog: Catalog, room: Room = fullRoom()): Map<string, Outcome> {
  return new Map(Object.entries(flow.agents).map(([name, agent]) => [name, expansionOf(agent, flow, catalog, room)]));
}

const flows = new WeakMap<Flow, { catalog: Catalog; plain: Flow }>();

/** Inner nodes are named `instance/node`. What reuses nothing keeps its identity, and so does what an edit has not changed. */
export function expandFlow(flow: Flow, catalog: Catalog): Flow {
  const { connections, subflows, ...rest } = flow;
  if (!connections && !subflows) return flow;
  const cached = flows.get(flow);
  if (cached?.catalog === catalog) return cached.plain;
  const expanded = [...expansionsOf(flow, catalog)].map(([name, outcome]) => [
    name,
    withNodes(flow.agents[name] as Agent, outcome),
  ]);
  const plain = { ...rest, agents: Object.fromEntries(expanded) };
  flows.set(flow, { catalog, plain });
  return plain;
}

/** The ports that run behind a wire as it is drawn: `hot:normal`, or inside an instance `hot/input` or `hot/inner:x`. */
export function wiresOf(agent: Agent, wire: string, flow: Definitions, catalog: Catalog): string[] {
  const outcome = expansionOf(agent, flow, catalog);
  return typeof outcome === "object" ? outcome.portsBehind(wire) : [wire];
}
