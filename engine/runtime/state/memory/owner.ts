/** One node's persisted values. They are stored under its `id`, so a rename changes only this one row. */

import type { Database, Run } from "../../../contracts/database.ts";
import type { NodeName } from "../../../flow/values.ts";
import { KeptValues } from "../../../language/kept/values.ts";
import { withSum } from "./checked-rows.ts";
import { Journal } from "./journal.ts";
import { KeptKeys } from "./kept-keys.ts";
import type { Saver, Unsaved } from "./saver.ts";

/** `about` is JSON: an `About`, or for `shared` the initial values that it last had. */
export const OWNERS_TABLE =
  "CREATE TABLE IF NOT EXISTS value_owners (id INTEGER PRIMARY KEY, about TEXT NOT NULL, sum INTEGER NOT NULL);";
export const SAVE_OWNER = "INSERT OR REPLACE INTO value_owners VALUES (?, ?, ?)";
export const SHARED_ID = 0;

export interface About extends NodeName {
  /** Its fingerprint in the version that last ran, by which a rename is recognised. Null if that had no such node. */
  fingerprint: string | null;
  /** Unknown until the node has run. */
  holds?: "state" | "keys";
}

export function keyOf({ agent, node }: NodeName): string {
  return JSON.stringify([agent, node]);
}

export class Owner implements Unsaved {
  readonly state: KeptValues;
  readonly keys: KeptKeys;
  private savedAbout: string | undefined;

  /** With `database`, it is one that is stored there. */
  constructor(
    readonly id: number,
    public about: About,
    private readonly saver: Saver,
    database?: Database,
  ) {
    this.state = database ? Journal.load(database, id, "state") : new KeptValues("state");
    new Journal(id, this.state, saver);
    this.keys = new KeptKeys({ owner: id, saver });
    if (!database) return;
    this.keys.load(database, id);
    this.savedAbout = JSON.stringify(about);
  }

  get isEmpty(): boolean {
    return this.keys.size === 0 && Object.keys(this.state.root).length === 0;
  }

  update(changes: Partial<About>): void {
    this.about = { ...this.about, ...changes };
    if (JSON.stringify(this.about) !== this.savedAbout) this.saver.changed(this);
  }

  takeChanges(run: Run): void {
    this.savedAbout = JSON.stringify(this.about);
    run(SAVE_OWNER, withSum(this.id, this.savedAbout));
  }
}
