/** A queue in the flow's SQLite file: a table of the messages that are ready, and one of those that are delayed. */

import { checksum, type Database, type FlowServices, queueTables, type Run } from "../../engine/kit/run.ts";
import type { Changes, Entry, Storage } from "./storage.ts";

/** A read gives no more messages than this, and no more than fit in these bytes, but at least one. */
const READ = { messages: 256, bytes: 4 * 1024 ** 2 };
/** Once a queue is empty and has passed this much, the file gives its free pages back. */
const SHRINK_AFTER_BYTES = 16 * 1024 ** 2;

interface Row extends Entry {
  sum: number;
}

/** Messages mostly settle in order, so their ids come in long runs. */
function removeFrom(table: string, ids: readonly number[], run: Run): void {
  const sorted = Float64Array.from(ids).sort();
  for (let start = 0, end = 0; end < sorted.length; end++) {
    if (sorted[end + 1] === (sorted[end] as number) + 1) continue;
    run(`DELETE FROM ${table} WHERE id BETWEEN ? AND ?`, [sorted[start] as number, sorted[end] as number]);
    start = end + 1;
  }
}

export class DiskStorage implements Storage {
  readonly found: Storage["found"];
  private unshrunk: number;

  private constructor(
    readonly database: Database,
    private readonly ready: string,
    private readonly delayed: string,
  ) {
    const [now, later] = [ready, delayed].map(
      (table) =>
        database.read(
          `SELECT count(*) AS n, total(length(record)) AS bytes, coalesce(max(id), 0) AS id FROM ${table}`,
        )[0] as { n: number; bytes: number; id: number },
    ) as [{ n: number; bytes: number; id: number }, { n: number; bytes: number; id: number }];
    const bytes = now.bytes + later.bytes;
    this.found = { messages: now.n + later.n, delayed: later.n, bytes, lastId: Math.max(now.id, later.id) };
    this.unshrunk = bytes;
  }

  static async open(key: string, services: FlowServices): Promise<DiskStorage> {
    const { ready, delayed, create } = queueTables(key);
    return new DiskStorage(await services.openDatabase(create), ready, delayed);
  }

  write(changes: Changes, done: (error?: Error) => void): void {
    const { ready, delayed } = this;
    const [insert, insertDelayed] = [
      `INSERT INTO ${ready} VALUES (?, ?, ?)`,
      `INSERT INTO ${delayed} VALUES (?, ?, ?, ?)`,
    ];
    this.database.write(
      (run) => {
        changes.isSealed = true;
        removeFrom(ready, changes.removed, run);
        removeFrom(delayed, changes.woken, run);
        // A damaged one that was delayed must still fail its check.
        for (const { id, record, isDamaged } of changes.added)
          run(insert, [id, checksum(record) + (isDamaged ? 1 : 0), record]);
        for (const { due, id, record } of changes.delayed) run(insertDelayed, [due, id, checksum(record), record]);
      },
      (error) => {
        for (const { record } of changes.added) this.unshrunk += record.length;
        done(error);
      },
    );
  }

  /** Call it when the queue is empty. */
  shrink(): void {
    if (this.unshrunk < SHRINK_AFTER_BYTES) return;
    this.unshrunk = 0;
    this.database.write((run) => run("PRAGMA incremental_vacuum"));
  }

  after(id: number): Entry[] {
    return this.some(`FROM ${this.ready} WHERE id > ? ORDER BY id`, id);
  }

  dueBy(time: number): Entry[] {
    return this.some(`FROM ${this.delayed} WHERE due <= ? ORDER BY due, id`, time);
  }

  nextDue(): number | undefined {
    return (
      this.database.read<{ due: number | null }>(`SELECT min(due) AS due FROM ${this.delayed}`)[0]?.due ?? undefined
    );
  }

  private some(rest: string, value: number): Entry[] {
    const { database } = this;
    const [largest] = database.read<{ size: number | null }>(
      `SELECT max(size) AS size FROM (SELECT length(record) AS size ${rest} LIMIT ${READ.messages})`,
      [value],
    );
    if (!largest?.size) return [];
    const limit = Math.min(READ.messages, Math.ceil(READ.bytes / largest.size));
    const rows = database.read<Row>(`SELECT id, sum, record ${rest} LIMIT ?`, [value, limit]);
    return rows.map((row) =>
      row.record instanceof Uint8Array && checksum(row.record) === row.sum
        ? row
        : {
            id: row.id,
            record: row.record instanceof Uint8Array ? row.record : Buffer.from(`${row.record}`),
            isDamaged: true,
          },
    );
  }
}
