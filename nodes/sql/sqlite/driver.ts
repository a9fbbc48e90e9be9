/** SQLite, in a file that other programs may be using too. */
import { constants, existsSync } from "node:fs";
import { mkdir, open as openFile, realpath, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { ConnectionError, diagnose, milliseconds, putField } from "../../../engine/kit/run.ts";
import { sqliteFile } from "../address.ts";
import {
  type Database,
  type ListedTable,
  type Open,
  type Opening,
  type Outcome,
  type Row,
  type RowHandler,
  SqlError,
  type Statement,
  type Table,
} from "../driver.ts";
import type { ResultColumn } from "./protocol.ts";
import { IN_MEMORY, Session } from "./session.ts";
import { commandsOf } from "./statements.ts";
import { columnOf, decoderOf, toParameter } from "./values.ts";

/** A row that is over the limit by less than this is read, so that a poll can fail it alone and go on. */
const SLACK_BYTES = 64 * 1024 ** 2;

class SqliteDatabase implements Database {
  version = "SQLite";
  readonly limits = { values: 32_766, bytes: 256 * 1024 ** 2 };
  readonly canReturn = true;

  constructor(private readonly session: Session) {}

  get isUsable(): boolean {
    return this.session.isUsable;
  }

  async run({ sql, values }: Statement, onRow?: RowHandler): Promise<Outcome> {
    const [command, second] = commandsOf(sql);
    if (!command || second) throw new Error("A query must be exactly one statement.");
    const { columns, changed } = await this.session.run(command, values.map(toParameter), (part) => {
      const decoders = part.columns.map(decoderOf);
      for (const { values, bytes } of part.rows) {
        const row: Row = {};
        for (const [index, { name }] of part.columns.entries())
          putField(row, name, decoders[index]?.(values[index] ?? null));
        onRow?.(row, bytes);
      }
    });
    return { columns: columns.map(columnOf), changed };
  }

  async script(sql: string): Promise<void> {
    for (const command of commandsOf(sql)) {
      // After some errors SQLite has rolled back by itself.
      if (this.session.inTransaction || command.sql.toUpperCase() !== "ROLLBACK") await this.session.run(command, []);
    }
  }

  async describe(name: readonly string[]): Promise<Table | undefined> {
    const place = [name.at(-1), name.at(-2) ?? null];
    const columns = await this.all<ResultColumn & { pk: number; isNotNull: number; hasDefault: number }>(
      `SELECT name, type, pk, "notnull" AS isNotNull, dflt_value IS NOT NULL OR hidden > 1 AS hasDefault
       FROM pragma_table_xinfo(?, ?) WHERE hidden <> 1`,
      place,
    );
    if (columns.length === 0) return undefined;
    const indexes = await this.all<{ names: string }>(
      `SELECT json_group_array(part.name) AS names
       FROM pragma_index_list(?1, ?2) AS list, pragma_index_info(list.name, ?2) AS part
       WHERE list."unique" AND NOT list.partial AND list.origin <> 'pk'
       GROUP BY list.name HAVING count(part.name) = count(*)`,
      place,
    );
    const primary = columns.filter(({ pk }) => pk > 0).sort((one, other) => one.pk - other.pk);
    const keys = [primary.map(({ name }) => name), ...indexes.map(({ names }): string[] => JSON.parse(names))];
    const rowId = primary.length === 1 && /^INTEGER$/i.test(primary[0]?.type ?? "") ? primary[0] : undefined;
    const [schema] = await this.all<{ schema_version: number }>("SELECT * FROM pragma_schema_version");
    return {
      columns: columns.map((column) => ({
        ...columnOf(column),
        notNull: !column.isNotNull ? undefined : column.hasDefault || column === rowId ? "defaulted" : "required",
      })),
      uniqueKeys: keys.filter((key) => key.length > 0),
      origin: `${this.session.identity} ${schema?.schema_version}`,
    };
  }

  async listTables(): Promise<ListedTable[]> {
    const tables: ListedTable[] = [];
    const names = await this.all<{ name: string }>(
      "SELECT name FROM pragma_table_list WHERE type <> 'shadow' AND name NOT GLOB 'sqlite_*' ORDER BY name",
    );
    for (const { name } of names) {
      // A view of a table that is gone has no columns to give, and nor has a virtual table of an extension.
      const columns = await this.all<ResultColumn>("SELECT name, type FROM pragma_table_xinfo(?) WHERE hidden <> 1", [
        name,
      ]).catch(() => []);
      tables.push({ name, columns });
    }
    return tables;
  }

  close(): Promise<void> {
    return this.session.close();
  }

  async all<Found>(sql: string, values: readonly unknown[] = []): Promise<Found[]> {
    const rows: Found[] = [];
    await this.run({ sql, values }, (row) => rows.push(row as Found));
    return rows;
  }
}

/** Makes the file if it is missing: an empty one is an empty database. */
async function locate({ settings, context, onlyLooks }: Opening): Promise<string> {
  const name = sqliteFile(settings.url);
  if (name === IN_MEMORY) return name;
  const path = context.path(name);
  if (!existsSync(path)) {
    if (onlyLooks) return IN_MEMORY;
    await mkdir(dirname(path), { recursive: true });
    await (await openFile(path, constants.O_RDWR | constants.O_CREAT, 0o644)).close();
  }
  if ((await stat(path)).isFile()) return realpath(path);
  throw new ConnectionError("settings", `${path} is not a file. Write the "url" as sqlite:data.db, for example.`);
}

export const open: Open = async (opening) => {
  const { settings, signal } = opening;
  let session: Session | undefined;
  const giveUp = (): void => void session?.close();
  try {
    const file = await locate(opening);
    signal.throwIfAborted();
    session = new Session(file, {
      timeoutMs: milliseconds(settings.timeout),
      maxRowBytes: settings.maxBytes + SLACK_BYTES,
    });
    signal.addEventListener("abort", giveUp);
    const database = new SqliteDatabase(session);
    // It reads the schema, and so finds a file that is no database.
    const [found] = await database.all<{ version: string }>(
      "SELECT sqlite_version() AS version, count(*) FROM sqlite_schema",
    );
    database.version = `SQLite ${found?.version}`;
    return database;
  } catch (error) {
    await session?.close();
    throw error instanceof SqlError ? new ConnectionError("disk", error.message) : diagnose(error);
  } finally {
    signal.removeEventListener("abort", giveUp);
  }
};
