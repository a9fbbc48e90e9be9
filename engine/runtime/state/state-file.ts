import { readdir, readFile, rename } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { codeOf } from "../../base/errors.ts";
import { ConnectionError } from "../../contracts/connection-error.ts";
import type { ConnectorContext } from "../../contracts/connector.ts";
import { parseJson, stringifyJson } from "../../language/json.ts";
import { replaceFile, syncFolder } from "../../streams/atomic-file.ts";
import { flowNameOf, makeStateFolder, type StateLocation, stateFolder } from "./state-folder.ts";

async function readValue(path: string): Promise<unknown> {
  try {
    return parseJson(await readFile(path, "utf8"));
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    if (codeOf(error)) throw error;
    throw new ConnectionError(
      "settings",
      `The state file ${path} is damaged. Restore it, or delete it to reset the state.`,
    );
  }
}

/** Release 0.1.0 kept one file for all flows of a folder. The first flow that it fits takes it over. */
async function takeOver(shared: string, path: string, isMine: (value: unknown) => boolean): Promise<unknown> {
  const value = await readValue(shared);
  if (value === undefined || !isMine(value)) return undefined;
  try {
    await makeStateFolder(dirname(path));
    await rename(shared, path);
  } catch (error) {
    // In a folder that cannot be written, the position still holds where it is.
    if (codeOf(error) === "ENOENT") return undefined;
  }
  return value;
}

/** A connection's persistent state. Of writes that queue up, only the last reaches the disk. */
export function stateFile(path: string, shared: string = path): ConnectorContext["state"] {
  let writing: Promise<unknown> = Promise.resolve();
  let queued: Promise<void> | undefined;
  let latest = "";
  let mode: number | undefined;
  return {
    async read(isMine = () => true) {
      await writing;
      return (await readValue(path)) ?? (shared === path ? undefined : takeOver(shared, path, isMine));
    },
    write(value, options) {
      if (options?.secret) mode = 0o600;
      latest = `${stringifyJson(value)}\n`;
      if (queued) return queued;
      queued = writing.then(async () => {
        queued = undefined;
        await makeStateFolder(dirname(path));
        // This replaces a link too: an untrusted folder may have one here, to a file that no review has shown.
        await replaceFile(path, latest, mode);
        await syncFolder(dirname(path));
      });
      // The caller gets the error. It must not also fail the writes that follow.
      writing = queued.catch(() => {});
      return queued;
    },
  };
}

/** The values of the file at `path` for the folder's other flows. One whose flow file is gone may be this flow, renamed. */
export async function stateOfCopies(path: string, { dir, name, environment }: StateLocation): Promise<unknown[]> {
  const files = await readdir(dir).catch(() => []);
  const names = files.filter((file) => file.endsWith(".flow.json")).map(flowNameOf);
  if (name === undefined || !names.includes(name)) return [];
  const paths = names.flatMap((other) =>
    other === name ? [] : join(stateFolder({ dir, name: other, environment }), basename(path)),
  );
  return (await Promise.all(paths.map((other) => readValue(other).catch(() => undefined)))).filter(Boolean);
}
