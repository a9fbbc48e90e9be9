/** The settings that a connection takes from the flow's `connections`. */
import type { Finding } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { type Agent, type FlowNode, own, type SharedConnection, settingsOf } from "../model.ts";
import type { Definitions } from "../spec/spec.ts";
import { isInstance } from "./instance.ts";

/** Undefined also where it is of another type than the node. */
export function sharedConnectionOf(node: FlowNode, { connections }: Definitions): SharedConnection | undefined {
  const shared = typeof node.use === "string" && !isInstance(node) ? own(connections, node.use) : undefined;
  return shared?.type === node.type ? shared : undefined;
}

const merged = new WeakMap<FlowNode, { shared: SharedConnection; node: FlowNode }>();

/** The node with the settings that it runs with, and no `use`. One whose `use` leads nowhere is given back as it is. */
export function withShared(node: FlowNode, flow: Definitions): FlowNode {
  const shared = sharedConnectionOf(node, flow);
  if (!shared) return node;
  const known = merged.get(node);
  if (known?.shared === shared) return known.node;
  const settings = Object.entries({ ...settingsOf(shared), ...withoutUnset(node) }).filter(([key]) => key !== "use");
  const result = Object.fromEntries(settings) as FlowNode;
  merged.set(node, { shared, node: result });
  return result;
}

function withoutUnset(node: FlowNode): object {
  return Object.fromEntries(Object.entries(node).filter(([, value]) => value !== undefined));
}

const mergedNodes = new WeakMap<Agent["nodes"], { connections: Definitions["connections"]; nodes: Agent["nodes"] }>();

/** `withShared` for each node. Instances stay as they are. */
export function withSharedAll<T extends Pick<Agent, "nodes">>(agent: T, flow: Definitions): T {
  const { connections } = flow;
  if (!connections) return agent;
  let known = mergedNodes.get(agent.nodes);
  if (known?.connections !== connections) {
    const entries = Object.entries(agent.nodes).map(([name, node]) => [name, withShared(node, flow)] as const);
    const isSame = entries.every(([name, node]) => agent.nodes[name] === node);
    known = { connections, nodes: isSame ? agent.nodes : Object.fromEntries(entries) };
    mergedNodes.set(agent.nodes, known);
  }
  return known.nodes === agent.nodes ? agent : { ...agent, nodes: known.nodes };
}

/** Why a connection's `use` leads nowhere. */
export function useFinding({ type, use }: FlowNode, { connections = {} }: Definitions): Finding {
  const setting = ["use"];
  const fitting = Object.keys(connections).filter((name) => connections[name]?.type === type);
  if (typeof use !== "string")
    return { setting, message: "This is not a name.", fix: 'Write the name of an entry of "connections".' };
  const shared = own(connections, use);
  if (!shared) {
    const fix = suggest(use, fitting, 'Add it to "connections", or remove "use".');
    return { setting, message: `There is no shared connection ${JSON.stringify(use)}.`, fix };
  }
  return {
    setting,
    message: `The shared connection ${JSON.stringify(use)} is of type ${shared.type}, and this node of type ${type}.`,
    fix: `Use one of type ${type}, or change this node's type.`,
  };
}
