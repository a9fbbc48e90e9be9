/** Runs apart from the engine. It is sent as text, so it must use nothing outside itself. */
import type * as Fs from "node:fs";
import type { Database, Statement } from "node-sqlite3-wasm";
import type { Access, Connect, Load, ResultColumn, Value } from "./protocol.ts";

export interface CompiledLibrary {
  script: string;
  module: WebAssembly.Module;
}

/** What the library keeps to itself. Its rows are objects, and its text loses a leading byte order mark. */
interface Insides {
  Database: typeof Database;
  heap(): Uint8Array;
  Module: { _sqlite3_column_text(statement: number, column: number): number };
  sqlite3: {
    column_text(statement: number, column: number): string;
    column_bytes(statement: number, column: number): number;
    column_table_name(statement: number, column: number): string;
  };
}

interface Steps extends Statement {
  _ptr: number;
  _bind(values: readonly Value[]): void;
  _step(): boolean;
  _getColumnNames(): string[];
  _getRow(keys: number[]): Record<number, Value>;
}

/**
 * SQLite as WebAssembly. The library's own lock, a folder that other programs do not see, is replaced: the driver
 * holds the real locks for as long as a connection is open, and `Access` says what they allow.
 */
export function wasmConnect(load: Load, library: CompiledLibrary): Connect {
  const fs = load<typeof Fs>("node:fs");
  const { dirname } = load<typeof import("node:path")>("node:path");
  const [OK, BUSY] = [0, 5];
  let file = "";
  let access: Access | undefined;
  let isClosing = false;

  /** A journal gets the database's owner and mode, and its name is on the disk before it is relied on. */
  const openBeside = (path: string, flags: number): number => {
    const isNew = !fs.existsSync(path);
    const { mode, uid, gid } = fs.fstatSync((access as Access).descriptor);
    const descriptor = fs.openSync(path, flags | (fs.constants.O_NOFOLLOW ?? 0), mode & 0o777);
    if (!isNew || process.platform === "win32") return descriptor;
    try {
      fs.fchmodSync(descriptor, mode & 0o777);
      if (process.getuid?.() === 0) fs.fchownSync(descriptor, uid, gid);
      const folder = fs.openSync(dirname(path), "r");
      try {
        fs.fsyncSync(folder);
      } finally {
        fs.closeSync(folder);
      }
    } catch {
      // Some file systems have none of these.
    }
    return descriptor;
  };
  const confined = {
    ...fs,
    openSync(path: string, flags: number): number {
      if (access && path === file) return access.descriptor;
      if (access && [`${file}-journal`, `${file}-wal`].includes(path)) return openBeside(path, flags);
      throw new Error("It is another file.");
    },
    closeSync(descriptor: number): void {
      if (descriptor !== access?.descriptor) fs.closeSync(descriptor);
    },
    unlinkSync(path: string): void {
      if (!access?.isAlone) throw new Error("Another connection may be using it.");
      fs.unlinkSync(path);
    },
  };
  const locks = {
    // With the last lock, a connection that closes would fold the write-ahead log into the file, and delete it.
    take: (): number => (isClosing && !access?.isAlone ? BUSY : OK),
    // Where this is false, a journal is taken for that of a crash, and rolled back.
    isOthersWriting: (): number => (access?.isAlone ? 0 : 1),
  };
  // Of two declarations of a function, the later one counts.
  const replaced = `${library.script}
    function instantiateSync(file, imports) { return [new WebAssembly.Instance(Module.compiled, imports)]; }
    function _nodejsLock() { return locks.take(); }
    function _nodejsUnlock() { return ${OK}; }
    function _nodejsCheckReservedLock(file, out) { setValue(out, locks.isOthersWriting(), "i32"); return ${OK}; }
    return { Database, Module, sqlite3, heap: () => HEAPU8 };`;
  const insides: Insides = new Function("Module", "require", "__dirname", "locks", replaced)(
    { compiled: library.module },
    (name: string) => (name === "node:fs" ? confined : load(name)),
    "",
    locks,
  );
  const { sqlite3, Module } = insides;
  sqlite3.column_text = (statement, column) => {
    const start = Module._sqlite3_column_text(statement, column);
    const length = sqlite3.column_bytes(statement, column);
    return Buffer.from(insides.heap().buffer, start, length).toString();
  };

  let known = { schema: -1, types: new Map<string, string[] | undefined>() };
  /** The library cannot say which type a result's column was declared with, but a view of the query can. */
  const typesByView = (database: Database, sql: string): string[] | undefined => {
    const schema = database.get("PRAGMA schema_version")?.schema_version as number;
    if (known.schema !== schema || known.types.size > 200) known = { schema, types: new Map() };
    if (known.types.has(sql)) return known.types.get(sql);
    let types: string[] | undefined;
    try {
      const unbound = sql.replace(/'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--.*|\/\*[\s\S]*?\*\/|\?\d*/g, (token) =>
        token.startsWith("?") ? " NULL " : token,
      );
      database.run(`CREATE TEMP VIEW swarmwire_result AS ${unbound}`);
      try {
        types = database.all("PRAGMA temp.table_info(swarmwire_result)").map(({ type }) => `${type}`);
      } finally {
        database.run("DROP VIEW temp.swarmwire_result");
      }
    } catch {
      // It is no SELECT, or has a mistake that is reported when it runs.
    }
    known.types.set(sql, types);
    return types;
  };
  const typeByName = (database: Database, table: string, name: string): string =>
    `${(table && database.get("SELECT type FROM pragma_table_xinfo(?) WHERE name = ?", [table, name])?.type) ?? ""}`;

  return (target) => {
    ({ file, access } = target);
    isClosing = false;
    const database = new insides.Database(file, { readOnly: access?.writes === false });
    // The library has no shared memory, and without it SQLite reads a write-ahead log only in this mode.
    database.exec("PRAGMA locking_mode = EXCLUSIVE");
    return {
      start(sql, values) {
        const types = /^(SELECT|WITH)\b/i.test(sql) && !/^SELECT changes\(\)$/.test(sql) && typesByView(database, sql);
        const statement = database.prepare(sql) as Steps;
        const end = (): void => statement.finalize();
        try {
          statement._bind(values);
          const columns = statement._getColumnNames().map((name, index): ResultColumn => {
            const table = sqlite3.column_table_name(statement._ptr, index);
            return { name, type: types ? (types[index] ?? "") : typeByName(database, table, name) };
          });
          const keys = columns.map((_, index) => index);
          return { columns, next: () => (statement._step() ? Object.values(statement._getRow(keys)) : undefined), end };
        } catch (error) {
          end();
          throw error;
        }
      },
      inTransaction: () => database.inTransaction,
      close() {
        isClosing = true;
        database.close();
      },
    };
  };
}
