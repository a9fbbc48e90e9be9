/** The persisted values of a flow that is not running. Both functions throw a `FlowError` if another process runs it. */
import { existsSync } from "node:fs";
import type { Flow } from "../../flow/model.ts";
import type { Rename, ValueAccess } from "../../flow/values.ts";
import type { RunOptions } from "../compile/options.ts";
import { StateDatabase } from "../state/database.ts";
import { Locks } from "../state/locks.ts";
import { FlowMemory } from "../state/memory/flow-memory.ts";
import { moveQueueNodes, QUEUES_TABLE } from "../state/queues/stored-queues.ts";
import type { StateLocation } from "../state/state-folder.ts";
import { Values } from "./values.ts";

type Location = StateLocation & Pick<RunOptions, "replica">;

/** They are as a run of `flow` would find them. Only a change makes the file, or writes to it. */
export async function withStoredValues<T>(
  flow: Flow,
  { catalog, ...location }: Location & Pick<RunOptions, "catalog">,
  use: (values: ValueAccess) => Promise<T> | T,
): Promise<T> {
  const database = new StateDatabase(location, new Locks(location.dir));
  const load = async (isReadOnly: boolean): Promise<Values> => {
    const exists = existsSync(database.path);
    const memory = new FlowMemory(isReadOnly && !exists ? undefined : database, { isReadOnly });
    if (exists) await memory.open();
    memory.commit(await memory.prepare({ flow, catalog }));
    return new Values(memory);
  };
  try {
    let values = await load(true);
    let writable: Promise<Values> | undefined;
    const toChange = async (): Promise<Values> => {
      writable ??= load(false);
      values = await writable;
      return values;
    };
    return await use({
      list: () => values.list(),
      async set(owner, path, value) {
        if (owner === "shared" && !flow.shared?.persist)
          throw new Error("The flow is not running, and shared does not persist. Change its initial values.");
        return (await toChange()).set(owner, path, value);
      },
      clear: async (owner) => (existsSync(database.path) ? (await toChange()).clear(owner) : undefined),
    });
  } finally {
    await database.close();
  }
}

/** Queued messages follow too. */
export async function renameStored(location: Location, renames: readonly Rename[]): Promise<void> {
  const database = new StateDatabase(location, new Locks(location.dir));
  if (renames.length === 0 || !existsSync(database.path)) return;
  try {
    const memory = new FlowMemory(database);
    await memory.open();
    const opened = await database.open(QUEUES_TABLE);
    memory.move(renames);
    // In the same commit.
    await Promise.all([memory.saved(), moveQueueNodes(opened, renames)]);
  } finally {
    await database.close();
  }
}
