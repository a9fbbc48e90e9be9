/**
 * The engine and the node types, built ahead of time as small modules. An export picks the ones that its flow
 * needs and writes them into one file, so it needs no bundler and no network.
 */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Feature } from "../../engine/language/types.ts";

import { asciiJson } from "../files/bundle-format.ts";

/** What a bundle holds only if its flow needs it, besides node types. `TYPE/FILE` is one that a spec `loads`. */
export type Extra = Feature | "sqlite" | `${string}/${string}`;

export interface Part {
  /** The parts that it imports. */
  needs: string[];
  /** Those that it may import later, except for the extras. */
  mayNeed: string[];
  /** The packages whose code is in it. */
  packages: string[];
  /** Its exports, if it is loaded only once one of them is used. */
  deferred?: string[];
}

/** `manifest.json` in the parts folder. Parts go by their file names. */
export interface Manifest {
  main: string;
  types: Record<string, string>;
  features: Record<Extra, string>;
  parts: Record<string, Part>;
  /** By `name@version`. */
  licences: Record<string, string>;
}

export const MANIFEST = "manifest.json";

export interface Assembly {
  /** Defines `main`, `types`, `deferred` and `parts`. */
  code: string;
  licences: string;
}

export async function assemble(
  partsDir: string,
  types: readonly string[],
  features: readonly Extra[],
): Promise<Assembly> {
  const manifest: Manifest = JSON.parse(await readFile(join(partsDir, MANIFEST), "utf8"));
  const typeParts = Object.fromEntries(types.map((type) => [type, manifest.types[type] as string]));
  const roots = [
    manifest.main,
    ...Object.values(typeParts),
    ...features.map((feature) => manifest.features[feature] as string),
  ];
  const reach = (next: (part: Part) => string[]): Set<string> => {
    const reached = new Set(roots);
    for (const name of reached) for (const other of next(manifest.parts[name] as Part)) reached.add(other);
    return reached;
  };
  const names = [...reach(({ needs, mayNeed }) => [...needs, ...mayNeed])].sort();
  const always = reach(({ needs }) => needs);
  const deferred = Object.fromEntries(names.map((name) => [name, manifest.parts[name]?.deferred]));

  // Node parses a function in brackets once, at the start, and a string only if it is ever compiled.
  const entries = names.map(async (name) => {
    const code = await readFile(join(partsDir, name), "utf8");
    const atOnce = always.has(name) && !deferred[name];
    return `${JSON.stringify(name)}: ${atOnce ? `(function (module, require) {\n${code}})` : asciiJson(code)},\n`;
  });
  const constants = Object.entries({ main: manifest.main, types: typeParts, deferred });
  const packages = [...new Set(names.flatMap((name) => manifest.parts[name]?.packages ?? []))].sort();
  return {
    code: `${constants.map(([name, value]) => `const ${name} = ${asciiJson(value)};\n`).join("")}const parts = {\n${(await Promise.all(entries)).join("")}};\n`,
    licences: packages.map((name) => `${name}\n${"-".repeat(name.length)}\n\n${manifest.licences[name]}\n`).join("\n"),
  };
}
