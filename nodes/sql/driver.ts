/** What a kind of database must implement. Batches, transactions, upserts and polling are built on it, once for all. */
import type { ConnectionError, ConnectorContext } from "../../engine/kit/run.ts";
import type { SqlSettings } from "./settings.ts";

export type Row = Record<string, unknown>;

export interface Column {
  name: string;
  /** Of a table's column: what text is read as. Undefined where it stays text, and so may be empty. */
  holds?: "number" | "boolean" | "time" | "json" | "other" | undefined;
  takesNaN?: boolean;
  /** Of a table's NOT NULL column: a new row must give it, or else it has a default. */
  notNull?: "required" | "defaulted" | undefined;
  /** Makes a value that is not `null` ready to bind. Throws where the column would not hold it as it is. */
  encode(value: unknown): unknown;
}

export interface Table {
  columns: readonly Column[];
  /** The columns of its primary key, and of each unique index that covers every row. */
  uniqueKeys: readonly (readonly string[])[];
  /** Differs once the table has been made anew, and at times for a lesser reason. */
  origin: string;
  /** A rollback does not undo its changes. */
  lacksTransactions?: boolean;
  /** A faster stand-in for the `VALUES` of many rows, if there is one for these columns. */
  bulk?(columns: readonly Column[], rows: readonly (readonly unknown[])[]): Statement | undefined;
}

/** A table or a view, for the form's completion. */
export interface ListedTable {
  /** As `table` takes it: with its schema only where it is not found without. */
  name: string;
  columns: { name: string; type: string }[];
}

/** One statement, with `$1` for PostgreSQL's parameters and `?` for the others'. */
export interface Statement {
  sql: string;
  values: readonly unknown[];
  /** The values have been through their columns' `encode`. Otherwise they are a message's own. */
  isEncoded?: boolean;
}

/** Gets each row as it is read, with roughly its size in bytes. If it throws, reading ends and `run` rejects with that. */
export type RowHandler = (row: Row, bytes: number) => void;

export interface Outcome {
  /** The result's columns in order, also where it has no rows. Empty for a statement that has no result. */
  columns: readonly Column[];
  /** How many rows it inserted, updated or deleted. */
  changed: number;
}

/**
 * One open connection, which is given one call at a time. A call rejects with a `ConnectionError` if the connection is
 * broken, with an `SqlError` for what that lists, and otherwise with any error, which fails the message.
 */
export interface Database {
  /** Such as `PostgreSQL 15.4`. */
  readonly version: string;
  /** False once it is of no more use, as after a result that was cut off. Another is then opened in its place. */
  readonly isUsable: boolean;
  /** The most that one statement may bind. */
  readonly limits: { values: number; bytes: number };
  /** An insert can end in `RETURNING *`. */
  readonly canReturn: boolean;
  run(statement: Statement, onRow?: RowHandler): Promise<Outcome>;
  /** Runs statements that have no parameters: `setup`, and those that begin and end a transaction. */
  script(sql: string): Promise<void>;
  /** `name` is a table's name, or a schema's and a table's. Undefined where there is none. */
  describe(name: readonly string[]): Promise<Table | undefined>;
  listTables(): Promise<ListedTable[]>;
  /** Rolls back what is open. It may be called during another call, and must not hang. */
  close(): Promise<void>;
}

export interface Opening {
  /** A driver applies `url`, TLS and `timeout`, and refuses a single row over `maxBytes` if it can do so early. */
  settings: SqlSettings;
  context: Pick<ConnectorContext, "path" | "log">;
  signal: AbortSignal;
  /** The connection has broken, during a call or between two. */
  lost(error: ConnectionError): void;
  /** It is opened only to be looked at, so nothing may be created. */
  onlyLooks?: boolean;
}

/** What a driver's module exports as `open`. It rejects with a `ConnectionError`, and then leaves nothing open. */
export type Open = (opening: Opening) => Promise<Database>;

export type SqlProblem =
  /** A deadlock, a lock, a full disk or a read-only database. No message is at fault. */
  | "outage"
  /** The statement was cancelled after `timeout`. */
  | "timeout"
  /** Two rows of one upsert have keys that the database takes for equal. */
  | "sameKey"
  /** The driver has learnt from the failure, and the same statement will now be sent otherwise. */
  | "again"
  /** The statement was refused and undone, and its transaction can still commit what came before. */
  | "undone";

export class SqlError extends Error {
  override readonly name = "SqlError";

  constructor(
    readonly problem: SqlProblem,
    message: string,
  ) {
    super(message);
  }
}
