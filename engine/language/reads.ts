/** What code reads of a message and writes to it, as far as its text shows. */
import type { AnyNode } from "acorn";
import { byteReadsIn } from "./byte-reads.ts";
import { isBound, isVariable, usageOf } from "./names.ts";
import { isRoot, MESSAGE_ROOTS, type MessagePath, type Root, type Step, toStep } from "./path.ts";
import { staticKey } from "./syntax.ts";
import { type Visit, walk } from "./walk.ts";

export interface Read {
  path: MessagePath;
  /** The path's first step is a method that is called. */
  isCall?: boolean;
  /** It makes sense only of bytes. */
  needsBytes?: boolean;
  /** The field on its path that it takes for bytes. */
  bytesAt?: MessagePath | undefined;
  /** It is given to `JSON.parse`, with no `try` around that. */
  isParsed?: boolean;
  /** The code provides for its being missing. */
  isOptional?: boolean;
  /** The code assigns or deletes it, which needs the object around it. */
  isChanged?: boolean;
}

export interface CodeUse {
  reads: Read[];
  /** A bare root stands for anything in it. */
  writes: MessagePath[];
  /** It always leaves `data` as the result of `JSON.stringify`. */
  givesJsonText: boolean;
}

/** The path that starts at this name, and the visit of its last step. */
function pathFrom(root: Root, start: Visit): { path: MessagePath; end: Visit } {
  const steps: Step[] = [];
  let end = start;
  while (end.role === "object" && end.parent?.node.type === "MemberExpression") {
    const key = staticKey(end.parent.node);
    if (key === undefined) break;
    steps.push(toStep(key));
    end = end.parent;
  }
  return { path: [root, ...steps], end: end.parent?.node.type === "ChainExpression" ? end.parent : end };
}

function isTested({ parent, role }: Visit): boolean {
  const node = parent?.node;
  if (node?.type === "UnaryExpression") return node.operator === "typeof";
  if (node?.type === "BinaryExpression") return node.operator === "instanceof";
  if (node?.type !== "CallExpression" || role !== "arguments" || node.callee.type !== "MemberExpression") return false;
  return /^is(?:Array|Buffer|View)$/.test(staticKey(node.callee) ?? "");
}

/** What stands in for it when it is missing, as `b` does in `a ?? b`. */
function fallbackOf({ parent, role }: Visit): AnyNode | undefined {
  const node = parent?.node;
  return role === "left" && node?.type === "LogicalExpression" && node.operator !== "&&" ? node.right : undefined;
}

/** The fields that `const { a, b } = data` takes. */
function destructured({ parent, role }: Visit): string[] | undefined {
  const node = parent?.node;
  if (role !== "init" || node?.type !== "VariableDeclarator" || node.id.type !== "ObjectPattern") return undefined;
  return node.id.properties.flatMap((one) =>
    one.type === "Property" && !one.computed && one.key.type === "Identifier" && one.value.type !== "AssignmentPattern"
      ? one.key.name
      : [],
  );
}

function isInFunction(visit: Visit): boolean {
  for (let above = visit.parent; above; above = above.parent) if (above.node.type.includes("Function")) return true;
  return false;
}

function isJsonCall(node: AnyNode | null | undefined, method: string): boolean {
  if (node?.type !== "CallExpression" || node.callee.type !== "MemberExpression") return false;
  const { object } = node.callee;
  return object.type === "Identifier" && object.name === "JSON" && staticKey(node.callee) === method;
}

function isParsed(visit: Visit): boolean {
  if (visit.role !== "arguments" || !isJsonCall(visit.parent?.node, "parse")) return false;
  for (let above = visit.parent; above; above = above.parent) if (above.node.type === "TryStatement") return false;
  return true;
}

/** What a script's last statement makes of `data`, or an expression itself. */
function resultOf(code: AnyNode): AnyNode | null | undefined {
  if (code.type !== "Program") return code;
  const last = code.body.at(-1);
  if (last?.type === "ReturnStatement") return last.argument;
  const assignment = last?.type === "ExpressionStatement" ? last.expression : undefined;
  if (assignment?.type !== "AssignmentExpression" || assignment.left.type !== "Identifier") return undefined;
  return assignment.left.name === "data" ? assignment.right : undefined;
}

/** Leaves out the reads that may be of something else than the message as it arrived. */
export function useOf(code: AnyNode): CodeUse {
  const visits = [...walk(code)];
  const byteReads = byteReadsIn(visits);
  const reads: (Read & { at: number })[] = [];
  const writes: MessagePath[] = [];
  /** From where in the code a root may hold anything. */
  const unsureFrom = new Map<Root, number>();
  const doubt = (root: Root, at: number): unknown => unsureFrom.set(root, Math.min(at, unsureFrom.get(root) ?? at));

  const ofShared: MessagePath[] = [];

  for (const visit of visits) {
    const { node } = visit;
    if (node.type === "ReturnStatement" && node.argument && !isInFunction(visit)) {
      const { argument } = node;
      const isSame = argument.type === "Identifier" && argument.name === "data";
      if (!isSame && !(argument.type === "Literal" && argument.value === null)) writes.push(["data"]);
    }
    if (node.type !== "Identifier" || !isVariable(visit)) continue;
    if (node.name === "eval" || node.name === "arguments")
      return { reads: [], writes: MESSAGE_ROOTS.map((root) => [root]), givesJsonText: false };
    if (!isRoot(node.name)) continue;
    if (node.name === "shared") {
      ofShared.push(pathFrom(node.name, visit).path);
      continue;
    }
    const { name: root, start: at } = node;
    if (isBound(visit)) {
      const assignment = visit.parent?.node;
      doubt(root, assignment?.type === "AssignmentExpression" ? assignment.end : 0);
      writes.push([root]);
      continue;
    }
    const { path, end } = pathFrom(root, visit);
    const isContent = root === "data" || root === "raw";
    const fields = path.length === 1 ? destructured(end) : undefined;
    if (fields) reads.push(...fields.map((field) => ({ path: [root, field] as const, at })));
    else if (path.length === 1 && isTested(end)) doubt(root, 0);
    else if (!isContent && (path.length === 1 || isBound(end))) writes.push(path);
    else {
      const fallback = fallbackOf(end);
      // As in `data.text ?? data`, which suits text and objects alike.
      if (isContent && fallback?.type === "Identifier" && /^(?:data|raw)$/.test(fallback.name)) continue;
      const isCall = path.length === 2 && end.role === "callee";
      const isOptional = fallback !== undefined || isTested(end);
      const operation = end.parent?.node;
      const isChanged = isBound(end) || (operation?.type === "UnaryExpression" && operation.operator === "delete");
      const depth = byteReads.get(node);
      const [needsBytes, bytesAt] = [depth === 0, depth ? ([root, ...path.slice(1, depth + 1)] as const) : undefined];
      if (isContent || !isCall)
        reads.push({ path, at, isCall, isOptional, isChanged, needsBytes, bytesAt, isParsed: isParsed(end) });
    }
  }
  // A script may change whatever it mentions of `shared`, and an expression nothing.
  for (const path of ofShared.length > 0 && usageOf(code).roots.shared ? ofShared : [])
    if (code.type === "Program") writes.push(path);
    else reads.push({ path, at: 0 });
  return {
    reads: reads.filter(({ path: [root], at }) => at < (unsureFrom.get(root) ?? Number.POSITIVE_INFINITY)),
    writes,
    givesJsonText: isJsonCall(resultOf(code), "stringify") && writes.filter(([root]) => root === "data").length <= 1,
  };
}
