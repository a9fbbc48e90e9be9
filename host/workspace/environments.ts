/** The host's side of environments: their values, their state folders and their env files. */
import { rename } from "node:fs/promises";
import { basename, resolve } from "node:path";
import { FlowError, formatProblem, type Problem } from "../../engine/base/problem.ts";
import { diagnose } from "../../engine/contracts/connection-error.ts";
import type { Flow } from "../../engine/flow/model.ts";
import { markedSecrets, parseEnvFile, writeEnvFile } from "../../engine/flow/variables/env-file.ts";
import { stateFolder } from "../../engine/runtime/state/state-folder.ts";
import { writeAtomically } from "../../engine/streams/atomic-file.ts";
import { readText } from "../../runner/files/user-file.ts";
import type { Params } from "../api/index.ts";
import type { Handlers } from "../api/method.ts";
import { HostError } from "../api/protocol.ts";
import type { EnvFileRead, secretsMethods } from "../api/secrets.ts";
import { unlessMissing } from "../disk/real-path.ts";
import type { Document } from "../documents/document.ts";
import { namesIn, secretsAmong } from "../documents/secrecy.ts";
import type { FailedLists } from "../failed/failed-lists.ts";
import type { Runs } from "../runs/runs.ts";

interface Window {
  readonly document: Document;
  readonly runs: Runs;
  readonly failed: FailedLists;
}

async function writeFile(
  document: Document,
  { flow, environment, path }: Params<"environment.write">,
): Promise<string[]> {
  if (/\.(json|mjs)$/i.test(path)) throw new HostError("Choose a name that ends in .env. This one is for a flow.");
  const { name, isDefault } = await document.environments.get(environment);
  const lines = (await document.secrets.variables(flow, environment)).map(({ name, value, source, alwaysSecret }) => ({
    name,
    value,
    secret: value === undefined && (source === "secrets" || (alwaysSecret && source !== "default")),
  }));
  const command = `swarmwire run FLOW --env-file ${basename(path)}${isDefault ? "" : ` --environment ${name}`}`;
  const text = writeEnvFile(lines, [`The environment "${name}". Keep this file out of version control.`, command]);
  await writeAtomically(resolve(path), text, 0o600).catch((error: unknown) => {
    throw new HostError(`${basename(path)} was not written. ${diagnose(error).message}`);
  });
  return lines.flatMap((line) => (line.secret ? line.name : []));
}

async function valuesIn(path: string, flow: Flow, warnings: Problem[]): Promise<[[string, string][], Set<string>]> {
  try {
    const text = await readText(resolve(path));
    const values = parseEnvFile(text, (problem) => warnings.push(problem));
    const secret = new Set([...markedSecrets(text), ...secretsAmong(values, flow)]);
    // A secret that was left out of the file must not wipe the stored one.
    return [Object.entries(values).filter(([name, value]) => value !== "" || !secret.has(name)), secret];
  } catch (error) {
    if (!(error instanceof FlowError)) throw error;
    throw new HostError(
      error.problems.map((problem) => formatProblem({ ...problem, file: basename(path) })).join("\n"),
    );
  }
}

async function readFile(
  { secrets }: Document,
  { flow, environment, path, replace }: Params<"environment.read">,
): Promise<EnvFileRead> {
  const warnings: Problem[] = [];
  const [entries, secret] = await valuesIn(path, flow, warnings);
  const named = namesIn(flow);
  const values = Object.fromEntries(entries.filter(([name]) => named.has(name)));
  const read = Object.keys(values);
  const result = { read, unused: entries.flatMap(([name]) => (named.has(name) ? [] : name)), warnings };
  const stored = (await secrets.variables(flow, environment)).filter(({ source }) => source === "secrets");
  const replaces = stored.flatMap(({ name, value }) => (read.includes(name) && value !== values[name] ? name : []));
  if (replaces.length > 0 && !replace) return { ...result, replaces };
  for (const { name, value } of stored) if (value === undefined) secret.add(name);
  await secrets.set(values, { environment, readable: { flow, names: read.filter((name) => !secret.has(name)) } });
  return result;
}

/** Resolves to whether there was a folder. */
async function moveFolder(from: string, to: string): Promise<boolean> {
  return (await unlessMissing(rename(from, to).then(() => true))) ?? false;
}

export function environmentHandlers(window: Window): Handlers<typeof secretsMethods> {
  const { runs, failed } = window;
  const folderOf = (environment: string): string => stateFolder({ ...window.document.stateLocation, environment });
  /** Nothing of one environment may stay on screen, or in a list that can be sent again, under another's name. */
  const leaveCurrent = (change: () => Promise<void>): Promise<void> =>
    runs.between(async () => {
      await failed.reset();
      try {
        await change();
      } finally {
        await failed.follow();
        failed.publish();
      }
    });
  /** Out of the way of a later environment of the same name. Environments' names have no dot. */
  const setAside = async (name: string): Promise<string | undefined> => {
    const folder = `${folderOf(name)}.deleted-${Date.now()}`;
    return (await moveFolder(folderOf(name), folder)) ? folder : undefined;
  };
  const renameWithFolder = async (name: string, to: string): Promise<void> => {
    const { environments } = window.document;
    await environments.rename(name, to);
    try {
      if (name.toLowerCase() !== to.toLowerCase()) await setAside(to);
      await moveFolder(folderOf(name), folderOf(to));
      runs.noteEnvironment(name, to);
    } catch (error) {
      await environments.rename(to, name);
      throw new HostError(`Its state folder could not be renamed. ${diagnose(error).message}`);
    }
  };
  const info = (): ReturnType<Document["secrets"]["info"]> => window.document.secrets.info();
  return {
    "secrets.list": info,
    "secrets.variables": ({ flow, environment }) => window.document.secrets.variables(flow, environment),
    "secrets.set": ({ values, ...options }) => window.document.secrets.set(values, options).then(info),
    "secrets.remove": ({ name, environment }) => window.document.secrets.remove(name, environment).then(info),
    "environment.add": ({ name, copyOf }) => window.document.environments.add(name, copyOf).then(info),
    async "environment.rename"({ name, to }) {
      const { environments } = window.document;
      if ((await environments.get(name)).isDefault) await environments.rename(name, to);
      else if (name === environments.current) await leaveCurrent(() => renameWithFolder(name, to));
      else await renameWithFolder(name, to);
      return info();
    },
    async "environment.delete"({ name }) {
      await window.document.environments.delete(name);
      runs.noteEnvironment(name);
      return setAside(name);
    },
    "environment.switch": ({ name }) => leaveCurrent(() => window.document.environments.switchTo(name)).then(info),
    "environment.write": (params) => writeFile(window.document, params),
    "environment.read": (params) => readFile(window.document, params),
  };
}
