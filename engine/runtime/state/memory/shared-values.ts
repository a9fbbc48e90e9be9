/** A flow's `shared`, and how its initial values meet those that are there already. */

import type { Database, Run } from "../../../contracts/database.ts";
import { own, type Settings } from "../../../flow/model.ts";
import { readExactJson, writeExactJson } from "../../../kit/exact-json.ts";
import { addDifference } from "../../../language/kept/difference.ts";
import { type Change, KeptValues } from "../../../language/kept/values.ts";
import { readChecked, withSum } from "./checked-rows.ts";
import { Journal } from "./journal.ts";
import { SAVE_OWNER, SHARED_ID } from "./owner.ts";
import type { Saver, Unsaved } from "./saver.ts";

export interface StoredShared {
  values: Settings;
  initial?: Settings | undefined;
}

function isSame(a: unknown, b: unknown): boolean {
  const changes: Change[] = [];
  addDifference(a, b, [], changes);
  return changes.length === 0;
}

export function loadShared(database: Database): StoredShared {
  const [row] = readChecked<{ about: string }>(
    database,
    "SELECT id, about, sum FROM value_owners WHERE id = ?",
    SHARED_ID,
  );
  return {
    values: Journal.load(database, SHARED_ID, "shared").root,
    initial: row && (readExactJson(row.about) as Settings),
  };
}

export class SharedValues implements Unsaved {
  readonly values = new KeptValues("shared");
  persists = false;
  private initial: Settings = {};

  constructor(private readonly saver: Saver) {}

  /** What is stored comes before what is in memory, as it does at a start. */
  startPersisting({ values, initial = this.initial }: StoredShared): void {
    this.values.change([[[], { ...this.values.root, ...values }]]);
    this.initial = initial;
    this.persists = true;
    new Journal(SHARED_ID, this.values, this.saver).rewrite();
    this.saver.changed(this);
  }

  stopPersisting(): void {
    this.values.onChange = undefined;
    this.persists = false;
  }

  /** A field follows the flow file for as long as it has the value that the file gave it. */
  follow(initial: Settings): void {
    const before = this.initial;
    if (isSame(before, initial)) return;
    const changes = [...new Set([...Object.keys(before), ...Object.keys(initial)])].flatMap((key): Change[] => {
      const [old, fresh] = [own(before, key), own(initial, key)];
      return !isSame(old, fresh) && isSame(old, own(this.values.root, key)) ? [[[key], fresh]] : [];
    });
    this.values.change(changes);
    this.initial = initial;
    if (this.persists) this.saver.changed(this);
  }

  reset(): void {
    this.values.change([[[], this.initial]]);
  }

  takeChanges(run: Run): void {
    run(SAVE_OWNER, withSum(SHARED_ID, writeExactJson(this.initial)));
  }
}
