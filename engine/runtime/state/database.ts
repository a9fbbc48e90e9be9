/** A flow's SQLite file, which holds its queues and persisted values. Nothing is loaded or made until it is opened. */
import { join } from "node:path";
import { FlowError } from "../../base/problem.ts";
import type { GroupCommit } from "./group-commit.ts";
import { Locked, type Locks } from "./locks.ts";
import { type StateLocation, safeName, stateFolder } from "./state-folder.ts";

export type OpenDatabase = GroupCommit;

function databasePath({ replica, ...location }: StateLocation & { replica?: string | undefined }): string {
  return join(stateFolder(location), replica === undefined ? "state.sqlite" : `state.${safeName(replica)}.sqlite`);
}

export class StateDatabase {
  readonly path: string;
  private opening: Promise<{ database: OpenDatabase; unlock(): void }> | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    location: StateLocation & { replica?: string | undefined },
    private readonly locks: Locks,
  ) {
    this.path = databasePath(location);
  }

  /**
   * Every caller gets the same one. `tables` is SQL that makes the caller's tables if they do not exist.
   * Throws a `FlowError` if another run has the file, or if it is damaged, newer or cannot be made.
   */
  async open(tables: string): Promise<OpenDatabase> {
    await this.closing;
    this.opening ??= this.load().catch((error: unknown) => {
      this.opening = undefined;
      throw error;
    });
    const { database } = await this.opening;
    database.file.define(tables);
    return database;
  }

  /** Makes one last attempt at the changes that wait, and frees the file. It can be opened again. */
  close(): Promise<void> {
    const { opening } = this;
    this.opening = undefined;
    if (opening)
      this.closing = opening.then(
        ({ database, unlock }) => {
          database.close();
          unlock();
        },
        () => {},
      );
    return this.closing ?? Promise.resolve();
  }

  private async load(): Promise<{ database: OpenDatabase; unlock(): void }> {
    const unlock = await this.locks.take(this.path).catch((error: unknown) => {
      if (!(error instanceof Locked)) throw error;
      throw FlowError.of(
        `This flow is already running in this folder${error.pid ? `, as process ${error.pid}` : ""}, and only one run can use its queues and persisted values.`,
        "Stop that run first. For a second copy with its own, give it its own --dir or --replica.",
      );
    });
    try {
      const { openDatabase } = await import("./group-commit.ts");
      return { database: await openDatabase(this.path), unlock };
    } catch (error) {
      unlock();
      throw error;
    }
  }
}
