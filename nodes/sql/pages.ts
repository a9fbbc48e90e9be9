/**
 * Finds the rows after a position. It asks for those at or above the cursor value and drops the ones that were seen, all in
 * one statement, so a higher value comes only when every row with the present one has.
 */
import { createHash } from "node:crypto";
import { stringifyJson } from "../../engine/kit/run.ts";
import type { DatabaseKind } from "./address.ts";
import { DIALECTS } from "./dialects.ts";
import type { Column, Database, Row, Statement } from "./driver.ts";
import { gapBetween, integerOf } from "./gaps.ts";
import type { Mark, Position } from "./position.ts";
import type { PolledColumn } from "./restarts.ts";
import { refuseRepeatedNames } from "./result.ts";
import type { PollSettings } from "./settings.ts";
import { columnNamed, findTable, noColumn } from "./tables.ts";
import type { PollQuery } from "./text/poll-query.ts";
import { bind } from "./text/query.ts";

const PAGE_ROWS = 1000;
const PAGE_BYTES = 16 * 1024 * 1024;
const TIE = "swarmwire_tie";

export interface PolledRow {
  row: Row;
  bytes: number;
  mark: Mark;
}

export class Pages {
  private constructor(
    private readonly query: PollQuery,
    private readonly kind: DatabaseKind,
    private readonly cursor: Column,
    private readonly order: readonly Column[],
    /** The columns that tell rows with one cursor value apart. Undefined: all. */
    private readonly key: readonly Column[] | undefined,
    /** Where the cursor is a table's column of numbers. */
    readonly ids: PolledColumn | undefined,
    /** Each id is one row, and writers may commit out of order, which SQLite's one writer cannot. */
    private readonly notesGaps: boolean,
  ) {}

  static async prepare(database: Database, query: PollQuery, poll: PollSettings, kind: DatabaseKind): Promise<Pages> {
    const { sql, values } = bind(query.firstPieces, query.parameters(undefined), kind);
    const { columns } = await database.run({ sql: `SELECT * FROM (${sql}) polled LIMIT 0`, values });
    // In a subquery, SQLite calls the second `id` "id:1".
    const written = (one: Column): Column => columnNamed(columns, one.name.replace(/:\d+$/, "")) ?? one;
    refuseRepeatedNames(kind === "sqlite" && !query.isPlain ? columns.map(written) : columns);
    const column = (name: string): Column => {
      const found = columnNamed(columns, name);
      if (found) return found;
      throw noColumn("The poll's result", name, columns, "Select it, or name one of these.");
    };
    const cursor = column(poll.cursor);
    const table = query.isPlain && query.table ? await findTable(database, query.table) : undefined;
    const isUnique = table?.uniqueKeys.some(([first, ...more]) => first === cursor.name && more.length === 0);
    const key = poll.key === undefined ? (isUnique ? [] : undefined) : [poll.key].flat().map(column);
    const tieBreakers = query.order.length > 0 ? query.order : (table?.uniqueKeys[0] ?? []);
    const order = new Set([
      cursor,
      ...(isUnique ? [] : tieBreakers.flatMap((name) => columnNamed(columns, name) ?? [])),
    ]);
    const isId = table?.byName.get(cursor.name)?.holds === "number";
    const ids = isId ? { table: table.path, column: cursor.name } : undefined;
    return new Pages(query, kind, cursor, [...order], key, ids, isId && isUnique === true && kind !== "sqlite");
  }

  /** `hasMore`: there may be further rows already. */
  async after(position: Position, database: Database): Promise<{ rows: PolledRow[]; hasMore: boolean }> {
    const seen = new Map<string, number>();
    for (const digest of position.seen) seen.set(digest, (seen.get(digest) ?? 0) + 1);
    // Doubling keeps a long run of one value from being read again for each page.
    const limit =
      position.seen.length + Math.max(position.seen.length, Math.min(this.query.limit ?? PAGE_ROWS, PAGE_ROWS));
    const rows: PolledRow[] = [];
    let [count, total] = [0, 0];
    let previous: string | undefined;
    await database.run(this.statement(position, limit), ({ [TIE]: isAtPosition, ...row }, bytes) => {
      count++;
      if (total > PAGE_BYTES) return;
      const digest = this.digestOf(row);
      const left = isAtPosition ? (seen.get(digest) ?? 0) : 0;
      if (left > 0) return void seen.set(digest, left - 1);
      const cursor = row[this.cursor.name];
      const text = stringifyJson(cursor);
      const gap = this.notesGaps ? gapBetween(rows.at(-1)?.mark.cursor ?? position.cursor, cursor) : undefined;
      rows.push({
        row,
        bytes,
        mark: { cursor, digest, isTie: Boolean(isAtPosition) || text === previous, gap, isSettled: false },
      });
      previous = text;
      total += bytes;
    });
    return { rows, hasMore: count >= limit || total > PAGE_BYTES };
  }

  /** The rows that have turned up below the position since it passed their ids. */
  async inGaps({ gaps }: Position, database: Database): Promise<PolledRow[]> {
    if (!this.notesGaps || gaps.list.length === 0) return [];
    const { sql, values } = bind(this.query.firstPieces, this.query.parameters(undefined), this.kind);
    const column = this.quoted(this.cursor);
    const within = gaps.list.map(({ from, to }) => `${column} BETWEEN ${from} AND ${to}`).join(" OR ");
    const rows: PolledRow[] = [];
    let total = 0;
    const late = `SELECT polled.* FROM (${sql}) polled WHERE ${within} ORDER BY ${column} LIMIT ${PAGE_ROWS}`;
    await database.run({ sql: late, values }, (row, bytes) => {
      const cursor = row[this.cursor.name];
      const id = integerOf(cursor);
      if (id === undefined || total > PAGE_BYTES) return;
      rows.push({ row, bytes, mark: { cursor, digest: "", isTie: false, late: id, isSettled: false } });
      total += bytes;
    });
    return rows;
  }

  /** Moves the position to where about so many rows are left. */
  async skipToLast(count: number, position: Position, database: Database): Promise<void> {
    const { sql, values } = bind(this.query.firstPieces, this.query.parameters(undefined), this.kind);
    const column = this.quoted(this.cursor);
    const last = `SELECT ${column} FROM (${sql}) polled WHERE ${column} IS NOT NULL ORDER BY ${column} DESC LIMIT ${count}`;
    await database.run({ sql: last, values }, (row) => {
      position.cursor = row[this.cursor.name];
    });
  }

  private quoted({ name }: Column): string {
    return `polled.${DIALECTS[this.kind].quote(name)}`;
  }

  private statement({ cursor, below }: Position, limit: number): Statement {
    const { query } = this;
    const column = this.quoted(this.cursor);
    const inner = below === undefined ? query.firstPieces : query.pieces;
    const parameters = query.parameters(below === undefined ? undefined : this.cursor.encode(below));
    const order = ` ORDER BY ${this.order.map((one) => this.quoted(one))} LIMIT ${limit}`;
    if (cursor === undefined)
      return bind(
        ["SELECT polled.* FROM (", ...inner, `) polled WHERE ${column} IS NOT NULL${order}`],
        parameters,
        this.kind,
      );
    const slot = { index: parameters.length, place: "value", isNegated: false, shown: "" } as const;
    const pieces = [
      `SELECT polled.*, ${column} = `,
      slot,
      ` AS ${TIE} FROM (`,
      ...inner,
      `) polled WHERE ${column} >= `,
      slot,
      order,
    ];
    return bind(pieces, [...parameters, this.cursor.encode(cursor)], this.kind);
  }

  private digestOf(row: Row): string {
    if (this.key?.length === 0) return "";
    const identity = this.key?.map(({ name }) => row[name]) ?? row;
    return createHash("sha256").update(stringifyJson(identity)).digest("base64").slice(0, 20);
  }
}
