import pg from "pg";
import { putField, RecentMap } from "../../../engine/kit/run.ts";
import { DIALECTS } from "../dialects.ts";
import type { Database, ListedTable, Open, Outcome, Row, RowHandler, Statement, Table } from "../driver.ts";
import { ServerLine } from "../server-line.ts";
import { bulkFor } from "./bulk.ts";
import { type CatalogColumn, COLUMNS, DERIVED_TYPES, TABLES, UNIQUE_KEYS } from "./catalog.ts";
import { connect } from "./connect.ts";
import { connectionError, endsConnection, READ_ONLY, statementError } from "./errors.ts";
import { type Bound, type Derived, Types } from "./types.ts";

const TERMINATE = Uint8Array.of(0x58, 0, 0, 0, 4);
const FIRST_USER_OID = 16384;

interface Reply {
  fields: readonly pg.FieldDef[];
  /** Such as `INSERT 0 5`. */
  tag: string;
}

/** Statements are unnamed, so that they also work through a pooler such as PgBouncer. */
class Postgres implements Database {
  version = "PostgreSQL";
  readonly limits = { values: 32_000, bytes: 512 * 1024 * 1024 };
  readonly canReturn = true;
  private readonly types = new Types();
  private readonly lookedUp = new Set<number>();
  private readonly parameterTypes = new RecentMap<number[]>(200);

  constructor(
    private readonly client: pg.Client,
    private readonly line: ServerLine,
  ) {
    client.prependListener("error", (error) => line.broke(connectionError(error)));
  }

  get isUsable(): boolean {
    return this.line.isUsable;
  }

  async prepare(): Promise<void> {
    const { timeoutMs } = this.line;
    // A wait for a lock ends first, so that it is not taken for a slow statement.
    await this.script(`SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET bytea_output = 'hex'; SET extra_float_digits = 3;
      SET client_encoding = 'UTF8'; SET standard_conforming_strings = on;
      SET statement_timeout = ${Math.ceil(timeoutMs)}; SET lock_timeout = ${Math.ceil(timeoutMs / 2)}`);
    await this.loadTypes();
    const [row] = await this.rows<{ server_version: string }>("SHOW server_version");
    this.version = `PostgreSQL ${row?.server_version.split(" ")[0]}`;
  }

  async run({ sql, values, isEncoded }: Statement, onRow?: RowHandler): Promise<Outcome> {
    const { types } = this;
    const oids = isEncoded ? undefined : (this.parameterTypes.get(sql) ?? (await this.examine(sql)));
    const bound = oids
      ? values.map((value, at) => (value === null ? null : types.encoder(oids[at] ?? 0)(value)))
      : (values as Bound[]);
    const { fields, tag } = await this.exchange((connection) => {
      connection.parse({ name: "", text: sql, types: [] }, true);
      connection.bind({ values: bound }, true);
      connection.describe({ type: "P" }, true);
      connection.execute({}, true);
      connection.sync();
    }, onRow);
    return {
      columns: fields.map(({ name }) => ({ name, encode: (value) => value })),
      changed: Number(/^(?:INSERT \d+|UPDATE|DELETE|MERGE) (\d+)/.exec(tag)?.[1] ?? 0),
    };
  }

  async script(sql: string): Promise<void> {
    await this.exchange((connection) => connection.query(sql));
  }

  async describe(name: readonly string[]): Promise<Table | undefined> {
    const quoted = name.map(DIALECTS.postgres.quote).join(".");
    const columns = await this.rows<CatalogColumn>(COLUMNS, quoted);
    if (columns.length === 0) return undefined;
    await this.learn(columns.map(({ oid }) => oid));
    const plain = columns.filter(({ oid }) => !this.types.derived.has(oid));
    return {
      bulk: bulkFor(new Map(plain.map(({ name, type }) => [name, type]))),
      columns: columns.map(({ name, oid, modifier, category, notNull }) => ({
        name,
        holds: this.types.holds(oid, category),
        takesNaN: true,
        notNull: notNull ?? undefined,
        encode: this.types.encoder(oid, modifier),
      })),
      origin: columns[0]?.origin ?? "",
      uniqueKeys: (await this.rows<{ names: string[] }>(UNIQUE_KEYS, quoted)).map(({ names }) => names),
    };
  }

  listTables(): Promise<ListedTable[]> {
    return this.rows(TABLES);
  }

  async close(): Promise<void> {
    this.line.close(TERMINATE);
  }

  private async rows<T>(sql: string, ...values: string[]): Promise<T[]> {
    const rows: Row[] = [];
    await this.run({ sql, values, isEncoded: true }, (row) => rows.push(row));
    return rows as T[];
  }

  /** Asks what types its parameters have. Only that tells a list for a JSON value from one for an array. */
  private async examine(sql: string): Promise<number[]> {
    let oids: number[] = [];
    const note = ({ dataTypeIDs }: { dataTypeIDs: number[] }): void => {
      oids = dataTypeIDs;
    };
    this.client.connection.once("parameterDescription", note);
    const { fields } = await this.exchange((connection) => {
      connection.parse({ name: "", text: sql, types: [] }, true);
      connection.describe({ type: "S" }, true);
      connection.sync();
    }).finally(() => this.client.connection.off("parameterDescription", note));
    await this.learn([...oids, ...fields.map(({ dataTypeID }) => dataTypeID)]);
    this.parameterTypes.set(sql, oids);
    return oids;
  }

  /** A type may have been created since we connected. */
  private async learn(oids: readonly number[]): Promise<void> {
    const unknown = oids.filter((oid) => oid >= FIRST_USER_OID && !this.lookedUp.has(oid));
    if (unknown.length > 0) await this.loadTypes();
    for (const oid of unknown) this.lookedUp.add(oid);
  }

  private async loadTypes(): Promise<void> {
    for (const type of await this.rows<Derived & { oid: number }>(DERIVED_TYPES))
      this.types.derived.set(type.oid, type);
  }

  /** One round trip, as what the library calls a submittable. */
  private exchange(send: (connection: pg.Connection) => void, onRow?: RowHandler): Promise<Reply> {
    const { client, line, types } = this;
    const reply: Reply = { fields: [], tag: "" };
    let decoders: ((text: string) => unknown)[] = [];
    const ignore = (): void => {};
    return line.call((resolve, reject) =>
      client.query({
        submit(connection: pg.Connection): void {
          connection.stream.cork();
          send(connection);
          connection.stream.uncork();
        },
        handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
          reply.fields = fields;
          decoders = fields.map(({ dataTypeID }) => types.decoder(dataTypeID));
        },
        handleDataRow: ({ fields, length }: { fields: (string | null)[]; length: number }): void =>
          line.row(() => {
            if (!onRow) return;
            const row: Row = {};
            reply.fields.forEach(({ name }, at) => {
              const text = fields[at] ?? null;
              putField(row, name, text === null ? null : decoders[at]?.(text));
            });
            onRow(row, length);
          }),
        handleCommandComplete({ text }: { text: string }): void {
          reply.tag = text;
        },
        handleReadyForQuery: (): void => resolve(reply),
        handleError: (error: Error): void => {
          if (!(error instanceof pg.DatabaseError) || endsConnection(error)) {
            line.broke(connectionError(error));
            return;
          }
          if (error.code === READ_ONLY) line.retire();
          this.parameterTypes.clear();
          reject(statementError(error));
        },
        handleCopyInResponse: (): void =>
          line.row(() => {
            throw new Error('COPY FROM STDIN is not supported. Set "table" to insert rows.');
          }),
        handleCopyData: ignore,
        handleEmptyQuery: ignore,
        handlePortalSuspended: ignore,
      }),
    );
  }
}

export const open: Open = async (opening) => {
  const { client, socket } = await connect(opening);
  const database = new Postgres(client, new ServerLine(socket, opening));
  await database.prepare().catch(async (error: unknown) => {
    await database.close();
    throw error;
  });
  return database;
};
