/** Which subflows can be expanded. It counts and makes no node, so one that would be huge is refused at once. */
import { MAX_NODES, MAX_SUBFLOW_DEPTH } from "../../base/limits.ts";
import type { Agent, Subflow } from "../model.ts";
import type { Definitions } from "../spec/spec.ts";
import { subflowOf } from "./instance.ts";

export interface Extent {
  /** With those of the subflows inside it. An instance counts as one too. */
  nodes: number;
  depth: number;
}

/** The subflows that these nodes use directly, once for each instance. */
export function usesIn({ nodes }: Pick<Agent, "nodes">, flow: Definitions): string[] {
  return Object.values(nodes).flatMap((node) => (subflowOf(node, flow) ? `${node.use}` : []));
}

function measure(drawing: Pick<Agent, "nodes">, flow: Definitions, extents: ReadonlyMap<string, Extent>): Extent {
  const inner = usesIn(drawing, flow).flatMap((name) => extents.get(name) ?? []);
  return {
    nodes: inner.reduce((sum, { nodes }) => sum + nodes, Object.keys(drawing.nodes).length),
    depth: inner.reduce((most, { depth }) => Math.max(most, depth), 0) + 1,
  };
}

const NONE = {};
const known = new WeakMap<object, Map<string, Extent>>();

/** Inner subflows come first. One that contains itself, or contains one that does, is left out. */
export function extentsOf(flow: Definitions): ReadonlyMap<string, Extent> {
  const subflows: Record<string, Subflow> = flow.subflows ?? NONE;
  const cached = known.get(subflows);
  if (cached) return cached;
  const extents = new Map<string, Extent>();
  const waiting = new Map(Object.entries(subflows).map(([name, subflow]) => [name, new Set(usesIn(subflow, flow))]));
  const users = new Map<string, string[]>();
  for (const [name, uses] of waiting)
    for (const used of uses) if (!users.get(used)?.push(name)) users.set(used, [name]);
  // An array's iterator also visits what is added meanwhile.
  const ready = [...waiting].flatMap(([name, uses]) => (uses.size === 0 ? name : []));
  for (const name of ready) {
    extents.set(name, measure(subflows[name] as Subflow, flow, extents));
    for (const user of users.get(name) ?? []) {
      const uses = waiting.get(user) as Set<string>;
      if (uses.delete(name) && uses.size === 0) ready.push(user);
    }
  }
  known.set(subflows, extents);
  return extents;
}

export function isWithinLimits(extent: Extent | undefined): boolean {
  return extent !== undefined && extent.nodes <= MAX_NODES && extent.depth <= MAX_SUBFLOW_DEPTH;
}

/** The names around loops of subflows that contain each other. No two loops share a name. */
export function cyclesOf(flow: Definitions): string[][] {
  const extents = extentsOf(flow);
  const walked = new Set<string>();
  const cycles: string[][] = [];
  for (const first of Object.keys(flow.subflows ?? {}).filter((name) => !extents.has(name))) {
    const path: string[] = [];
    let name = first;
    while (!walked.has(name)) {
      walked.add(name);
      path.push(name);
      name = usesIn(flow.subflows?.[name] as Subflow, flow).find((used) => !extents.has(used)) as string;
    }
    if (path.includes(name)) cycles.push(path.slice(path.indexOf(name)));
  }
  return cycles;
}
