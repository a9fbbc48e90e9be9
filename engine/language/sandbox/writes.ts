/** Finds the scripts that change `data` only by assigning its fields, so that nothing else need be copied out. */
import type { Program } from "acorn";
import { isBound, type Usage } from "../names.ts";
import { isRoot } from "../path.ts";
import { staticKey } from "../syntax.ts";
import { type Visit, walk } from "../walk.ts";

/** Every built-in that changes an object it is given, or that can call one under another name. */
const MUTATOR =
  /^(?:push|pop|(?:un)?shift|splice|sort|reverse|fill|copy(?:Within)?|write.*|swap\d+|encodeInto|getRandomValues|set(?:[A-Z].*)?|assign|define.*|__.*|transfer.*|call|apply|bind|constructor|Function|Reflect|Proxy|globalThis)$/;

function isTarget(visit: Visit): boolean {
  const parent = visit.parent?.node.type === "ChainExpression" ? visit.parent.parent : visit.parent;
  return isBound(visit) || (parent?.node.type === "UnaryExpression" && parent.node.operator === "delete");
}

function mayMutateUnseen({ node, role }: Visit): boolean {
  if (node.type === "Identifier") return MUTATOR.test(node.name);
  if (node.type === "Literal") return typeof node.value === "string" && MUTATOR.test(node.value);
  if (node.type === "ChainExpression" || (node.type === "MemberExpression" && node.computed)) return role === "callee";
  return node.type === "WithStatement" || node.type === "ClassBody";
}

/** False only where the script is sure to leave `shared` and `state` as they are, so that they need not be copied out. */
export function mayChangeKept(program: Program, usage: Usage): boolean {
  if (usage.rebinds) return true;
  for (const visit of walk(program)) {
    const { node } = visit;
    if (mayMutateUnseen(visit)) return true;
    if (node.type !== "MemberExpression" || !isTarget(visit)) continue;
    if (node.object.type !== "Identifier" || !/^(?:data|headers|vars)$/.test(node.object.name)) return true;
  }
  return false;
}

/** The only fields of `data` that the script can change. Undefined if that cannot be determined. */
export function fieldsWritten(program: Program, usage: Usage): string[] | undefined {
  if (usage.rebinds || !Array.isArray(usage.roots.data)) return undefined;
  const written = new Set<string>();
  for (const visit of walk(program)) {
    const { node } = visit;
    if (mayMutateUnseen(visit)) return undefined;
    if (node.type !== "MemberExpression" || !isTarget(visit)) continue;
    const holder = node.object.type === "Identifier" ? node.object.name : "";
    if (holder === "data") written.add(staticKey(node) ?? "");
    else if (holder === "shared" || (holder !== "state" && !isRoot(holder))) return undefined;
  }
  return [...written];
}
