/** Where the SQL that we write differs between databases. */
import type { DatabaseKind } from "./address.ts";

export interface Dialect {
  quote(name: string): string;
  /** `position` counts from 1. */
  placeholder(position: number): string;
  /** What follows a parameter whose type the database cannot work out. */
  castFor(value: unknown): string;
  /** `add` binds a value, and gives its placeholder. */
  inList(items: readonly unknown[], isNegated: boolean, add: (value: unknown) => string): string;
  /** What ends an insert to make it an upsert. The names are quoted. `hasOtherKeys`: the table has more unique indexes. */
  upsert(key: readonly string[], columns: readonly string[], hasOtherKeys: boolean): string;
  begin: string;
  /** A row of an insert can say `DEFAULT`, so rows with different columns can share a statement. */
  hasDefault: boolean;
  /** It reports a changed value only after the statement, so every write needs a transaction to roll back. */
  warnsAfterwards: boolean;
}

/** An upsert must update something, or it does not return the row. */
function updated(key: readonly string[], columns: readonly string[]): readonly string[] {
  const others = columns.filter((name) => !key.includes(name));
  return others.length > 0 ? others : key;
}

const sqlite: Dialect = {
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  placeholder: () => "?",
  castFor: () => "",
  inList: (items, isNegated, add) => `${isNegated ? "NOT " : ""}IN (${items.map(add).join(", ")})`,
  upsert: (key, columns) =>
    `ON CONFLICT (${key}) DO UPDATE SET ${updated(key, columns).map((name) => `${name} = excluded.${name}`)}`,
  begin: "BEGIN IMMEDIATE",
  hasDefault: false,
  warnsAfterwards: false,
};

const postgres: Dialect = {
  ...sqlite,
  placeholder: (position) => `$${position}`,
  castFor(value) {
    if (typeof value === "bigint") return BigInt.asIntN(64, value) === value ? "::int8" : "::numeric";
    if (typeof value === "number") return Number.isSafeInteger(value) ? "::int8" : "::float8";
    if (typeof value === "boolean") return "::boolean";
    if (value instanceof Uint8Array) return "::bytea";
    return typeof value === "object" && value !== null ? "::jsonb" : "::text";
  },
  inList: (items, isNegated, add) => `${isNegated ? "<> ALL" : "= ANY"}(${add(items)})`,
  begin: "BEGIN",
  hasDefault: true,
};

/** Adding 1 to it is an error, whose text has this in it. */
export const MYSQL_TRIPWIRE = "~0";

const mysql: Dialect = {
  ...sqlite,
  quote: (name) => `\`${name.replaceAll("`", "``")}\``,
  inList: (items, isNegated, add) =>
    `${isNegated ? "NOT " : ""}IN (${items.map(add).join(", ") || "SELECT NULL FROM DUAL WHERE FALSE"})`,
  upsert(key, columns, hasOtherKeys) {
    const changes = updated(key, columns).map((name) => `${name} = VALUES(${name})`);
    // MySQL updates the row that any unique index collides with, which may be another key's row.
    const isOtherRow = `NOT (${key.map((name) => `${name} <=> VALUES(${name})`).join(" AND ")})`;
    const guard = `${key[0]} = IF(${MYSQL_TRIPWIRE} + (${isOtherRow}), ${key[0]}, NULL)`;
    return `ON DUPLICATE KEY UPDATE ${hasOtherKeys ? [guard, ...changes] : changes}`;
  },
  begin: "BEGIN",
  warnsAfterwards: true,
};

export const DIALECTS: Readonly<Record<DatabaseKind, Dialect>> = { sqlite, postgres, mysql };
