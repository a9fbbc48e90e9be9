/** Moves what a flow keeps on disk: to the new names of its nodes, or to another folder. */
import { existsSync } from "node:fs";
import { cp, open, readdir, rename, rm, rmdir } from "node:fs/promises";
import { join } from "node:path";
import { codeOf } from "../../engine/base/errors.ts";
import type { Rename } from "../../engine/flow/values.ts";
import { statePathOf } from "../../engine/runtime/compile/plan.ts";
import { Locked, Locks } from "../../engine/runtime/state/locks.ts";
import { makeStateFolder, type StateLocation, stateFolder } from "../../engine/runtime/state/state-folder.ts";
import { syncFolder } from "../../engine/streams/atomic-file.ts";
import { HostError } from "../api/protocol.ts";
import { unlessMissing } from "../disk/real-path.ts";

/** Those whose node has a file of its own, such as a read position. */
export function withStateFile(location: StateLocation, renames: readonly Rename[]): Rename[] {
  return renames.filter(({ from }) => existsSync(statePathOf(from.agent, from.node, location)));
}

/** A file that is in the way takes the old name, so none is lost, and the opposite renames put all back. */
export async function renameStateFiles(location: StateLocation, renames: readonly Rename[]): Promise<void> {
  const moves = withStateFile(location, renames).map((one) => ({
    from: statePathOf(one.from.agent, one.from.node, location),
    to: statePathOf(one.to.agent, one.to.node, location),
  }));
  const locks = new Locks(location.dir);
  const releases: (() => void)[] = [];
  try {
    for (const { from, to } of moves) releases.push(await locks.take(from), await locks.take(to));
    for (const { from, to } of moves) {
      if (from === to) continue;
      // Where names ignore case, `to` may be `from` itself.
      const isTaken = from.toLowerCase() !== to.toLowerCase() && existsSync(to);
      if (isTaken) await rename(to, `${to}.moving`);
      await rename(from, to);
      if (isTaken) await rename(`${to}.moving`, from);
      for (const later of moves) if (later.from === to) later.from = from;
    }
    if (moves.length > 0) await syncFolder(stateFolder(location));
  } catch (error) {
    if (!(error instanceof Locked)) throw error;
    throw new HostError("Stop the other run of this flow first: a renamed node's read position is in use there.");
  } finally {
    for (const release of releases) release();
  }
}

/** Leaves what `to` has already. A database's journal goes by its name, and so stays with it. */
export async function moveStateFolder(from: string, to: string): Promise<void> {
  const entries = (await unlessMissing(readdir(from, { withFileTypes: true }))) ?? [];
  if (entries.length > 0) await makeStateFolder(to);
  const there = (await unlessMissing(readdir(to))) ?? [];
  for (const entry of entries) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (entry.isDirectory()) await moveStateFolder(source, target);
    else if (!there.some((name) => entry.name === name || entry.name.startsWith(`${name}-`)))
      await moveFile(source, target);
  }
  if (entries.length > 0) await syncFolder(to);
  await rmdir(from).catch(() => {});
}

async function moveFile(from: string, to: string): Promise<void> {
  await unlessMissing(rename(from, to)).catch(async (error: unknown) => {
    if (codeOf(error) !== "EXDEV") throw error;
    // Half a copy must not pass for the file.
    await cp(from, `${to}.moving`);
    const copy = await open(`${to}.moving`, "r+");
    await copy.sync().finally(() => copy.close());
    await rename(`${to}.moving`, to);
    await rm(from);
  });
}
