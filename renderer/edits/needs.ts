/** What copied nodes need from their flow, and how that joins another flow. */
import { type Agent, type Flow, type FlowNode, own, type Subflow } from "../../engine/flow/model.ts";
import { renameConnection, renameSubflow } from "../../engine/flow/reuse/rename.ts";
import { usedBy } from "../../engine/flow/reuse/used.ts";
import { isRecord, stringifyJson } from "../../engine/language/json.ts";
import { namesRead } from "./reads.ts";
import { freeName, only, withMember, without } from "./records.ts";

export type Needs = Pick<Flow, "shared" | "connections" | "subflows">;

export function needsOf(nodes: Agent["nodes"], flow: Flow): Needs {
  const { connections, subflows } = usedBy(nodes, flow);
  const inner = Object.values(subflows ?? {}).map((subflow) => subflow.nodes);
  const settings = [nodes, ...inner].flatMap((some): FlowNode[] => Object.values(some));
  const initial = only(flow.shared?.initial, namesRead(settings, "shared", Object.keys(flow.shared?.initial ?? {})));
  const shared = Object.keys(initial).length > 0 ? { ...flow.shared, initial } : undefined;
  return withMember(
    withMember(withMember<Needs, "shared">({}, "shared", shared), "connections", connections),
    "subflows",
    subflows,
  );
}

/** Whatever order the keys were written in. */
function textOf(value: unknown): string {
  const sorted = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(sorted);
    const keys = isRecord(part) ? Object.keys(part).sort() : undefined;
    return keys ? keys.map((key) => [key, sorted(own(part as Record<string, unknown>, key))]) : part;
  };
  return stringifyJson(sorted(value));
}

/** Positions, notes and tests change nothing that runs. */
function workOf({ nodes, params = {}, outputs = {} }: Subflow): string {
  const bare = Object.entries(nodes).map(([name, node]) => [
    name,
    { ...without(node, ["note"]), from: node.from?.toSorted() ?? [] },
  ]);
  const defaults = Object.entries(params).map(([name, param]) => [name, without({ ...param }, ["description"])]);
  const wires = Object.entries(outputs).map(([name, from]) => [name, from.toSorted()]);
  return textOf([bare, defaults, wires].map((entries) => Object.fromEntries(entries)));
}

/** The name of an equal definition here: under its own name, or under the one that an earlier paste gave it. */
function equalTo<T>(
  name: string,
  text: string,
  here: Record<string, T> | undefined,
  work: (one: T) => string,
): string | undefined {
  const stem = (one: string): string => one.replace(/-\d+$/, "");
  const candidates = [name, ...Object.keys(here ?? {}).filter((one) => stem(one) === stem(name))];
  return candidates.find((one) => own(here, one) !== undefined && work(own(here, one) as T) === text);
}

/** Each after those that it uses, since a rename of one of those changes it. */
function innermostFirst(pasted: Flow): string[] {
  const depthOf = (name: string): number =>
    Object.keys(usedBy(pasted.subflows?.[name]?.nodes ?? {}, pasted).subflows ?? {}).length;
  return Object.keys(pasted.subflows ?? {}).sort((one, other) => depthOf(one) - depthOf(other));
}

export interface Joined {
  /** With the definitions that it lacked. */
  flow: Flow;
  /** The pasted agents, which use those. */
  agents: Flow["agents"];
  /** What the user should know, as sentences. */
  remarks: string[];
}

/**
 * An equal definition is reused, and a different one of the same name gets another. Nothing is overwritten.
 * `comparable` is `flow` as a copy of it would arrive.
 */
export function joined(flow: Flow, incoming: Flow, comparable: Flow = flow): Joined {
  let pasted = incoming;
  const remarks: string[] = [];
  function settle<K extends "connections" | "subflows">(
    key: K,
    names: readonly string[],
    work: (one: NonNullable<Flow[K]>[string]) => string,
    rename: (flow: Flow, old: string, fresh: string) => Flow,
  ): void {
    type All = Record<string, NonNullable<Flow[K]>[string]>;
    const here = comparable[key] as All | undefined;
    for (const name of names) {
      const twin = equalTo(name, work((pasted[key] as All)[name] as All[string]), here, work);
      // Two of the pasted ones cannot both take one name.
      const equal = twin === name || !own(pasted[key] as All, twin ?? "") ? twin : undefined;
      if (equal === undefined && own(here, name) === undefined) continue;
      const target = equal ?? freeName(name, { ...here, ...pasted[key] });
      if (target === name) continue;
      pasted = rename(pasted, name, target);
      if (equal === undefined) remarks.push(`This flow has another "${name}", so the pasted one is "${target}".`);
    }
  }
  settle(
    "connections",
    Object.keys(pasted.connections ?? {}),
    (one) => textOf(without(one, ["note"])),
    renameConnection,
  );
  settle("subflows", innermostFirst(pasted), workOf, renameSubflow);

  const [mine, theirs] = [flow.shared?.initial ?? {}, pasted.shared?.initial ?? {}];
  for (const key of Object.keys(theirs).filter(
    (one) => Object.hasOwn(mine, one) && textOf(mine[one]) !== textOf(theirs[one]),
  ))
    remarks.push(`shared.${key} keeps the initial value that it has in this flow.`);
  if (pasted.shared?.persist && flow.shared && !flow.shared.persist)
    remarks.push("The pasted nodes kept their shared values across restarts. This flow does not.");
  const initial = { ...mine, ...without(theirs, Object.keys(mine)) };
  const shared = pasted.shared && withMember(flow.shared ?? pasted.shared, "initial", initial);
  const added = <T>(
    old: Record<string, T> | undefined,
    more: Record<string, T> | undefined,
  ): Record<string, T> | undefined => {
    const fresh = without(more, Object.keys(old ?? {}));
    return Object.keys(fresh).length === 0 ? old : { ...old, ...fresh };
  };
  if (!pasted.shared && !pasted.connections && !pasted.subflows) return { flow, agents: pasted.agents, remarks };
  let next = withMember(flow, "shared", shared ?? flow.shared);
  next = withMember(next, "connections", added(flow.connections, pasted.connections));
  next = withMember(next, "subflows", added(flow.subflows, pasted.subflows));
  return { flow: next, agents: pasted.agents, remarks };
}
