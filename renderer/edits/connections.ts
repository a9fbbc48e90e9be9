import { type FlowNode, own } from "../../engine/flow/model.ts";
import { givenBy, subflowOf } from "../../engine/flow/reuse/instance.ts";
import { connectionParams } from "../../engine/flow/reuse/used.ts";
import { connectionSettingOf } from "../../engine/flow/spec/settings.ts";
import type { Definitions } from "../../engine/flow/spec/spec.ts";
import { withMember } from "./records.ts";

/** A sink, a filter with a store, or an instance, with other names for its connections. */
export function sendingThrough(node: FlowNode, names: ReadonlyMap<string, string>, flow: Definitions): FlowNode {
  const swap = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(swap) : typeof value === "string" ? (names.get(value) ?? value) : value;
  const subflow = subflowOf(node, flow);
  const setting = connectionSettingOf(node);
  if (!subflow) return node[setting] === undefined ? node : { ...node, [setting]: swap(node[setting]) };
  const given = givenBy(node);
  const changed = [...connectionParams(subflow, flow)].flatMap((param) => {
    const value = own(given, param) ?? own(subflow.params, param)?.default;
    return `${swap(value)}` === `${value}` ? [] : [[param, swap(value)]];
  });
  return withMember(node, "params", { ...given, ...Object.fromEntries(changed) });
}
