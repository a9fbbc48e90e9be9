/** A filter's keys, with a row for each that it has saved. */

import type { Database, Run } from "../../../contracts/database.ts";
import type { Keys } from "../../../contracts/memory.ts";
import { readExactJson, writeExactJson } from "../../../kit/exact-json.ts";
import { RecentMap } from "../../../kit/recent-map.ts";
import { readChecked, withSum } from "./checked-rows.ts";
import type { Saver, Unsaved } from "./saver.ts";

export const KEYS_TABLE = `CREATE TABLE IF NOT EXISTS kept_keys (owner INTEGER NOT NULL, key TEXT NOT NULL,
  age INTEGER NOT NULL, entry TEXT NOT NULL, sum INTEGER NOT NULL, PRIMARY KEY (owner, key)) WITHOUT ROWID;`;

export class KeptKeys<T = unknown> implements Keys<T>, Unsaved {
  private readonly entries = new RecentMap<T>(Number.POSITIVE_INFINITY, (key) => this.save(key, undefined));
  /** Undefined for a key that is forgotten. */
  private readonly unsaved = new Map<string, T | undefined>();
  private isCleared = false;
  private saved = 0;

  /** With no `storage`, nothing is saved. */
  constructor(private readonly storage?: { owner: number; saver: Saver }) {}

  get size(): number {
    return this.entries.size;
  }

  load(database: Database, owner: number): void {
    const sql = "SELECT owner, key, age, entry, sum FROM kept_keys WHERE owner = ? ORDER BY age";
    for (const { key, age, entry } of readChecked<{ key: string; age: number; entry: string }>(database, sql, owner)) {
      this.entries.set(JSON.parse(key), readExactJson(entry) as T);
      this.saved = age;
    }
  }

  newest(most: number): string[] {
    return [...this.entries.keys()].slice(-most).reverse();
  }

  get(key: string): T | undefined {
    return this.entries.get(key);
  }

  set(key: string, entry: T, limit: number): T | undefined {
    this.entries.limit = limit;
    return this.entries.set(key, entry);
  }

  save(key: string, entry: T | undefined): void {
    if (!this.storage) return;
    this.unsaved.delete(key);
    this.unsaved.set(key, entry);
    this.storage.saver.changed(this);
  }

  /** A key that it has already stays as it is. */
  takeOver({ entries }: KeptKeys<T>, toSaved: (entry: T) => T): void {
    for (const key of entries.keys()) {
      if (this.entries.get(key) !== undefined) continue;
      const entry = entries.get(key) as T;
      this.entries.set(key, entry);
      this.save(key, toSaved(entry));
    }
  }

  forget(key: string): void {
    if (this.entries.delete(key)) this.save(key, undefined);
  }

  clear(): void {
    this.entries.clear();
    this.unsaved.clear();
    this.isCleared = true;
    this.storage?.saver.changed(this);
  }

  takeChanges(run: Run): void {
    if (!this.storage) return;
    const { owner } = this.storage;
    if (this.isCleared) run("DELETE FROM kept_keys WHERE owner = ?", [owner]);
    for (const [key, entry] of this.unsaved) {
      const row = [owner, JSON.stringify(key)];
      if (entry === undefined) run("DELETE FROM kept_keys WHERE owner = ? AND key = ?", row);
      else
        run(
          "INSERT OR REPLACE INTO kept_keys VALUES (?, ?, ?, ?, ?)",
          withSum(...row, ++this.saved, writeExactJson(entry)),
        );
    }
    this.isCleared = false;
    this.unsaved.clear();
  }
}
