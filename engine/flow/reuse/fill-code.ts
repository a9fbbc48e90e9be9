/** Puts an instance's values into JavaScript. */
import type { Path } from "../../base/problem.ts";
import { type ParsedExpression, parseScript } from "../../language/syntax.ts";
import { type Arguments, UNKNOWN } from "./arguments.ts";
import { literalOf } from "./literal.ts";
import { mentionsIn, PARAMS, spliced, tryParse } from "./mentions.ts";

/** Each mention becomes a literal, so the expression is the one that would have been written by hand. */
export function fillExpression(
  { code, node }: ParsedExpression,
  args: Arguments,
  at: Path,
  isInserted = false,
): string {
  const edits = mentionsIn(node).map(({ steps, nodes, isShorthand }) => {
    const depth = args.depthOf(steps);
    const value = args.read(steps.slice(0, depth), at);
    const { start, end } = nodes[depth] ?? node;
    const literal = literalOf(value === UNKNOWN ? undefined : value, isInserted);
    const needsBrackets = literal.startsWith("-") || (/^\d/.test(literal) && /^\s*\./.test(code.slice(end)));
    return { start, end, by: `${isShorthand ? `${PARAMS}: ` : ""}${needsBrackets ? `(${literal})` : literal}` };
  });
  return spliced(code, edits);
}

/** Declares the values that the script names on its first line, so that its lines keep their numbers. */
export function fillScript(code: string, args: Arguments, at: Path): string {
  const program = code.includes(PARAMS) ? tryParse(parseScript, code) : undefined;
  const mentions = program ? mentionsIn(program) : [];
  if (!program || mentions.length === 0) return code;
  const names = new Set(mentions.map(({ steps: [name] }) => name));
  const known = [...names].flatMap((name) => {
    const value = args.read(name === undefined ? [] : [name], at);
    if (value === UNKNOWN) return [];
    return name === undefined ? Object.entries(value as object) : [[name, value]];
  });
  const start = program.body.findLast((statement) => "directive" in statement)?.end ?? 0;
  const declaration = `${start > 0 ? ";" : ""}const ${PARAMS} = ${literalOf(Object.fromEntries(known))}; `;
  return spliced(code, [{ start, end: start, by: declaration }]);
}
