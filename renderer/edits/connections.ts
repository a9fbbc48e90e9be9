import { type FlowNode, own } from "../../engine/flow/model.ts";
import { givenBy, subflowOf } from "../../engine/flow/reuse/instance.ts";
import { connectionParams } from "../../engine/flow/reuse/used.ts";
import type { Definitions } from "../../engine/flow/spec/spec.ts";
import { withMember } from "./records.ts";

/** A sink, or an instance, with other names for the connections that it sends through. */
export function sendingThrough(node: FlowNode, names: ReadonlyMap<string, string>, flow: Definitions): FlowNode {
  const swap = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(swap) : typeof value === "string" ? (names.get(value) ?? value) : value;
  const subflow = subflowOf(node, flow);
  if (!subflow) return node.connection === undefined ? node : { ...node, connection: swap(node.connection) };
  const given = givenBy(node);
  const changed = [...connectionParams(subflow, flow)].flatMap((param) => {
    const value = own(given, param) ?? own(subflow.params, param)?.default;
    return `${swap(value)}` === `${value}` ? [] : [[param, swap(value)]];
  });
  return withMember(node, "params", { ...given, ...Object.fromEntries(changed) });
}
