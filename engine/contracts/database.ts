/** The flow's SQLite file, as those who keep something in it see it. */

/** Text ends at a NUL and loses a lone surrogate, so users' text goes in as JSON or as bytes. */
export type SqlValue = string | number | bigint | Uint8Array | null;

export type Run = (sql: string, values?: SqlValue[]) => void;

export interface Database {
  /** Why changes cannot be written, with the fix. They wait meanwhile. */
  readonly blocked: string | undefined;
  /** Calls back whenever `blocked` changes. Returns what ends that. */
  watch(watcher: (blocked: string | undefined) => void): () => void;
  /** What is committed. Throws a `FlowError` if the file cannot be read. */
  read<Row>(sql: string, values?: SqlValue[]): Row[];
  /**
   * `apply` runs inside the next commit, in order, and again for each attempt while the disk is full, so it must
   * change nothing but the file. `done` is called once that commit is on the disk, after those of earlier changes,
   * which may have set off more work since `apply` ran. It gets an error if `apply` threw, or if the file was closed
   * before it could be written.
   */
  write(apply: (run: Run) => void, done?: (error?: Error) => void): void;
  /** For damage that SQLite cannot see. Nothing more is written. Returns the error to show. */
  foundDamaged(why: string): Error;
}
