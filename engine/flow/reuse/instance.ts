/** A `subflow` node, and what it must give its subflow. */
import type { Finding } from "../../base/problem.ts";
import { suggest } from "../../base/suggest.ts";
import { isRecord } from "../../language/json.ts";
import { type FlowNode, own, type Settings, SUBFLOW_TYPE, type Subflow } from "../model.ts";
import type { Definitions } from "../spec/spec.ts";

export function isInstance(node: FlowNode | undefined): boolean {
  return node?.type === SUBFLOW_TYPE;
}

export function subflowOf(node: FlowNode, { subflows }: Definitions): Subflow | undefined {
  return isInstance(node) && typeof node.use === "string" ? own(subflows, node.use) : undefined;
}

/** The values that an instance sets itself. */
export function givenBy({ params }: FlowNode): Settings {
  return isRecord(params) ? params : {};
}

/** What is wrong with the values for a subflow's parameters. Settings are from the holder of `params`. */
export function paramFindings(name: string, { params = {} }: Subflow, given: Settings): Finding[] {
  const names = Object.keys(params);
  const unknown = Object.keys(given).filter((key) => !Object.hasOwn(params, key));
  const missing = names.filter((key) => own(given, key) === undefined && params[key]?.default === undefined);
  return [
    ...unknown.map((key) => ({
      setting: ["params", key],
      message: `The subflow ${JSON.stringify(name)} has no parameter ${JSON.stringify(key)}.`,
      fix: suggest(key, names, 'Remove it, or add it to the subflow\'s "params".'),
    })),
    ...missing.map((key) => ({
      setting: ["params", key],
      message: `The parameter ${JSON.stringify(key)} has no default, and no value here.`,
      fix: "Give it a value.",
    })),
  ];
}

/** An instance with any of these is not expanded. The schema reports a `use` that is not text. */
export function instanceFindings(node: FlowNode, flow: Definitions): Finding[] {
  const { use } = node;
  if (typeof use !== "string" || use === "") return [];
  const subflow = subflowOf(node, flow);
  if (subflow) return paramFindings(use, subflow, givenBy(node));
  const fix = use.includes("{{")
    ? "Write its name: a parameter cannot choose the subflow."
    : suggest(use, Object.keys(flow.subflows ?? {}), 'Add it to "subflows", or remove this node.');
  return [{ setting: ["use"], message: `There is no subflow ${JSON.stringify(use)}.`, fix }];
}
