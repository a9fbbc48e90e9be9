/** Where text and code mention `params`. It goes by the syntax, so a field, a string or a local variable is no mention. */
import type { AnyNode } from "acorn";
import { isBound, isVariable } from "../../language/names.ts";
import { type Step, toStep } from "../../language/path.ts";
import { CodeError, type ParsedExpression, parseLeadingExpression, staticKey } from "../../language/syntax.ts";
import { type Visit, walk } from "../../language/walk.ts";

export const PARAMS = "params";

export interface Mention {
  /** The fields that it goes on to name: `a` and `b` in `params.a.b`. */
  steps: Step[];
  /** `params`, then `params.a`, and so on: one more than `steps`. */
  nodes: AnyNode[];
  /** As in `{ params }`. */
  isShorthand: boolean;
}

export interface Hole extends ParsedExpression {
  /** With its braces. */
  start: number;
  end: number;
  codeStart: number;
  mentions: Mention[];
}

/** What a declaration of this identifier holds for: a function, a block, or the whole code. */
function scopeOf(visit: Visit): AnyNode {
  let isBlockScoped = false;
  let at = visit.role === "id" && visit.parent?.node.type === "FunctionDeclaration" ? visit.parent : visit;
  while (at.parent) {
    at = at.parent;
    const { node } = at;
    if (node.type === "VariableDeclaration") isBlockScoped = node.kind !== "var";
    if (/Function|CatchClause/.test(node.type) || (isBlockScoped && /^(Block|For|Switch).*Statement$/.test(node.type)))
      break;
  }
  return at.node;
}

export function mentionsIn(code: AnyNode): Mention[] {
  const visits = [...walk(code)].filter(
    (visit) => visit.node.type === "Identifier" && visit.node.name === PARAMS && isVariable(visit),
  );
  const shadowed = visits.filter(isBound).map(scopeOf);
  return visits
    .filter(({ node }) => !shadowed.some(({ start, end }) => start <= node.start && node.end <= end))
    .map((visit) => {
      const holder = visit.parent?.node;
      const mention: Mention = {
        steps: [],
        nodes: [visit.node],
        isShorthand: holder?.type === "Property" && holder.shorthand,
      };
      for (let at = visit; at.role === "object" && at.parent?.node.type === "MemberExpression"; at = at.parent) {
        const key = staticKey(at.parent.node);
        if (key === undefined) break;
        mention.steps.push(toStep(key));
        mention.nodes.push(at.parent.node);
      }
      return mention;
    });
}

/** Undefined for code with a syntax error, which the usual checks report. */
export function tryParse<T>(parse: (code: string) => T, code: string): T | undefined {
  try {
    return parse(code);
  } catch (error) {
    if (error instanceof CodeError) return undefined;
    throw error;
  }
}

/** The `{{ }}` that mention `params`, up to the first that has a syntax error. */
export function paramHolesIn(text: string): Hole[] {
  const holes: Hole[] = [];
  let start = text.includes(PARAMS) ? text.indexOf("{{") : -1;
  while (start >= 0) {
    const codeStart = text.length - text.slice(start + 2).trimStart().length;
    const parsed = tryParse(parseLeadingExpression, text.slice(codeStart));
    const closing = parsed && /^\s*\}\}/.exec(text.slice(codeStart + parsed.end));
    if (!parsed || !closing) break;
    const end = codeStart + parsed.end + closing[0].length;
    const mentions = mentionsIn(parsed.node);
    if (mentions.length > 0) holes.push({ code: parsed.code, node: parsed.node, start, end, codeStart, mentions });
    start = text.indexOf("{{", end);
  }
  return holes;
}

/** The path below `params`, if the hole is no more than that. */
export function stepsOf({ node, mentions: [mention] }: Hole): Step[] | undefined {
  return mention?.nodes.at(-1) === (node.type === "ChainExpression" ? node.expression : node)
    ? mention?.steps
    : undefined;
}

/** The hole that the whole text is. */
export function wholeHole(text: unknown): Hole | undefined {
  const [hole] = typeof text === "string" ? paramHolesIn(text) : [];
  return hole?.start === 0 && hole.end === (text as string).length ? hole : undefined;
}

/** Replaces ranges that are in order and do not overlap. */
export function spliced(text: string, edits: readonly { start: number; end: number; by: string }[]): string {
  const pieces = edits.map(({ start, by }, index) => text.slice(edits[index - 1]?.end ?? 0, start) + by);
  return pieces.join("") + text.slice(edits.at(-1)?.end ?? 0);
}
