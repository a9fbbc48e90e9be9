/**
 * Writes the changes of one turn of the event loop in one commit, since it is the wait for the disk that costs.
 * This file and what it imports are a part of their own, which a bundle holds only if its flow needs SQLite.
 */
import { systemClock } from "../../base/clock.ts";
import { causeOf, explain, SqliteFile, type SqlValue } from "./sqlite-file.ts";

const RETRY_MS = 500;

export type Run = (sql: string, values?: SqlValue[]) => void;

interface Change {
  apply(run: Run): void;
  done: ((error?: Error) => void) | undefined;
}

export class GroupCommit {
  /** Why changes cannot be written, with the fix. They wait meanwhile. */
  blocked: string | undefined;
  private changes: Change[] = [];
  private readonly watchers = new Set<(blocked: string | undefined) => void>();
  private cancel: (() => void) | undefined;
  private isDamaged = false;
  private isClosed = false;

  constructor(readonly file: SqliteFile) {}

  /** What is committed. Throws a `FlowError` if the file cannot be read. */
  read<Row>(sql: string, values?: SqlValue[]): Row[] {
    try {
      return this.file.run<Row>(sql, values);
    } catch (error) {
      if (!causeOf(error)) throw error;
      if (causeOf(error) === "damage") this.block(error);
      throw explain(this.file.path, error);
    }
  }

  /**
   * `apply` runs inside the next commit, in order, and again for each attempt while the disk is full, so it must
   * change nothing but the file. `done` is called once that commit is on the disk, before any other event. It gets an
   * error if `apply` threw, or if the file was closed before it could be written.
   */
  write(apply: Change["apply"], done?: Change["done"]): void {
    if (this.isClosed) {
      done?.(new Error(`The state file ${this.file.path} is closed.`));
      return;
    }
    this.changes.push({ apply, done });
    if (this.cancel || this.isDamaged) return;
    const immediate = setImmediate(this.commit);
    this.cancel = () => clearImmediate(immediate);
  }

  /** Calls back whenever `blocked` changes. Returns what ends that. */
  watch(watcher: (blocked: string | undefined) => void): () => void {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  }

  close(): void {
    // A caller who is told of one change may make another.
    do this.commit();
    while (this.changes.length > 0 && this.blocked === undefined);
    this.cancel?.();
    this.isClosed = true;
    for (const { done } of this.changes.splice(0)) done?.(new Error(this.blocked));
    // Closing would copy the log into the damaged file.
    if (!this.isDamaged) this.file.close();
  }

  /** Commits now, and not at the end of the turn. */
  readonly commit = (): void => {
    this.cancel?.();
    this.cancel = undefined;
    if (this.changes.length === 0 || this.isDamaged) return;
    const { changes, file } = this;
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
    this.isDamaged ||= causeOf(error) === "damage";
    const [problem] = explain(this.file.path, error).problems;
    this.report(`${problem?.message} ${problem?.mend}`);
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
