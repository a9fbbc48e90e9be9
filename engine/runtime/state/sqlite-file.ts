/** One SQLite file: making it, checking it, and running statements. The caller holds its lock. */
import { chmodSync, closeSync, openSync, rmSync } from "node:fs";
import { lstat, open, rename, rm } from "node:fs/promises";
import { basename, dirname } from "node:path";
import sqlite, { type Database, type Statement } from "node-sqlite3-wasm";
import { codeOf, messageOf } from "../../base/errors.ts";
import { FlowError } from "../../base/problem.ts";
import { diagnose } from "../../contracts/connection-error.ts";
import type { SqlValue } from "../../contracts/database.ts";
import { syncFolder } from "../../streams/atomic-file.ts";
import { Occupancy } from "./occupancy.ts";
import { makeStateFolder } from "./state-folder.ts";

const VERSION = 1;
/** "Swrm", which tells our files from other programs'. */
const APPLICATION_ID = 0x5377726d;
const OWNER_ONLY = 0o600;
/** The library has no shared memory, and without it SQLite keeps a write-ahead log only under an exclusive lock. */
const EXCLUSIVE = "PRAGMA locking_mode = EXCLUSIVE; PRAGMA trusted_schema = OFF;";
const DURABLE = `PRAGMA synchronous = FULL; PRAGMA secure_delete = FAST; PRAGMA journal_size_limit = ${8 * 1024 ** 2};`;

/** The library gives SQLite's words and no code. It also reports a full disk as any other I/O error. */
export function causeOf(error: unknown): "disk" | "damage" | undefined {
  if (!(error instanceof sqlite.SQLite3Error)) return undefined;
  if (/disk I\/O error|disk is full|(unable to|Could not) open/.test(error.message)) return "disk";
  return /malformed|not a database|unsupported file format/.test(error.message) ? "damage" : undefined;
}

export function damaged(path: string, why: string): FlowError {
  return FlowError.of(
    `The state file ${path} is damaged (${why}). It has been left as it is.`,
    `Restore it from a backup. To start with empty queues and initial values, move it away, with ${basename(path)}-wal if there is one.`,
  );
}

/** An error of SQLite or of the system, in words for the user. */
export function explain(path: string, error: unknown): FlowError {
  if (error instanceof FlowError) return error;
  const cause = causeOf(error);
  if (cause === "damage") return damaged(path, messageOf(error));
  const fix = cause
    ? `Free some space if the disk is full, or else check the disk and this user's access. (${messageOf(error)})`
    : diagnose(error).message;
  return FlowError.of(`The state file ${path} cannot be written.`, fix);
}

async function exists(path: string): Promise<boolean> {
  const found = await lstat(path).catch((error: unknown) => {
    if (codeOf(error) !== "ENOENT") throw error;
  });
  // An untrusted folder may have a link here, to a file that no review has shown.
  if (found && !found.isFile())
    throw FlowError.of(`The state file ${path} is a link or a folder.`, "Move it away, or put the file itself there.");
  return found !== undefined;
}

function connect(path: string, readOnly = false): Database {
  // The library's own lock is a folder, which outlives a kill.
  rmSync(`${path}.lock`, { recursive: true, force: true });
  return new sqlite.Database(path, { fileMustExist: true, readOnly });
}

/** It gets its name only when it is whole, so an empty or half-written file under that name is a damaged one. */
async function create(path: string): Promise<void> {
  const draft = `${path}.new`;
  for (const leftover of [draft, `${draft}-wal`, `${draft}-journal`]) await rm(leftover, { force: true });
  const handle = await open(draft, "wx", OWNER_ONLY);
  try {
    const database = connect(draft);
    try {
      database.exec(`${EXCLUSIVE} PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA page_size = 16384;
        PRAGMA auto_vacuum = INCREMENTAL; PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${VERSION};
        PRAGMA journal_mode = WAL;`);
    } finally {
      database.close();
    }
    await handle.sync();
  } finally {
    await handle.close();
  }
  // The log of a file that was moved away would be played into the new one.
  if (await exists(`${path}-wal`)) await rename(`${path}-wal`, `${path}-wal.${Date.now()}`);
  await rename(draft, path);
  await syncFolder(dirname(path));
}

/** Reads only, because closing a file that is open for writing copies its log into it. */
async function check(path: string): Promise<void> {
  // SQLite takes such a file for a new one, and deletes its log.
  if ((await lstat(path)).size < 512) throw damaged(path, "it is cut short");
  const database = connect(path, true);
  try {
    database.exec(EXCLUSIVE);
    const pragma = (name: string): unknown => Object.values(database.all(`PRAGMA ${name}`)[0] ?? {})[0];
    if (pragma("application_id") !== APPLICATION_ID) throw damaged(path, "it is not one of Swarmwire's");
    const version = Number(pragma("user_version"));
    if (version > VERSION)
      throw FlowError.of(
        `A newer Swarmwire wrote the state file ${path}: its format is version ${version}, and this one reads version ${VERSION}.`,
        "Upgrade Swarmwire, or export the bundle again with the newer one.",
      );
    const found = String(pragma("quick_check(1)"));
    if (found !== "ok") throw damaged(path, found.split("\n").at(-1) as string);
  } finally {
    database.close();
  }
}

export class SqliteFile {
  private readonly statements = new Map<string, Statement>();
  private readonly defined = new Set<string>();

  private constructor(
    readonly path: string,
    private readonly database: Database,
    readonly occupancy: Occupancy,
  ) {}

  /** Throws a `FlowError`. */
  static async open(path: string): Promise<SqliteFile> {
    let database: Database | undefined;
    let occupancy: Occupancy | undefined;
    try {
      await makeStateFolder(dirname(path));
      occupancy = await Occupancy.take(path);
      await exists(`${path}-wal`);
      if (await exists(path)) await check(path);
      else await create(path);
      closeSync(openSync(`${path}-wal`, "a", OWNER_ONLY));
      await syncFolder(dirname(path));
      database = connect(path);
      database.exec(EXCLUSIVE + DURABLE);
      chmodSync(`${path}.lock`, 0o700);
      return new SqliteFile(path, database, occupancy);
    } catch (error) {
      database?.close();
      occupancy?.leave();
      throw explain(path, error);
    }
  }

  /** Throws a `FlowError`. */
  define(tables: string): void {
    if (this.defined.has(tables)) return;
    try {
      this.transaction(() => this.database.exec(tables));
    } catch (error) {
      throw explain(this.path, error);
    }
    this.defined.add(tables);
  }

  /** Runs any statement, and gives its rows. It is prepared once, so keep values out of its text. */
  run<Row>(sql: string, values: SqlValue[] = []): Row[] {
    const statement = this.statements.get(sql) ?? this.database.prepare(sql);
    this.statements.set(sql, statement);
    try {
      return statement.all(values) as Row[];
    } catch (error) {
      // The library cannot use a statement again that has failed, and reports that failure again as it frees it.
      this.statements.delete(sql);
      try {
        statement.finalize();
      } catch {}
      throw error;
    }
  }

  /** All of it is on the disk when this returns, and none of it counts if this throws. */
  transaction(work: () => void): void {
    try {
      this.run("BEGIN");
      work();
      this.run("COMMIT");
    } catch (error) {
      if (this.database.inTransaction) this.run("ROLLBACK");
      throw error;
    }
  }

  close(): void {
    for (const statement of this.statements.values()) statement.finalize();
    this.statements.clear();
    this.database.close();
  }
}
