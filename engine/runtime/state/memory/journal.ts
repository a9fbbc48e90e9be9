/**
 * Stores kept values as a list of their changes, so that a commit writes only what changed. Once the list is longer
 * than the values themselves, one change that sets them all takes its place.
 */

import type { Database, Run } from "../../../contracts/database.ts";
import { readExactJson, writeExactJson } from "../../../kit/exact-json.ts";
import { type Change, KeptValues } from "../../../language/kept/values.ts";
import { readChecked, withSum } from "./checked-rows.ts";
import type { Saver, Unsaved } from "./saver.ts";

export const JOURNAL_TABLE = `CREATE TABLE IF NOT EXISTS value_changes (owner INTEGER NOT NULL, changes TEXT NOT NULL,
  sum INTEGER NOT NULL);
  CREATE INDEX IF NOT EXISTS value_changes_by_owner ON value_changes (owner);`;

const SLACK = 8192;

export class Journal implements Unsaved {
  /** Undefined where all of the values are to be written. */
  private unsaved: string[] | undefined = [];
  /** How much more can be added before all is written afresh. */
  private room = 0;

  constructor(
    private readonly owner: number,
    private readonly values: KeptValues,
    private readonly saver: Saver,
  ) {
    values.onChange = (changes) => this.add(changes);
  }

  static load(database: Database, owner: number, name: KeptValues["name"]): KeptValues {
    const values = new KeptValues(name);
    const sql = "SELECT owner, changes, sum FROM value_changes WHERE owner = ? ORDER BY rowid";
    for (const { changes } of readChecked<{ changes: string }>(database, sql, owner))
      values.change(readExactJson(changes) as Change[]);
    return values;
  }

  rewrite(): void {
    this.unsaved = undefined;
    this.saver.changed(this);
  }

  takeChanges(run: Run): void {
    const changes = this.unsaved ? `[${this.unsaved.join()}]` : writeExactJson([[[], this.values.root]]);
    if (!this.unsaved) {
      run("DELETE FROM value_changes WHERE owner = ?", [this.owner]);
      this.room = changes.length + SLACK;
    }
    run("INSERT INTO value_changes VALUES (?, ?, ?)", withSum(this.owner, changes));
    this.unsaved = [];
  }

  private add(changes: readonly Change[]): void {
    for (const [path, value] of changes) {
      if (path.length === 0 || this.room <= 0) this.unsaved = undefined;
      if (!this.unsaved) break;
      const text = writeExactJson(value === undefined ? [path] : [path, value]);
      this.unsaved.push(text);
      this.room -= text.length;
    }
    this.saver.changed(this);
  }
}
