/** Splits a string into its text and its `{{ }}` expressions. */
import type { AnyNode } from "acorn";
import { CodeError, type ParsedExpression, parseExpression, parseLeadingExpression, staticKey } from "../syntax.ts";

export interface ParsedHole extends ParsedExpression {
  /** It was written inside `markup( )`, so its value is inserted as it is. */
  isMarkup: boolean;
}

export type TemplatePart = string | ParsedHole;

const LITERAL_FIX = 'For the braces themselves, write {{ "{{" }}.';

function holeOf({ code, node }: ParsedExpression): ParsedHole {
  const isCall = node.type === "CallExpression" && node.callee.type === "Identifier" && node.callee.name === "markup";
  if (!isCall) return { code, node, isMarkup: false };
  const [inner, ...others] = node.arguments;
  if (!inner || others.length > 0)
    throw new CodeError({ message: "markup() takes one value.", fix: "Write it as {{ markup(data.html) }}." });
  return { ...parseExpression(code.slice(inner.start, inner.end)), isMarkup: true };
}

/** The parser finds each end, so `}}` may occur inside an expression. Throws a `CodeError`. */
export function splitTemplate(text: string): TemplatePart[] {
  const parts: TemplatePart[] = [];
  let rest = text;
  for (let open = rest.indexOf("{{"); open >= 0; open = rest.indexOf("{{")) {
    if (open > 0) parts.push(rest.slice(0, open));
    if (/^\{\{\{\s*\w+(\.\w+)+\s*\}\}\}/.test(rest.slice(open, open + 200))) {
      throw new CodeError({
        message: "Three braces have no meaning here.",
        fix: "Write {{ data.html }} for text, or {{ markup(data.html) }} to insert it unescaped.",
      });
    }
    rest = rest.slice(open + 2).trimStart();
    if (!rest.includes("}}")) {
      throw new CodeError({ message: "A {{ is not closed.", fix: `End the expression with }}. ${LITERAL_FIX}` });
    }
    if (rest.startsWith("}}")) {
      throw new CodeError({ message: "A {{ }} is empty.", fix: "Put an expression inside, such as {{ data.id }}." });
    }
    const { end, ...expression } = parseLeadingExpression(rest);
    rest = rest.slice(end).trimStart();
    if (!rest.startsWith("}}")) {
      throw new CodeError({
        message: `}} is expected after {{ ${expression.code.slice(0, 60)}.`,
        fix: `Write one JavaScript expression between the braces. ${LITERAL_FIX}`,
      });
    }
    parts.push(holeOf(expression));
    rest = rest.slice(2);
  }
  if (rest !== "") parts.push(rest);
  return parts;
}

/** Text that may hold templates, or be a script, with `filler` for each `{{ }}`. */
export function ownTextOf(text: string, filler: string): string {
  return text.replace(/\{\{.*?\}\}/gs, filler);
}

/** Whether it gives a list by its own code, and not because a message has one there. */
export function makesList({ node: root }: ParsedExpression): boolean {
  const makes = (node: AnyNode): boolean => {
    if (node.type === "ChainExpression") return makes(node.expression);
    if (node.type === "LogicalExpression") return makes(node.left);
    if (node.type === "ConditionalExpression") return makes(node.consequent) && makes(node.alternate);
    if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression")
      return node.type === "ArrayExpression";
    return /^(map|flatMap|flat|filter|split)$/.test(staticKey(node.callee) ?? "") || makes(node.callee.object);
  };
  return makes(root);
}

/** Whether it puts text together: with text around its `{{ }}`, or in one expression. */
export function buildsText([first, ...more]: readonly TemplatePart[]): boolean {
  if (more.length > 0 || typeof first !== "object") return more.length > 0;
  const { node, code } = first;
  if (node.type === "BinaryExpression") return node.operator === "+" && /["'`]/.test(code);
  return node.type === "TemplateLiteral" || (node.type === "CallExpression" && /\.join\([^()]*\)$/.test(code));
}
