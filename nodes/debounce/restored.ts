import { type Keep, type Kept, tableReviver } from "../../engine/kit/run.ts";

/** What is kept, with the layout of its CSV rows again where it was read from the disk. */
export function restored(keep: Keep): Kept[] {
  const revive = tableReviver();
  const all = keep.list();
  for (const kept of all) {
    if (kept.storedTable !== undefined) kept.message = kept.message.noting({ table: revive(kept.storedTable) });
    kept.storedTable = undefined;
  }
  return all;
}
