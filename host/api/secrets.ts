import * as z from "zod";
import type { Problem } from "../../engine/base/problem.ts";
import type { Variable } from "../../engine/flow/variables/variables.ts";
import { flowParam, method } from "./method.ts";

export const DEFAULT_ENVIRONMENT = "default";

/** What the editor always knows of this flow's environments. */
export interface SecretsInfo {
  environment: string;
  /** The first is the default one. */
  environments: string[];
  /** The variables that have a value in the current environment. */
  names: string[];
  /** `keychain`: encrypted with a key that the system keeps. `file`: in a file that only its owner can read. */
  storage: "keychain" | "file";
  file: string;
}

/** A variable in one environment. A secret's value never leaves the host. */
export interface VariableValue extends Omit<Variable, "secret"> {
  source: "secrets" | "environment" | "default" | "unset";
  /** Any value of it is a secret, by its name or by the setting that it is in. */
  alwaysSecret: boolean;
  /** Present where it is stored, and is no secret. */
  value?: string;
}

export interface EnvFileRead {
  /** Nothing was stored, since these have a value that the user has not agreed to replace. */
  replaces?: string[];
  read: string[];
  /** The flow has no variable of these names. */
  unused: string[];
  warnings: Problem[];
}

/** It names a folder, so it must suit every file system. */
export function whyNotEnvironment(name: string, taken: readonly string[]): string | undefined {
  if (!/^[a-z\d][\w-]{0,31}$/i.test(name)) return "Use up to 32 letters, digits, - and _, such as staging-eu.";
  if (/^(con|prn|aux|nul|com\d|lpt\d)$/i.test(name)) return "Choose another name: Windows reserves this one.";
  const same = taken.find((other) => other.toLowerCase() === name.toLowerCase());
  return same === undefined ? undefined : `Choose another name: "${same}" is taken.`;
}

const name = z.string().regex(/^[A-Za-z_]\w*$/, "Use only letters, digits and _, and do not start with a digit.");
/** Default: the current one. */
const environment = z.string().optional();
const path = z.string().min(1);

export const secretsMethods = {
  "secrets.list": method({}).returns<SecretsInfo>(),
  /** Those that `flow` uses, then the stored ones that it does not. */
  "secrets.variables": method({ flow: flowParam, environment }).returns<VariableValue[]>(),
  /** A value can be read back only if it is one of `readable.names`, and that flow shows it to be no secret. */
  "secrets.set": method({
    values: z.record(name, z.string()),
    environment,
    readable: z.strictObject({ flow: flowParam, names: z.array(name) }).optional(),
  }).returns<SecretsInfo>(),
  "secrets.remove": method({ name, environment }).returns<SecretsInfo>(),
  "environment.add": method({ name: z.string(), copyOf: z.string().optional() }).returns<SecretsInfo>(),
  "environment.rename": method({ name: z.string(), to: z.string() }).returns<SecretsInfo>(),
  /** Resolves to the folder in which its failed messages and other state were set aside, if it had any. */
  "environment.delete": method({ name: z.string() }).returns<string | undefined>(),
  /** Refused while an agent runs. It forgets the last run's messages, counts and log. */
  "environment.switch": method({ name: z.string() }).returns<SecretsInfo>(),
  /** Resolves to the secrets that it left empty. */
  "environment.write": method({ flow: flowParam, environment, path }).returns<string[]>(),
  "environment.read": method({
    flow: flowParam,
    environment,
    path,
    replace: z.boolean().default(false),
  }).returns<EnvFileRead>(),
};
