/** Changes parts of a flow. What does not change keeps its identity, which the editor's caches go by. */
import { stringifyJson } from "../../language/json.ts";
import type { Flow, FlowNode, FlowTest, Subflow } from "../model.ts";
import type { Sheet } from "./place.ts";

/** The same record if nothing changes. */
export function mapValues<T>(record: Record<string, T>, change: (item: T, name: string) => T): Record<string, T> {
  const entries = Object.entries(record).map(([name, item]) => [name, change(item, name)] as const);
  return entries.every(([name, item]) => record[name] === item) ? record : Object.fromEntries(entries);
}

export function mapKeys<T>(record: Record<string, T>, change: (name: string) => string): Record<string, T> {
  if (Object.keys(record).every((name) => change(name) === name)) return record;
  return Object.fromEntries(Object.entries(record).map(([name, item]) => [change(name), item]));
}

/** The same object if each part is undefined, or is what it has already. */
export function withParts<T extends object>(whole: T, parts: { [K in keyof T]?: T[K] | undefined }): T {
  const changed = Object.entries(parts).filter(([key, part]) => part !== undefined && part !== whole[key as keyof T]);
  return changed.length === 0 ? whole : { ...whole, ...Object.fromEntries(changed) };
}

export function unlessSame<T>(before: T, after: T): T {
  return stringifyJson([before]) === stringifyJson([after]) ? before : after;
}

export function mapSheets(flow: Flow, change: (drawing: Subflow, sheet: Sheet) => Subflow): Flow {
  return withParts(flow, {
    agents: mapValues(flow.agents, (drawing, agent) => change(drawing, { agent })),
    subflows: flow.subflows && mapValues(flow.subflows, (drawing, subflow) => change(drawing, { subflow })),
  });
}

export function mapNodes(drawing: Subflow, change: (node: FlowNode) => FlowNode): Subflow {
  return withParts(drawing, { nodes: mapValues(drawing.nodes, change) });
}

export function mapTests(drawing: Subflow, change: (test: FlowTest) => FlowTest): Subflow {
  return withParts(drawing, {
    tests: drawing.tests && mapValues(drawing.tests, (test) => unlessSame(test, change(test))),
  });
}

export function mapWires(drawing: Subflow, change: (wire: string) => string): Subflow {
  const wires = (from: string[]): string[] => (from.some((wire) => change(wire) !== wire) ? from.map(change) : from);
  const wired = mapNodes(drawing, (node) => withParts(node, { from: node.from && wires(node.from) }));
  return withParts(wired, { outputs: drawing.outputs && mapValues(drawing.outputs, wires) });
}

export const renamer =
  (old: string, fresh: string) =>
  <T>(name: T): T | string =>
    name === old ? fresh : name;

/** Changes the values of some parameters of a subflow where it has them itself: as defaults, and in its tests. */
export function mapOwnValues(
  subflow: Subflow,
  names: ReadonlySet<string>,
  change: (value: unknown) => unknown,
): Subflow {
  const params =
    subflow.params &&
    mapValues(subflow.params, (param, name) =>
      names.has(name) ? withParts(param, { default: change(param.default) }) : param,
    );
  return mapTests(withParts(subflow, { params }), (test) =>
    withParts(test, {
      params: test.params && mapValues(test.params, (value, name) => (names.has(name) ? change(value) : value)),
    }),
  );
}
