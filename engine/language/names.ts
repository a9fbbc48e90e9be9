/** Which names a piece of code uses: for finding slips, and for copying into the sandbox only what it reads. */
import type { AnyNode, Identifier } from "acorn";
import { isRoot, ROOTS, type Root } from "./path.ts";
import { staticKey } from "./syntax.ts";

export interface Usage {
  /** For each root that the code mentions: the only fields it can reach, or "all". */
  roots: Partial<Record<Root, readonly string[] | "all">>;
  xpath: boolean;
  /** Names that it reads, and neither declares nor assigns anywhere. */
  free: Identifier[];
}

interface Visit {
  node: AnyNode;
  parent?: Visit;
  /** The parent's property that holds the node. */
  role: string;
}

/** Without recursion, since a long chain of calls is a very deep tree. */
function* identifiers(root: AnyNode): Generator<Visit & { node: Identifier }> {
  const waiting: Visit[] = [{ node: root, role: "" }];
  for (let visit = waiting.pop(); visit; visit = waiting.pop()) {
    if (visit.node.type === "Identifier") yield visit as Visit & { node: Identifier };
    for (const [role, value] of Object.entries(visit.node)) {
      if (typeof value !== "object") continue;
      for (const node of Array.isArray(value) ? value : [value]) {
        if (typeof node?.type === "string") waiting.push({ node, parent: visit, role });
      }
    }
  }
}

function isVariable({ parent, role }: Visit): boolean {
  if (role === "label" || parent?.node.type === "MetaProperty") return false;
  if (role !== "property" && role !== "key") return true;
  return parent !== undefined && "computed" in parent.node && parent.node.computed;
}

function isBound({ parent, role }: Visit): boolean {
  if (role === "id" || role === "params" || role === "param") return true;
  const type = parent?.node.type ?? "";
  if (role === "left") return /^(?:Assignment|For)/.test(type);
  return (
    type === "ArrayPattern" ||
    type === "RestElement" ||
    (role === "value" && parent?.parent?.node.type === "ObjectPattern")
  );
}

/** The one field that this mention reaches. A method call is handed the whole object, so it reaches all. */
function fieldReached({ parent, role }: Visit): string | undefined {
  if (role !== "object" || parent?.node.type !== "MemberExpression") return undefined;
  const use = parent.parent?.node.type === "ChainExpression" ? parent.parent.role : parent.role;
  const key = staticKey(parent.node);
  return use === "callee" || use === "tag" || key === "__proto__" ? undefined : key;
}

function isTypeofTest({ parent }: Visit): boolean {
  return parent?.node.type === "UnaryExpression" && parent.node.operator === "typeof";
}

export function usageOf(code: AnyNode): Usage {
  const fields = new Map<Root, Set<string | undefined>>();
  const bound = new Set<string>();
  const read: Identifier[] = [];
  for (const visit of identifiers(code)) {
    if (!isVariable(visit)) continue;
    const { name } = visit.node;
    if (isRoot(name)) fields.set(name, (fields.get(name) ?? new Set()).add(fieldReached(visit)));
    if (isBound(visit)) bound.add(name);
    else if (!isTypeofTest(visit)) read.push(visit.node);
  }
  const evaluates = read.some(({ name }) => name === "eval");
  const roots: Usage["roots"] = {};
  for (const root of ROOTS) {
    const keys = fields.get(root);
    if (evaluates || keys?.has(undefined)) roots[root] = "all";
    else if (keys) roots[root] = [...keys] as string[];
  }
  return {
    roots,
    xpath: evaluates || read.some(({ name }) => name === "xpath" || name === "xpathAll"),
    free: read.filter(({ name }) => !bound.has(name)).sort((a, b) => a.start - b.start),
  };
}
