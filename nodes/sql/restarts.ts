/**
 * Notices that a polled table's ids have started again, so that its new rows lie below the position. It watches the row
 * with the lowest id, which deleting rows can only move up.
 */
import { createHash } from "node:crypto";
import { ConnectionError, type ConnectorContext, stringifyJson } from "../../engine/kit/run.ts";
import type { Dialect } from "./dialects.ts";
import { type Database, type Row, SqlError } from "./driver.ts";
import { integerOf } from "./gaps.ts";
import { type FirstRow, type Progress, START_OVER } from "./position.ts";
import { findTable } from "./tables.ts";

export interface PolledColumn {
  table: readonly string[];
  column: string;
}

export class Restarts {
  private isBlind = false;
  private warnedAt: bigint | undefined;

  constructor(
    private readonly progress: Progress,
    private readonly dialect: Dialect,
    private readonly log: ConnectorContext["log"],
  ) {}

  async check(database: Database, polled: PolledColumn): Promise<void> {
    try {
      if (!this.isBlind) await this.compare(database, polled);
    } catch (error) {
      if (error instanceof ConnectionError || (error instanceof SqlError && error.problem === "outage")) throw error;
      // A user who may read only some columns can still poll. A table that is gone fails the poll itself.
      this.isBlind = !database.isUsable || (await findTable(database, polled.table)) !== undefined;
    }
  }

  private async compare(database: Database, polled: PolledColumn): Promise<void> {
    const { progress } = this;
    const before = progress.firstRow;
    const position = integerOf(progress.read.cursor);
    const row = await this.rowAtEnd(database, polled, "ASC");
    const lowest = integerOf(row?.[polled.column]);
    if (lowest === undefined) {
      if (!row && position !== undefined && before?.id !== `${position + 1n}`)
        progress.noteFirstRow({ id: `${position + 1n}`, digest: "", origin: "" });
      return;
    }
    const digest = createHash("sha256").update(stringifyJson(row)).digest("base64").slice(0, 20);
    if (digest === before?.digest) return;
    const origin = (await findTable(database, polled.table))?.origin ?? "";
    const now: FirstRow = { id: `${lowest}`, digest, origin };
    if (before && position !== undefined && lowest <= position && lowest <= BigInt(before.id)) {
      const highest = integerOf((await this.rowAtEnd(database, polled, "DESC"))?.[polled.column]) ?? position;
      // By itself, a first row that differs has only been updated.
      const isLower = lowest < BigInt(before.id) && !progress.read.gaps.has(lowest);
      if (isLower || highest < position || origin !== before.origin) {
        this.warn(polled, position);
        // While nothing can be read, each start says why.
        if (highest <= position) return;
      }
    }
    progress.noteFirstRow(now);
  }

  private warn({ table, column }: PolledColumn, position: bigint): void {
    if (this.warnedAt !== position)
      this.log.warn(
        `The poll skips the rows of ${table.join(".")} with ${column} up to ${position}, and some of them look new. Its ids seem to have started again, as when a table is emptied or replaced. ${START_OVER} In SQLite, AUTOINCREMENT keeps an id from being used again.`,
      );
    this.warnedAt = position;
  }

  private async rowAtEnd(database: Database, polled: PolledColumn, order: "ASC" | "DESC"): Promise<Row | undefined> {
    const { quote } = this.dialect;
    const [table, column] = [polled.table.map(quote).join("."), quote(polled.column)];
    let found: Row | undefined;
    const sql = `SELECT * FROM ${table} WHERE ${column} IS NOT NULL ORDER BY ${column} ${order} LIMIT 1`;
    await database.run({ sql, values: [] }, (row) => {
      found = row;
    });
    return found;
  }
}
