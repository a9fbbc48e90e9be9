/** Which names a piece of code uses: for finding typos, and for copying into the sandbox only what it reads. */
import type { AnyNode, Identifier } from "acorn";
import { isRoot, MESSAGE_ROOTS, ROOTS, type Root } from "./path.ts";
import { staticKey } from "./syntax.ts";
import { type Visit, walk } from "./walk.ts";

export interface Usage {
  /** For each root that the code mentions: the only fields it can reach, or "all". */
  roots: Partial<Record<Root, readonly string[] | "all">>;
  xpath: boolean;
  state: boolean;
  /** Set where it has a variable of its own that is named `shared`: one that it declares, or only assigns. */
  ownsShared: "declared" | "assigned" | undefined;
  /** Whether it may give `data`, `headers`, `vars`, `raw` or `state` another meaning or value. */
  rebinds: boolean;
  /** Names that it reads, and neither declares nor assigns anywhere. */
  free: Identifier[];
}

export function isVariable({ parent, role }: Visit): boolean {
  if (role === "label" || parent?.node.type === "MetaProperty") return false;
  if (role !== "property" && role !== "key") return true;
  return parent !== undefined && "computed" in parent.node && parent.node.computed;
}

/** Whether the node is declared or assigned, as opposed to read. */
export function isBound({ parent, role }: Visit): boolean {
  if (parent?.node.type === "UpdateExpression" || role === "id" || role === "params" || role === "param") return true;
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

/** The declaration, function or catch clause that a bound name is declared by. Undefined if it is assigned. */
function declarationOf(name: Visit): Visit | undefined {
  let visit = name;
  while (visit.parent && /Pattern$|^RestElement$|^Property$/.test(visit.parent.node.type)) visit = visit.parent;
  return /^(?:id|params?)$/.test(visit.role) ? visit : undefined;
}

/** Scripts from before there was `shared` may have a variable of that name, also a global that they never declare. */
function ownSharedIn(mentions: readonly Visit[], isOnGlobal: boolean): Usage["ownsShared"] {
  const declarations = mentions.filter(isBound).map(declarationOf);
  const isOutermost = (visit: Visit | undefined): boolean => {
    const statement = visit?.parent?.node.type === "VariableDeclarator" ? visit.parent.parent : visit?.parent;
    return visit?.role === "id" && statement?.parent?.node.type === "Program";
  };
  if (declarations.some(isOutermost)) return "declared";
  return isOnGlobal || (declarations.length > 0 && !declarations.some(Boolean)) ? "assigned" : undefined;
}

function isSharedOnGlobal({ node }: Visit): boolean {
  if (node.type !== "MemberExpression" || staticKey(node) !== "shared") return false;
  return node.object.type === "Identifier" && node.object.name === "globalThis";
}

export function usageOf(code: AnyNode): Usage {
  const mentionsOfShared: Visit[] = [];
  let isOnGlobal = false;
  const fields = new Map<Root, Set<string | undefined>>();
  const bound = new Set<string>();
  const read: Identifier[] = [];
  for (const visit of walk(code)) {
    isOnGlobal ||= isSharedOnGlobal(visit) && isBound(visit);
    if (visit.node.type !== "Identifier" || !isVariable(visit)) continue;
    const { name } = visit.node;
    if (isRoot(name)) fields.set(name, (fields.get(name) ?? new Set()).add(fieldReached(visit)));
    if (name === "shared") mentionsOfShared.push(visit);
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
  const ownsShared = ownSharedIn(mentionsOfShared, isOnGlobal);
  if (ownsShared) delete roots.shared;
  return {
    roots,
    ownsShared,
    state: evaluates || bound.has("state") || read.some(({ name }) => name === "state" || name === "globalThis"),
    rebinds:
      evaluates ||
      [...MESSAGE_ROOTS, "state"].some((name) => bound.has(name)) ||
      read.some(({ name }) => name === "arguments"),
    xpath: evaluates || read.some(({ name }) => name === "xpath" || name === "xpathAll"),
    free: read.filter(({ name }) => !bound.has(name)),
  };
}
