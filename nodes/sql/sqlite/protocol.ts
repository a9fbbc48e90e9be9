/** What the driver and the thread or process that runs SQLite say to each other. */

export type Value = null | number | bigint | string | Uint8Array;

/** What the locks that are held for a WebAssembly connection allow it. */
export interface Access {
  /** The open file. The locks belong to it. */
  descriptor: number;
  writes: boolean;
  /** No other connection has the file open in WAL mode, or is in a transaction. */
  isAlone: boolean;
}

export interface Target {
  file: string;
  /** A larger row is not even handed over. */
  maxRowBytes: number;
  /** Statements that set up a connection. */
  pragmas: readonly string[];
  /** Where given, the connection lasts only until its statement or its transaction ends. */
  access?: Access | undefined;
}

export type Request =
  /** `target` is opened first, unless a connection is open. */
  | { type: "run"; target: Target; sql: string; values: readonly Value[]; countsChanges: boolean }
  /** After a reply with `hasMore`. */
  | { type: "more" | "enough" }
  | { type: "close" };

export interface ResultColumn {
  name: string;
  /** As its table declares it. Empty for an expression. */
  type: string;
}

export interface Reply {
  error?: string;
  columns: ResultColumn[];
  rows: { values: Value[]; bytes: number }[];
  hasMore: boolean;
  changed: number;
  inTransaction: boolean;
}

export interface Cursor {
  columns: ResultColumn[];
  next(): Value[] | undefined;
  end(): void;
}

/** What `node:sqlite` and the WebAssembly library are both made to look like. */
export interface Connection {
  /** Only the first statement of `sql` counts. */
  start(sql: string, values: readonly Value[]): Cursor;
  inTransaction(): boolean;
  close(): void;
}

export type Connect = (target: Target) => Connection;

/** The code that runs there is sent as text, so it can import nothing, and loads Node's modules with this. */
export type Load = <Module>(name: string) => Module;
