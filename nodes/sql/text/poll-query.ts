/** Reads a poll's query, which becomes a subquery of the one that finds the new rows. */
import type { DatabaseKind } from "../address.ts";
import { effectOf, type Pieces, piecesOf } from "./query.ts";
import { type Hole, nameOf, readStatements, shown, TextError, type Token } from "./tokens.ts";

export interface PollQuery {
  /** Without its own `LIMIT`, which could cut rows off that share a cursor value. */
  pieces: Pieces;
  /** The same for when `{{ cursor }}` has no value yet. */
  firstPieces: Pieces;
  /** The value of each hole. */
  parameters(cursor: unknown): unknown[];
  limit: number | undefined;
  /** The plain columns of its `ORDER BY`. */
  order: string[];
  /** The first table that it reads from. */
  table: string[] | undefined;
  /** Each of its rows is one row of that table, with the cursor column as it is there. */
  isPlain: boolean;
  hasInnerLimit: boolean;
  /** Its `ORDER BY` starts with the highest value. */
  isDescending: boolean;
}

type Expression = Hole["node"];

function constantOf(node: Expression, hole: Hole): unknown {
  if (node.type === "Literal") return node.value;
  if (node.type === "ArrayExpression") return node.elements.map((item) => constantOf(item as Expression, hole));
  // A subflow's parameter is filled in like this.
  if (node.type === "CallExpression" && hole.code.includes('String("') && node.arguments[0]?.type === "Literal")
    return node.arguments[0].value;
  const negated = node.type === "UnaryExpression" && node.operator === "-" && constantOf(node.argument, hole);
  if (typeof negated === "number" || typeof negated === "bigint") return -negated;
  throw new TextError(
    `A poll has no message, so ${shown(hole)} has no value.`,
    "Only {{ cursor }} can stand here, or {{ cursor ?? 0 }} with a value to start from.",
  );
}

function meaningOf(hole: Hole): { isCursor: boolean; fallback: unknown } {
  const { node } = hole;
  const isCursor = (one: Expression): boolean => one.type === "Identifier" && one.name === "cursor";
  if (isCursor(node)) return { isCursor: true, fallback: undefined };
  const hasFallback = node.type === "LogicalExpression" && node.operator !== "&&" && isCursor(node.left);
  return { isCursor: hasFallback, fallback: constantOf(hasFallback ? node.right : node, hole) };
}

function withoutLimit(tokens: Token[], constants: readonly unknown[]): { tokens: Token[]; limit: number | undefined } {
  const isPaging = ({ key, depth }: Token, at: number): boolean =>
    depth === 0 &&
    /^(limit|offset|fetch)$/.test(key) &&
    /^(literal|hole|all|first|next|\()$/.test(tokens[at + 1]?.key || (tokens[at + 1]?.kind ?? ""));
  const start = tokens.findIndex(isPaging);
  if (start < 0) return { tokens, limit: undefined };
  const lock = tokens.findIndex(({ key }, at) => at > start && key === "for");
  const paging = tokens.slice(start, lock < 0 ? undefined : lock);
  if (paging.some(({ key }) => key === "offset" || key === ","))
    throw new TextError(
      "An offset would skip rows at each poll.",
      "Remove it. To start later, add a condition such as WHERE id > 1000.",
    );
  const count = paging.find(({ kind }) => kind === "literal" || kind === "hole");
  const limit = Number(count?.kind === "hole" ? constants[count.index] : count?.text);
  return {
    tokens: tokens.filter((token) => !paging.includes(token)),
    limit: Number.isInteger(limit) && limit > 0 ? limit : undefined,
  };
}

/** `id > {{ cursor }}` holds for every row at first, where a NULL would match none. */
function forFirstPoll(tokens: Token[], lacksValue: (token: Token) => boolean): Token[] {
  const expectsNull = tokens.some(
    (token, at) => lacksValue(token) && tokens.slice(at + 1, at + 4).some(({ key }) => key === "is"),
  );
  if (expectsNull) return tokens;
  const result: Token[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    if (!lacksValue(token) || /^(coalesce|ifnull)$/.test(tokens[at - 2]?.key ?? "")) {
      result.push(token);
      continue;
    }
    if (tokens[at + 1]?.key === "::") at += 2;
    const endsThere = /^(\)|and|or|order|group|having|union|for|window)$/.test(tokens[at + 1]?.key ?? ")");
    if (!/^>=?$/.test(result.pop()?.key ?? "") || !endsThere)
      throw new TextError(
        "{{ cursor }} has no value at the first poll.",
        "Write COLUMN > {{ cursor }}, or give it a value to start from, as in {{ cursor ?? 0 }}.",
      );
    result.push({ ...token, kind: "word", gap: " ", text: "IS NOT NULL" });
  }
  return result;
}

/** The comma-separated items of a clause. */
function itemsOf(tokens: readonly Token[]): Token[][] {
  const items: Token[][] = [[]];
  for (const token of tokens) {
    if (token.key === "," && token.depth === 0) items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}

/** The parts of the `a.b.c` that the tokens start with. */
function dottedName(tokens: readonly Token[]): string[] {
  const name = tokens[0]?.key === "*" ? "*" : nameOf(tokens[0]);
  return name === undefined ? [] : [name, ...(tokens[1]?.key === "." ? dottedName(tokens.slice(2)) : [])];
}

/** The column that an item is, if it is no more than that. */
function columnOf(item: readonly Token[]): string[] {
  const name = dottedName(item);
  return item.slice(2 * name.length - 1).every(({ key }) => key === "asc") ? name.slice(-1) : [];
}

/** Throws a `TextError`. */
export function readPollQuery(sql: string, cursor: string, kind: DatabaseKind): PollQuery {
  const { statements, holes } = readStatements(sql, kind);
  const [whole, ...others] = statements;
  if (!whole || others.length > 0 || effectOf(whole) !== "reads")
    throw new TextError(
      "A poll's query must be one SELECT.",
      'Change rows with a sink, and prepare tables in "setup".',
    );
  const meanings = holes.map(meaningOf);
  const { tokens, limit } = withoutLimit(
    whole,
    meanings.map(({ fallback }) => fallback),
  );
  const lacksValue = ({ index }: Token): boolean => index >= 0 && meanings[index]?.fallback === undefined;
  const find = (pattern: RegExp): number => {
    const at = tokens.findIndex(({ key, depth }) => depth === 0 && pattern.test(key));
    return at < 0 ? tokens.length : at;
  };
  const from = find(/^from$/);
  const table = dottedName(tokens.slice(from + 1));
  const selected = itemsOf(tokens.slice(1, from));
  const isOneTable =
    tokens[0]?.key === "select" &&
    find(/^(join|union|except|intersect)$/) === tokens.length &&
    itemsOf(tokens.slice(from, find(/^(where|group|order)$/))).length === 1;
  const multipliesRows = selected
    .flat()
    .some(({ key }) => /^(unnest|generate_series|\w+_(each|elements|table)\w*)$/.test(key));
  const selectsCursor = selected
    .flatMap(columnOf)
    .some((name) => name === "*" || name.toLowerCase() === cursor.toLowerCase());
  const order = itemsOf(tokens.slice(find(/^order$/) + 2));
  const isDescending = order[0]?.some(({ key, depth }) => key === "desc" && depth === 0) ?? false;
  if (isDescending && tokens.length < whole.length)
    throw new TextError(
      "A poll reads every row, oldest first, so DESC with a LIMIT would not give only the newest.",
      "Remove both. To skip old rows, add a condition such as WHERE id > 1000. To get the newest row each time, wire a timer to a sink with this query.",
    );
  return {
    isDescending,
    pieces: piecesOf(tokens, holes, kind),
    firstPieces: piecesOf(forFirstPoll(tokens, lacksValue), holes, kind),
    parameters: (value) => meanings.map(({ isCursor, fallback }) => (isCursor ? value : undefined) ?? fallback ?? null),
    limit,
    order: order.flatMap(columnOf),
    table: table.length > 0 ? table : undefined,
    isPlain: isOneTable && selectsCursor && !multipliesRows,
    hasInnerLimit: tokens.some(
      ({ key, depth }, at) => depth > 0 && /^(limit|fetch)$/.test(key) && tokens[at + 1]?.text !== "1",
    ),
  };
}
