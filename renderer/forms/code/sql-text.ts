/** Reads half-written SQL of any dialect, just well enough to colour it and to tell which names fit where. */
import type { TableNames } from "../../../engine/flow/table-names.ts";

export const KEYWORDS: readonly string[] =
  `ADD ALL ALTER AND AS ASC BEGIN BETWEEN BY CASE CAST CHECK CONFLICT CONSTRAINT CREATE CROSS DEFAULT DELETE DESC DISTINCT
  DO DROP ELSE END EXCEPT EXISTS FALSE FOREIGN FROM FULL GROUP HAVING IF IN INDEX INNER INSERT INTERSECT INTO IS JOIN KEY
  LEFT LIKE LIMIT NOT NOTHING NULL OFFSET ON OR ORDER OUTER PRAGMA PRIMARY RECURSIVE REFERENCES RETURNING RIGHT SELECT SET
  TABLE THEN TRIGGER TRUE UNION UNIQUE UPDATE USING VALUES VIEW WHEN WHERE WITH`.split(/\s+/);

const KINDS = ["comment", "string", "value", "number", "quoted", "word", "sign"] as const;
const TOKEN =
  /(--.*|\/\*[\s\S]*?(?:\*\/|$))|('[^']*'?)|(\{\{[\s\S]*?(?:\}\}|$)|\$\{[^}]*\}?)|(\d[\d.]*)|("[^"\n]*"?|`[^`\n]*`?)|([\p{L}_][\p{L}\p{N}_$]*)|(\S)/gu;

export interface Token {
  /** A `value` is a `{{ }}` or a variable. */
  kind: Exclude<(typeof KINDS)[number], "word" | "quoted"> | "keyword" | "name";
  /** A keyword is in capitals, and a name has no quotes. */
  text: string;
  from: number;
  to: number;
}

export function sqlTokens(sql: string): Token[] {
  return [...sql.matchAll(TOKEN)].map((match): Token => {
    const [text, ...groups] = match;
    const kind = KINDS[groups.findIndex((group) => group !== undefined)] ?? "sign";
    const place = { from: match.index, to: match.index + text.length };
    if (kind === "quoted") return { ...place, kind: "name", text: text.replace(/^.|["`]$/g, "") };
    if (kind !== "word") return { ...place, kind, text };
    const isKeyword = sql[match.index - 1] !== "." && KEYWORDS.includes(text.toUpperCase());
    return isKeyword ? { ...place, kind: "keyword", text: text.toUpperCase() } : { ...place, kind: "name", text };
  });
}

const codeOf = (sql: string): Token[] => sqlTokens(sql).filter(({ kind }) => kind !== "comment");

export function is(token: Token | undefined, ...texts: string[]): boolean {
  return (token?.kind === "keyword" || token?.kind === "sign") && texts.includes(token.text);
}

/** Whether a table's name follows these tokens. */
export function leadsToTable(before: readonly Token[]): boolean {
  const last = before.at(-1);
  if (is(last, ",")) {
    const clause = before.findLast((token) => (token.kind === "keyword" && token.text !== "AS") || is(token, "("));
    return is(clause, "FROM");
  }
  return is(last, "FROM", "JOIN", "INTO", "TABLE", "REFERENCES") || (is(last, "UPDATE") && !is(before.at(-2), "DO"));
}

/** A name that may have its schema before it, and the index of the token after it. */
function nameAt(tokens: readonly Token[], at: number): [name: string | undefined, next: number] {
  const [first, dot, second] = tokens.slice(at, at + 3);
  if (first?.kind !== "name") return [undefined, at];
  return is(dot, ".") && second?.kind === "name" ? [`${first.text}.${second.text}`, at + 3] : [first.text, at + 1];
}

export function tablesUsedBy(sql: string): { name: string; alias: string | undefined }[] {
  const tokens = codeOf(sql);
  return tokens.flatMap((_, at) => {
    const [name, next] = nameAt(tokens, at);
    if (name === undefined || !leadsToTable(tokens.slice(Math.max(0, at - 40), at))) return [];
    return { name, alias: nameAt(tokens, is(tokens[next], "AS") ? next + 1 : next)[0] };
  });
}

/** The items of the list that starts at `from`, without what is in brackets inside them. */
function itemsOf(tokens: readonly Token[], from: number, end: string): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens.slice(from)) {
    if (depth === 0 && is(token, end)) break;
    if (is(token, "(")) depth++;
    else if (depth > 0 && is(token, ")")) depth--;
    if (depth === 0 && is(token, ",")) items.push([]);
    else if (depth === 0) items.at(-1)?.push(token);
  }
  return items;
}

/** What its `CREATE TABLE` statements would make. */
export function tablesMadeBy(sql: string): TableNames[] {
  const tokens = codeOf(sql);
  return tokens.flatMap((token, at) => {
    if (!is(token, "TABLE") || !is(tokens[at - 1], "CREATE")) return [];
    const [name, next] = nameAt(tokens, is(tokens[at + 1], "IF") ? at + 4 : at + 1);
    if (name === undefined || !is(tokens[next], "(")) return [];
    const columns = itemsOf(tokens, next + 1, ")").flatMap(([first, type]) => {
      // `key TEXT` is a column, and MySQL's `KEY by_day (day)` is not.
      const isColumn = first?.kind === "name" || (is(first, "KEY") && /^(TEXT|VARCHAR|INT\w*)$/i.test(`${type?.text}`));
      if (!first || !isColumn) return [];
      const inSql = sql.slice(first.from, first.to);
      return { name: first.kind === "name" ? first.text : inSql, inSql, type: type?.kind === "name" ? type.text : "" };
    });
    return { name, inSql: sql.slice(tokens[next - (name.includes(".") ? 3 : 1)]?.from, tokens[next - 1]?.to), columns };
  });
}

/** The names that a `SELECT` gives its result's columns. `*` stands for those of its tables. */
export function resultNamesOf(sql: string): string[] {
  const tokens = codeOf(sql);
  const select = itemsOf(tokens, 0, ";")
    .flat()
    .find((token) => is(token, "SELECT"));
  if (!select) return [];
  return itemsOf(tokens, tokens.indexOf(select) + 1, "FROM").flatMap((item) => {
    const last = item.at(-1);
    return last && (last.kind === "name" || is(last, "*")) ? last.text : [];
  });
}
