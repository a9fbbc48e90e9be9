/** Keeps a node's wires with its ports as a form renames and removes those. */
import { type Agent, type FlowNode, formatPortRef, parsePortRef } from "../../../engine/flow/model.ts";
import { findFields } from "../../../engine/flow/spec/schema-walk.ts";
import type { Schema } from "../../../engine/flow/spec/spec.ts";
import { mapValues, withMember } from "../../edits/records.ts";

function portNames(schema: Schema, node: FlowNode | undefined): string[] {
  return findFields(schema, node, ({ widget }) => widget === "port").map(({ value }) => `${value}`);
}

/** `agent` has the node as it is now. A port that another case still names keeps its wires. */
export function followPorts(agent: Agent, name: string, before: FlowNode, schema: Schema): Agent {
  const [old, now] = [portNames(schema, before), portNames(schema, agent.nodes[name])];
  const gone = old.flatMap((port, index) =>
    now.includes(port) ? [] : [[port, old.length === now.length ? now[index] : undefined] as const],
  );
  if (gone.length === 0) return agent;
  const successors = new Map(gone);
  const follow = (wire: string): string | undefined => {
    const { node, port } = parsePortRef(wire);
    if (node !== name || !successors.has(port)) return wire;
    const next = successors.get(port);
    return next === undefined ? undefined : formatPortRef({ node, port: next });
  };
  const nodes = mapValues(agent.nodes, (node) =>
    node.from?.some((wire) => follow(wire) !== wire)
      ? withMember(node, "from", [...new Set(node.from.flatMap((wire) => follow(wire) ?? []))])
      : node,
  );
  const tests = mapValues(agent.tests, (test) => ({
    ...test,
    input: test.input.map((input) => (input.from ? { ...input, from: follow(input.from) ?? input.from } : input)),
  }));
  return withMember({ ...agent, nodes }, "tests", tests);
}
