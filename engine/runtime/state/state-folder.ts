/** Where a flow keeps what outlives a run: read positions, failed messages, queues and persisted values. */
import { mkdir, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { syncFolder } from "../../streams/atomic-file.ts";

const ROOT = ".swarmwire-state";
const ENVIRONMENTS_FOLDER = "environments";

export interface StateLocation {
  /** The base folder for the flow's relative paths. */
  dir: string;
  /** Tells the flow from others in that folder. Flows without a name share their state. */
  name?: string;
  /** A named environment has a folder of its own, inside that of the default one. */
  environment?: string;
}

/** Distinct for distinct names, with no dot, and unable to leave its folder. */
export function safeName(name: string): string {
  return name.replace(/[^\p{L}\p{N}_-]/gu, (character) => `%${character.codePointAt(0)?.toString(16)};`);
}

export function stateFileName(...names: readonly string[]): string {
  return `${names.map(safeName).join(".")}.json`;
}

/** The opposite of `stateFileName`. It gives none for a file of another kind. */
export function namesInStateFile(file: string): string[] {
  const character = (_escape: string, hex: string): string => String.fromCodePoint(Number.parseInt(hex, 16));
  const parts = file.split(".").slice(0, -1);
  const names = parts.map((part) => part.replace(/%((?:10|[\da-f])?[\da-f]{1,4});/g, character));
  return stateFileName(...names) === file ? names : [];
}

/** `orders.flow.json` and a bundle `orders.mjs` are one flow, so that either carries on from the other. */
export function flowNameOf(file: string): string {
  return basename(file).replace(/\.(flow\.json|mjs)$/, "");
}

export function stateFolder({ dir, name, environment }: StateLocation): string {
  const folder = name === undefined ? join(dir, ROOT) : join(dir, ROOT, `${safeName(name)}.flow`);
  return environment === undefined ? folder : join(folder, ENVIRONMENTS_FOLDER, safeName(environment));
}

/** Makes a folder inside the state folder, for its owner alone and out of git's sight. */
export async function makeStateFolder(path: string): Promise<void> {
  const first = await mkdir(path, { recursive: true, mode: 0o700 });
  if (first === undefined) return;
  for (let made = path; made.length >= first.length && made !== dirname(made); made = dirname(made)) {
    if (basename(made) === ROOT) await writeFile(join(made, ".gitignore"), "*\n");
    await syncFolder(dirname(made));
  }
}
