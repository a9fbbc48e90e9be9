/** Gathers the changes of persisted values for the next commit, and tells those who wait once it is on disk. */
import type { Database, Run } from "../../../contracts/database.ts";

export interface Unsaved {
  /** Gives the statements that store its changes so far, and forgets those. */
  takeChanges(run: Run): void;
}

class Batch {
  readonly parts = new Set<Unsaved>();
  readonly waiting: (() => void)[] = [];
  readonly failing: ((error: Error) => void)[] = [];
  /** Made at the first attempt to commit, and kept for the others while the disk is full. */
  statements: Parameters<Run>[] | undefined;
}

export class Saver {
  /** Set by each change, and cleared by whoever then makes its message wait. */
  isOwed = false;
  /** Undefined in a simulation, and while nothing persists. */
  database: Database | undefined;
  private newest: Batch | undefined;

  constructor(private readonly onError: (error: Error) => void) {}

  get isBusy(): boolean {
    return this.newest !== undefined;
  }

  changed(part: Unsaved): void {
    if (!this.database) return;
    if (this.newest === undefined || this.newest.statements) this.start(this.database);
    this.newest?.parts.add(part);
    this.isOwed = true;
  }

  /** Calls back, in order, once all changes so far are on disk. If they never get there, it calls only `failed`. */
  afterSaving(saved: () => void, failed?: (error: Error) => void): void {
    if (this.newest === undefined) {
      saved();
      return;
    }
    this.newest.waiting.push(saved);
    if (failed) this.newest.failing.push(failed);
  }

  private start(database: Database): void {
    const batch = new Batch();
    this.newest = batch;
    const apply = (run: Run): void => {
      if (!batch.statements) {
        const statements: Parameters<Run>[] = [];
        batch.statements = statements;
        for (const part of batch.parts) part.takeChanges((sql, values) => void statements.push([sql, values]));
      }
      for (const [sql, values] of batch.statements) run(sql, values);
    };
    database.write(apply, (error) => {
      // A callback may add to the list, and that one must still come after those before it.
      if (!error) for (const saved of batch.waiting) saved();
      else for (const failed of [this.onError, ...batch.failing]) failed(error);
      if (this.newest === batch) this.newest = undefined;
    });
  }
}
