/**
 * Writes the changes of one turn of the event loop in one commit, since it is the wait for the disk that costs.
 * This file and what it imports are a part of their own, which a bundle holds only if its flow needs SQLite.
 */
import { systemClock } from "../../base/clock.ts";
import type { FlowError } from "../../base/problem.ts";
import type { Database, Run, SqlValue } from "../../contracts/database.ts";
import { causeOf, damaged, explain, SqliteFile } from "./sqlite-file.ts";

const RETRY_MS = 500;

interface Change {
  apply(run: Run): void;
  done: ((error?: Error) => void) | undefined;
}

function textOf({ problems }: FlowError): string {
  return problems.map(({ message, mend }) => `${message} ${mend}`).join(" ");
}

export class GroupCommit implements Database {
  blocked: string | undefined;
  private changes: Change[] = [];
  private readonly watchers = new Set<(blocked: string | undefined) => void>();
  private cancel: (() => void) | undefined;
  /** It is damaged, or no longer this run's. */
  private isUnusable = false;
  private isClosed = false;

  constructor(readonly file: SqliteFile) {}

  read<Row>(sql: string, values?: SqlValue[]): Row[] {
    try {
      return this.file.run<Row>(sql, values);
    } catch (error) {
      if (!causeOf(error)) throw error;
      if (causeOf(error) === "damage") this.block(error);
      throw explain(this.file.path, error);
    }
  }

  write(apply: Change["apply"], done?: Change["done"]): void {
    if (this.isClosed) {
      done?.(new Error(`The state file ${this.file.path} is closed.`));
      return;
    }
    this.changes.push({ apply, done });
    if (this.cancel || this.isUnusable) return;
    const immediate = setImmediate(this.commit);
    this.cancel = () => clearImmediate(immediate);
  }

  watch(watcher: (blocked: string | undefined) => void): () => void {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  }

  foundDamaged(why: string): Error {
    this.isUnusable = true;
    this.block(damaged(this.file.path, why));
    return new Error(this.blocked);
  }

  close(): void {
    // A caller who is told of one change may make another.
    do this.commit();
    while (this.changes.length > 0 && this.blocked === undefined);
    this.cancel?.();
    this.isClosed = true;
    for (const { done } of this.changes.splice(0)) done?.(new Error(this.blocked));
    const { file } = this;
    // Closing copies the log into the file.
    if (!this.isUnusable && !file.occupancy.isLost) file.close();
    file.occupancy.leave();
  }

  /** Commits now, and not at the end of the turn. */
  readonly commit = (): void => {
    this.cancel?.();
    this.cancel = undefined;
    if (this.changes.length === 0 || this.isUnusable) return;
    const { changes, file } = this;
    if (file.occupancy.isLost) {
      this.isUnusable = true;
      this.report(`The state file ${file.path} has been deleted, or another run has taken it over. Restart this one.`);
      return;
    }
    const run: Run = (sql, values) => void file.run(sql, values);
    let applied = 0;
    try {
      file.transaction(() => {
        for (; applied < changes.length; applied++) changes[applied]?.apply(run);
      });
    } catch (error) {
      if (causeOf(error) || applied === changes.length) {
        this.cancel = systemClock.after(RETRY_MS, this.commit);
        this.block(error);
      } else {
        // One bad change must not hold up the others.
        changes.splice(applied, 1)[0]?.done?.(error as Error);
        this.commit();
      }
      return;
    }
    this.changes = [];
    for (const { done } of changes) done?.();
    this.report(undefined);
  };

  private block(error: unknown): void {
    this.isUnusable ||= causeOf(error) === "damage";
    this.report(textOf(explain(this.file.path, error)));
  }

  private report(blocked: string | undefined): void {
    if (blocked === this.blocked) return;
    this.blocked = blocked;
    for (const watcher of this.watchers) watcher(blocked);
  }
}

export async function openDatabase(path: string): Promise<GroupCommit> {
  return new GroupCommit(await SqliteFile.open(path));
}
