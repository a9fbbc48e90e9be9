/** Who uses which subflow and shared connection. */
import { type Agent, type Flow, type FlowNode, own, type Subflow } from "../model.ts";
import { stringsIn } from "../spec/schema-walk.ts";
import { connectionSettingOf } from "../spec/settings.ts";
import type { Definitions } from "../spec/spec.ts";
import { givenBy, isInstance, subflowOf } from "./instance.ts";
import { paramHolesIn, stepsOf, wholeHole } from "./mentions.ts";
import { extentsOf, usesIn } from "./nesting.ts";
import { type Sheet, sheetsOf } from "./place.ts";

/** The subflows behind these, at any depth, and these. */
function closureOf(names: Iterable<string>, flow: Definitions): Set<string> {
  // A Set's iterator also visits what is added meanwhile.
  const found = new Set(names);
  for (const name of found) for (const used of usesIn(own(flow.subflows, name) ?? { nodes: {} }, flow)) found.add(used);
  return found;
}

function only<T>(record: Record<string, T> | undefined, names: ReadonlySet<unknown>): Record<string, T> | undefined {
  const entries = Object.entries(record ?? {}).filter(([name]) => names.has(name));
  if (entries.length === 0) return undefined;
  return entries.length === Object.keys(record ?? {}).length ? record : Object.fromEntries(entries);
}

/** What these nodes need, disabled ones too. */
export function usedBy(nodes: Agent["nodes"] | readonly FlowNode[], flow: Definitions): Definitions {
  const outer = Object.values(nodes);
  const subflows = only(flow.subflows, closureOf(usesIn({ nodes: { ...(outer as object) } }, flow), flow));
  const all = [...outer, ...Object.values(subflows ?? {}).flatMap((subflow) => Object.values(subflow.nodes))];
  const named = all.flatMap((node) => (isInstance(node) ? [] : [node.use]));
  // Where a parameter chooses the connection, any value may be its name.
  const values = named.some((use) => typeof use === "string" && paramHolesIn(use).length > 0)
    ? stringsIn([all.filter(isInstance).map(givenBy), Object.values(subflows ?? {}).map(({ params }) => params)])
    : [];
  const isComputed = named.some((use) => typeof use === "string" && paramHolesIn(use).length > 0 && !paramNamedBy(use));
  const connections = isComputed
    ? flow.connections
    : only(flow.connections, new Set([...named, ...values.map(({ text }) => text)]));
  return { ...(connections && { connections }), ...(subflows && { subflows }) };
}

/** The flow without the subflows and shared connections that none of its agents uses. */
export function onlyUsed(flow: Flow): Flow {
  const { connections, subflows, ...rest } = flow;
  if (!connections && !subflows) return flow;
  return {
    ...rest,
    ...usedBy(
      Object.values(flow.agents).flatMap(({ nodes }) => Object.values(nodes)),
      flow,
    ),
  };
}

export function instancesOf(flow: Flow, subflow: string): (Sheet & { node: string })[] {
  return sheetsOf(flow).flatMap(([sheet, { nodes }]) =>
    Object.entries(nodes).flatMap(([node, one]) => (isInstance(one) && one.use === subflow ? { ...sheet, node } : [])),
  );
}

/** Why an instance of `subflow` cannot be put in the subflow `inside`, or undefined if it can. */
export function whyNotUse(flow: Definitions, inside: string | undefined, subflow: string): string | undefined {
  if (inside === undefined || !closureOf([subflow], flow).has(inside)) return undefined;
  const why = inside === subflow ? "" : `: ${subflow} contains ${inside}`;
  return `A subflow cannot contain itself${why}.`;
}

/** The parameter that a value is, where it is `{{ params.NAME }}`. */
export function paramNamedBy(value: unknown): string | undefined {
  const hole = wholeHole(value);
  const steps = hole && stepsOf(hole);
  return steps?.length === 1 ? `${steps[0]}` : undefined;
}

/** The parameters whose value becomes this setting of a node, however many instances pass it on. */
export function paramsFor(setting: "connection" | "use", subflow: Subflow, flow: Definitions): Set<string> {
  const bySubflow = new Map<string, Set<string>>();
  const paramsIn = ({ nodes }: Subflow): Set<string> => {
    const values = Object.values(nodes).flatMap((node) => {
      if (!isInstance(node)) return [node[setting === "use" ? setting : connectionSettingOf(node)]].flat();
      const inner = subflowOf(node, flow) && bySubflow.get(`${node.use}`);
      return [...(inner ?? [])].flatMap((name) => own(givenBy(node), name));
    });
    return new Set(values.flatMap((value) => paramNamedBy(value) ?? []));
  };
  const needed = closureOf(usesIn(subflow, flow), flow);
  for (const name of extentsOf(flow).keys())
    if (needed.has(name)) bySubflow.set(name, paramsIn(own(flow.subflows, name) as Subflow));
  return paramsIn(subflow);
}

/** The parameters that name a connection beside the instance, for a sink to send through or as a filter's store. */
export function connectionParams(subflow: Subflow, flow: Definitions): Set<string> {
  return paramsFor("connection", subflow, flow);
}
