import type { FieldPacket, Query, QueryError, ResultSetHeader } from "mysql2";
import { putField, RecentMap } from "../../../engine/kit/run.ts";
import { DIALECTS } from "../dialects.ts";
import {
  type Database,
  type ListedTable,
  type Open,
  type Outcome,
  type Row,
  type RowHandler,
  SqlError,
  type Statement,
  type Table,
} from "../driver.ts";
import { ServerLine } from "../server-line.ts";
import { hasZone, withoutZone } from "../times.ts";
import { type Client, connect } from "./connect.ts";
import { COERCIONS, connectionError, endsConnection, isReadOnly, statementError } from "./errors.ts";
import { columnOf, comparerOf, decoderOf, parameterOf, type ShownColumn } from "./types.ts";

const QUIT = Uint8Array.of(1, 0, 0, 0, 1);
const IN_TRANSACTION = 1;
const STRICT = "STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_VALUE_ON_ZERO";
const OF_TABLE = "table_schema = COALESCE(?, DATABASE()) AND table_name = ?";

interface Reply {
  fields: readonly FieldPacket[];
  changed: number;
  warnings: number;
  status: number;
}

class MySql implements Database {
  version = "MySQL";
  readonly limits = { values: 32_000, bytes: 0 };
  canReturn = false;
  /** By statement: the parameters that the server reads as times, and so must have no zone. */
  private readonly times = new RecentMap<ReadonlySet<number>>(200);
  private packetBytes = 0;
  private warningsOfResult = 0;

  constructor(
    private readonly client: Client,
    private readonly line: ServerLine,
  ) {
    client.on("error", (error) => line.broke(connectionError(error)));
    // The library tells neither a row's size, nor whether a result came with warnings.
    const handle = client.handlePacket.bind(client);
    client.handlePacket = (packet) => {
      this.packetBytes = packet?.length() ?? 0;
      if (packet?.isEOF()) this.warningsOfResult = packet.eofWarningCount();
      handle(packet);
    };
  }

  get isUsable(): boolean {
    return this.line.isUsable;
  }

  async prepare(): Promise<void> {
    const [server] = await this.rows<{ version: string; packet: number; mode: string }>(
      "SELECT VERSION() AS version, @@max_allowed_packet AS packet, @@sql_mode AS mode",
    );
    const { version = "", packet = 0, mode = "" } = server ?? {};
    const [major = 0, minor = 0] = version.split(".").map(Number);
    const isMaria = /mariadb/i.test(version);
    this.version = `${isMaria ? "MariaDB" : "MySQL"} ${version.split("-")[0]}`;
    this.canReturn = isMaria && (major > 10 || minor >= 5);
    this.limits.bytes = packet - 1024;
    const { timeoutMs } = this.line;
    // A wait for a lock ends first, so that it is not taken for a slow statement.
    const lockSeconds = Math.max(1, Math.floor(timeoutMs / 2000));
    const kept = mode
      .split(",")
      .filter(
        (name) => /^\w+$/.test(name) && !/^(NO_BACKSLASH_ESCAPES|EMPTY_STRING_IS_NULL|ALLOW_INVALID_DATES)$/.test(name),
      );
    await this.script(`SET time_zone = '+00:00', autocommit = 1, sql_notes = 1, sql_mode = '${[...kept, STRICT]}',
      innodb_lock_wait_timeout = ${lockSeconds}, lock_wait_timeout = ${lockSeconds},
      ${isMaria ? `max_statement_time = ${timeoutMs / 1000}` : `max_execution_time = ${Math.ceil(timeoutMs)}`}`);
  }

  async run(statement: Statement, onRow?: RowHandler): Promise<Outcome> {
    const { sql, values } = statement;
    const times = this.times.get(sql);
    const bound = values.map((value, at) => parameterOf(times?.has(at) ? withoutZone(value) : value));
    try {
      const { fields, changed, warnings } = await this.exchange(
        () => this.client.execute(sql, bound as never[]),
        onRow,
      );
      if (warnings > 0) await this.refuseCoercion();
      return { columns: fields.map((field) => ({ name: field.name, encode: comparerOf(field) })), changed };
    } catch (error) {
      throw this.learnTimes(statement, error as Error) ?? (await this.verified(error));
    }
  }

  async script(sql: string): Promise<void> {
    await this.exchange(() => this.client.query(sql));
  }

  async describe(name: readonly string[]): Promise<Table | undefined> {
    const place = [name.at(-2) ?? null, name.at(-1)];
    const [table] = await this.rows<{ transactions: string | null; made: string | null }>(
      `SELECT transactions AS transactions, create_time AS made FROM information_schema.tables LEFT JOIN information_schema.engines USING (engine) WHERE ${OF_TABLE}`,
      ...place,
    );
    if (!table) return undefined;
    const quoted = name.map(DIALECTS.mysql.quote).join(".");
    const columns = await this.rows<ShownColumn>(`SHOW COLUMNS FROM ${quoted}`);
    const keys = new Map<string, string[]>();
    for (const part of await this.rows<{ Key_name: string; Column_name: string; Non_unique: number }>(
      `SHOW INDEX FROM ${quoted}`,
    ))
      if (!part.Non_unique) keys.set(part.Key_name, [...(keys.get(part.Key_name) ?? []), part.Column_name]);
    const json = columns.some(({ Type }) => `${Type}` === "longtext") ? await this.checkedAsJson(quoted) : [];
    return {
      columns: columns.map((column) => columnOf(column, json.includes(column.Field))),
      origin: `${table.made}`,
      uniqueKeys: [...keys.values()],
      lacksTransactions: table.transactions === "NO",
    };
  }

  async listTables(): Promise<ListedTable[]> {
    const tables = new Map<string, ListedTable>();
    const columns = await this.rows<{ owner: string; name: string; type: string }>(
      `SELECT table_name AS owner, column_name AS name, column_type AS type FROM information_schema.columns
       WHERE table_schema = DATABASE() ORDER BY table_name, ordinal_position LIMIT 50000`,
    );
    for (const { owner, name, type } of columns) {
      if (!tables.has(owner)) tables.set(owner, { name: owner, columns: [] });
      tables.get(owner)?.columns.push({ name, type: `${type}` });
    }
    return [...tables.values()];
  }

  async close(): Promise<void> {
    this.line.close(QUIT);
  }

  /** MariaDB's JSON is a `longtext` with a check, which only a result's description shows. */
  private async checkedAsJson(table: string): Promise<string[]> {
    try {
      const { fields } = await this.exchange(() => this.client.query(`SELECT * FROM ${table} LIMIT 0`));
      return fields.filter(({ extendedFormat }) => extendedFormat === "json").map(({ name }) => name);
    } catch (error) {
      // A user who may only insert.
      if (!(error instanceof SqlError) || error.problem !== "undone") throw error;
      return [];
    }
  }

  private async rows<T>(sql: string, ...values: unknown[]): Promise<T[]> {
    const rows: Row[] = [];
    const start = (): Query =>
      values.length > 0 ? this.client.execute(sql, values as never[]) : this.client.query(sql);
    await this.exchange(start, (row) => rows.push(row));
    return rows as T[];
  }

  /** A few errors roll back the whole transaction, after which a COMMIT would succeed with nothing. */
  private async verified(error: unknown): Promise<unknown> {
    if (!(error instanceof SqlError) || error.problem !== "undone") return error;
    const { status } = await this.exchange(() => this.client.query("DO 0"));
    return status & IN_TRANSACTION ? error : new Error(error.message);
  }

  private async refuseCoercion(): Promise<void> {
    const warnings = await this.rows<{ Code: number; Message: string }>("SHOW WARNINGS");
    const found = warnings.find(({ Code }) => COERCIONS.has(Code));
    if (found)
      throw new Error(
        `The database would change a value: ${found.Message}. Give it in the type and size of its column.`,
      );
  }

  /** A parameter's type is not known beforehand, and text that only looks like a time must stay as it is. */
  private learnTimes({ sql, values }: Statement, { message }: Error): SqlError | undefined {
    const known = this.times.get(sql) ?? new Set();
    const refused = /ncorrect (?:datetime|timestamp) value: '([^']+)'/i.exec(message)?.[1];
    const at =
      refused && hasZone(refused) ? values.findIndex((value, one) => value === refused && !known.has(one)) : -1;
    if (at < 0) return undefined;
    this.times.set(sql, new Set([...known, at]));
    return new SqlError("again", message);
  }

  private exchange(start: () => Query, onRow?: RowHandler): Promise<Reply> {
    const { line } = this;
    const reply: Reply = { fields: [], changed: 0, warnings: 0, status: 0 };
    let decoders: ((value: unknown) => unknown)[] = [];
    this.warningsOfResult = 0;
    return line.call((resolve, reject) =>
      start()
        .on("fields", (fields: unknown) => {
          reply.fields = (fields as FieldPacket[] | undefined) ?? reply.fields;
          decoders = reply.fields.map(decoderOf);
        })
        .on("result", (result: unknown) =>
          line.row(() => {
            if (!Array.isArray(result)) {
              const { affectedRows, warningStatus, serverStatus } = result as ResultSetHeader;
              reply.changed += Number(affectedRows);
              reply.warnings += warningStatus;
              reply.status = serverStatus;
            } else if (onRow) {
              const row: Row = {};
              reply.fields.forEach(({ name }, at) => {
                putField(row, name, result[at] === null ? null : decoders[at]?.(result[at]));
              });
              onRow(row, this.packetBytes);
            }
          }),
        )
        .on("error", (error: QueryError) => {
          if (endsConnection(error)) return line.broke(connectionError(error));
          if (isReadOnly(error)) line.retire();
          reject(statementError(error));
        })
        .on("end", () => resolve({ ...reply, warnings: reply.warnings + this.warningsOfResult })),
    );
  }
}

export const open: Open = async (opening) => {
  const client = await connect(opening);
  const database = new MySql(client, new ServerLine(client.stream, opening));
  await database.prepare().catch(async (error: unknown) => {
    await database.close();
    throw error;
  });
  return database;
};
