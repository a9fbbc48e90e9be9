/** Cuts SQL with `{{ }}` into statements and tokens, as one kind of database reads it. It does not parse. */
import { splitTemplate } from "../../../engine/kit/spec.ts";
import type { DatabaseKind } from "../address.ts";

export type Hole = Exclude<ReturnType<typeof splitTemplate>[number], string>;

export interface Token {
  /** A `name` is a quoted identifier. */
  kind: "word" | "name" | "literal" | "operator" | "mark" | "hole";
  text: string;
  /** For comparing: a word in lower case, an operator or a mark. Otherwise empty. */
  key: string;
  /** The white space and comments before it. */
  gap: string;
  /** How many brackets it is in. A bracket is outside itself. */
  depth: number;
  /** A hole's position among the text's holes. */
  index: number;
}

/** A mistake in SQL that can be found without a database. */
export class TextError extends Error {
  constructor(
    readonly problem: string,
    readonly fix: string,
  ) {
    super(`${problem} ${fix}`);
  }
}

/** Stands for a hole. No database takes it in a statement. */
const HOLE = "\0";
const SPACE = /\s+/y;
const WORD = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y;
const NUMBER = /(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\w*/y;
const DOLLAR_QUOTE = /\$([A-Za-z_]\w*)?\$/y;
const OPERATOR = /::|(?:(?!--|\/\*)[-+*/<>=~!%^&|])+|[?@#]/y;
const OWN_PARAMETER: Readonly<Record<DatabaseKind, RegExp>> = {
  postgres: /\$\d+|(?<=[(,=]\s*)\?/y,
  mysql: /\$\d+|\?/y,
  sqlite: /\?\d*|[$@]\w+|(?<!:):\w+/y,
};

function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

function commentAt(text: string, at: number, kind: DatabaseKind): string | undefined {
  const line = matchAt(kind === "mysql" ? /(#|--(?=\s|$))[^\n]*/y : /--[^\n]*/y, text, at);
  if (line !== undefined || !text.startsWith("/*", at)) return line;
  let depth = 1;
  for (const { 0: mark, index } of text.slice(at + 2).matchAll(kind === "postgres" ? /\/\*|\*\//g : /\*\//g)) {
    depth += mark === "/*" ? 1 : -1;
    if (depth === 0) return text.slice(at, at + index + 4);
  }
  throw new TextError("A /* comment is not closed.", "End it with */.");
}

function quotedAt(text: string, at: number, kind: DatabaseKind): string | undefined {
  const tag = matchAt(DOLLAR_QUOTE, text, at);
  if (tag) {
    const end = text.indexOf(tag, at + tag.length);
    if (end < 0) throw new TextError(`A ${tag} quote is not closed.`, `End it with ${tag}.`);
    return text.slice(at, end + tag.length);
  }
  const opening = matchAt(kind === "sqlite" ? /['"`[]/y : kind === "postgres" ? /[eE]?'|["`]/y : /['"`]/y, text, at);
  if (!opening) return undefined;
  const closing = opening === "[" ? "]" : opening.slice(-1);
  const hasEscapes = opening.length === 2 || (kind === "mysql" && closing !== "`");
  for (let end = at + opening.length; end < text.length; end++) {
    if (text[end] === closing && (closing === "]" || text[end + 1] !== closing)) return text.slice(at, end + 1);
    if (text[end] === closing || (hasEscapes && text[end] === "\\")) end++;
  }
  throw new TextError(`A ${opening} quote is not closed.`, `End it with ${closing}.`);
}

export function shown(hole: Hole | undefined): string {
  return `{{ ${hole?.code.slice(0, 60)} }}`;
}

export const NAME_FIX =
  'Write the name in the query. To choose among a few, use a switch with a sink for each. For an insert, "table" takes {{ }}.';

function inQuotes(quoted: string, hole: string, kind: DatabaseKind): TextError {
  const problem = `${hole} is inside quotes, where a parameter cannot stand.`;
  if (quoted.length === 3 && /^['"]/.test(quoted))
    return new TextError(problem, `Remove the quotes: write ${hole} alone. It can be a value, and never a name.`);
  if (quoted.startsWith("$"))
    return new TextError(problem, `Put the code in a function, and call that: SELECT my_function(${hole}).`);
  if (!/^[eE]?'/.test(quoted) && !(kind === "mysql" && quoted.startsWith('"')))
    return new TextError(`${hole} is inside a quoted name, where a parameter cannot stand.`, NAME_FIX);
  const [before = "", after = ""] = quoted.slice(quoted.search(/['"]/) + 1, -1).split(HOLE);
  const pieces = [before && JSON.stringify(before), hole.slice(3, -3), after && JSON.stringify(after)];
  return new TextError(
    problem,
    `Build the whole text in it, with no quotes around: {{ ${pieces.filter(Boolean).join(" + ")} }}.`,
  );
}

/** The body of these has semicolons of its own. */
function hasBody(tokens: readonly Token[]): boolean {
  const keys = tokens.map(({ key }) => key);
  return (
    keys[0] === "create" &&
    keys.includes("begin") &&
    keys.some((key) => /^(trigger|procedure|function|event)$/.test(key))
  );
}

/** Throws a `TextError`, or the language's error for a malformed `{{ }}`. */
export function readStatements(sql: string, kind: DatabaseKind): { statements: Token[][]; holes: Hole[] } {
  const parts = splitTemplate(sql);
  if (sql.includes(HOLE)) throw new TextError("The query has a NUL character.", "Remove it.");
  const holes = parts.filter((part) => typeof part !== "string");
  const text = parts.map((part) => (typeof part === "string" ? part : HOLE)).join("");
  const statements: Token[][] = [];
  let tokens: Token[] = [];
  let [at, depth, index, gap] = [0, 0, 0, ""];

  const add = (type: Token["kind"], found: string): void => {
    if (found === ")" || found === "]") depth--;
    const key = type === "word" || type === "operator" || type === "mark" ? found.toLowerCase() : "";
    tokens.push({ kind: type, text: found, key, gap, depth, index: type === "hole" ? index++ : -1 });
    if (found === "(" || found === "[") depth++;
    at += found.length;
    gap = "";
  };

  while (at < text.length) {
    const skipped = matchAt(SPACE, text, at) ?? commentAt(text, at, kind);
    if (skipped?.includes(HOLE))
      throw new TextError(
        `${shown(holes[index])} is in a comment, where a parameter cannot stand.`,
        "Remove its braces.",
      );
    if (skipped !== undefined) {
      gap += skipped;
      at += skipped.length;
      continue;
    }
    const quoted = quotedAt(text, at, kind);
    if (quoted?.includes(HOLE)) throw inQuotes(quoted, shown(holes[index]), kind);
    const own = matchAt(OWN_PARAMETER[kind], text, at);
    if (own)
      throw new TextError(`${own} is a parameter with no value.`, "Write the value in its place, as in {{ data.id }}.");
    const [word, number, operator] = [WORD, NUMBER, OPERATOR].map((pattern) => matchAt(pattern, text, at));
    if (quoted) add((kind === "mysql" ? /^`/ : /^["`[]/).test(quoted) ? "name" : "literal", quoted);
    else if (word) add("word", word);
    else if (number) add("literal", number);
    else if (operator) add("operator", operator);
    else if (text[at] !== ";" || depth > 0 || hasBody(tokens))
      add(text[at] === HOLE ? "hole" : "mark", text.charAt(at));
    else {
      statements.push(tokens);
      tokens = [];
      at++;
    }
  }
  return { statements: [...statements, tokens].filter((one) => one.length > 0), holes };
}

/** The identifier that a token is, if it is one. */
export function nameOf(token: Token | undefined): string | undefined {
  if (token?.kind !== "name") return token?.kind === "word" ? token.text : undefined;
  const quote = token.text.slice(-1);
  return token.text.slice(1, -1).replaceAll(quote + quote, quote);
}
