import type { AnyNode } from "acorn";

export interface Visit {
  node: AnyNode;
  parent?: Visit;
  /** The parent's property that holds the node. */
  role: string;
}

/** Every node, parents first and in the order of the code. Without recursion: a long chain of calls is a deep tree. */
export function* walk(root: AnyNode): Generator<Visit> {
  const waiting: Visit[] = [{ node: root, role: "" }];
  for (let visit = waiting.pop(); visit; visit = waiting.pop()) {
    yield visit;
    const children: Visit[] = [];
    for (const [role, value] of Object.entries(visit.node)) {
      if (typeof value !== "object") continue;
      for (const node of Array.isArray(value) ? value : [value]) {
        if (typeof node?.type === "string") children.push({ node, parent: visit, role });
      }
    }
    for (const child of children.sort((a, b) => b.node.start - a.node.start)) waiting.push(child);
  }
}
