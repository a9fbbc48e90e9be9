/** Which names of tables and columns to offer, in a field that holds one or at a place in SQL. */
import type { Completion } from "@codemirror/autocomplete";
import type { Named, TableNames } from "../../../engine/flow/table-names.ts";
import { is, KEYWORDS, leadsToTable, resultNamesOf, sqlTokens, tablesUsedBy } from "./sql-text.ts";

export interface Offer {
  /** Where the name that is being typed starts. */
  from: number;
  options(tables: readonly TableNames[]): Completion[];
}

function tableNamed(tables: readonly TableNames[], wanted: string): TableNames | undefined {
  const spelt = (name: string): TableNames | undefined =>
    tables.find((table) => table.name === name) ??
    tables.find((table) => table.name.toLowerCase() === name.toLowerCase());
  return spelt(wanted) ?? spelt(wanted.replace(/^.*\./, ""));
}

function usedIn(sql: string, tables: readonly TableNames[]): TableNames[] {
  return tablesUsedBy(sql).flatMap(({ name }) => tableNamed(tables, name) ?? []);
}

function placeOf(index: number): string {
  return `${index}`.padStart(6, "0");
}

function asIs({ name }: Named): string {
  return name;
}

function asSql({ name, inSql }: Named): string {
  return inSql ?? (/^[\p{L}_][\p{L}\p{N}_.]*$/u.test(name) ? name : `"${name.replaceAll('"', '""')}"`);
}

export function tableOptions(tables: readonly TableNames[], write = asIs): Completion[] {
  return tables.map((table) => ({ label: table.name, apply: write(table) }));
}

/** In the tables' own order, which has the key first. */
function columnOptions(tables: readonly TableNames[], write = asIs): Completion[] {
  const columns = new Map(tables.flatMap(({ columns }) => columns.map((column) => [column.name, column] as const)));
  return [...columns.values()].map((column, index) => ({
    label: column.name,
    detail: column.type.toLowerCase(),
    apply: write(column),
    sortText: placeOf(index),
    boost: 1,
  }));
}

export function columnsOfTable(tables: readonly TableNames[], name: string): Completion[] {
  return columnOptions([tableNamed(tables, name) ?? []].flat());
}

export function columnsOfResult(tables: readonly TableNames[], sql: string): Completion[] {
  const all = columnOptions(usedIn(sql, tables));
  const named = resultNamesOf(sql).flatMap((name) =>
    name === "*" ? all : (all.find(({ label }) => label === name) ?? { label: name }),
  );
  return [...new Map(named.map((option) => [option.label, option])).values()].map((option, index) => ({
    ...option,
    boost: 0,
    sortText: placeOf(index),
  }));
}

/** Undefined where no name can stand, or none has been begun and nobody `asks`. */
export function offerInSql(sql: string, position: number, asks: boolean): Offer | undefined {
  const tokens = sqlTokens(sql.slice(0, position));
  const touched = tokens.at(-1)?.to === position ? tokens.at(-1) : undefined;
  if (touched && !["name", "keyword", "sign"].includes(touched.kind)) return undefined;
  const typed = touched && touched.kind !== "sign" ? tokens.pop() : undefined;
  const from = typed?.from ?? position;
  const before = tokens.filter(({ kind }) => kind !== "comment");
  const owner = is(before.at(-1), ".") ? before.at(-2) : undefined;
  if (owner && leadsToTable(before.slice(0, -2)))
    return { from: owner.from, options: (tables) => tableOptions(tables, asSql) };
  if (owner) {
    const table = tablesUsedBy(sql).find(({ alias }) => alias === owner.text)?.name ?? owner.text;
    return { from, options: (tables) => columnOptions([tableNamed(tables, table) ?? []].flat(), asSql) };
  }
  // A name that is being given is no old one. On a new line, Enter must go on making lines.
  if (is(before.at(-1), "AS") || is(before.at(-2), "CREATE")) return undefined;
  if (leadsToTable(before) && (typed || asks || sql[position - 1] === " "))
    return { from, options: (tables) => tableOptions(tables, asSql) };
  if (!typed && !asks) return undefined;
  const isLower = /^[a-z]/.test(sql.slice(from, position));
  const keywords = typed ? KEYWORDS.map((word) => ({ label: isLower ? word.toLowerCase() : word })) : [];
  return {
    from,
    options(tables) {
      const used = usedIn(sql, tables);
      return [...columnOptions(used.length > 0 ? used : tables, asSql), ...keywords];
    },
  };
}
