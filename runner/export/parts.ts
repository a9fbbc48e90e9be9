/**
 * The engine and the node types, built ahead of time as small modules. An export picks the ones that its flow
 * needs and writes them into one file, so it needs no bundler and no network.
 */
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Feature } from "../../engine/language/types.ts";

export interface Part {
  /** The parts that it loads, except for the language's features. */
  needs: string[];
  /** The packages whose code is in it. */
  packages: string[];
}

/** `manifest.json` in the parts folder. Parts go by their file names. */
export interface Manifest {
  main: string;
  types: Record<string, string>;
  features: Record<Feature, string>;
  parts: Record<string, Part>;
  /** By `name@version`. */
  licences: Record<string, string>;
}

export const MANIFEST = "manifest.json";

export interface Assembly {
  /** Defines `parts`, `main` and `types`. */
  code: string;
  licences: string;
}

export async function assemble(
  partsDir: string,
  types: readonly string[],
  features: readonly Feature[],
): Promise<Assembly> {
  const manifest: Manifest = JSON.parse(await readFile(join(partsDir, MANIFEST), "utf8"));
  const typeParts = Object.fromEntries(types.map((type) => [type, manifest.types[type] as string]));
  const wanted = new Set([
    manifest.main,
    ...Object.values(typeParts),
    ...features.map((feature) => manifest.features[feature]),
  ]);
  for (const name of wanted) for (const need of manifest.parts[name]?.needs ?? []) wanted.add(need);
  const names = [...wanted].sort();

  const modules = await Promise.all(
    names.map(
      async (name) => `${JSON.stringify(name)}(module, require) {\n${await readFile(join(partsDir, name), "utf8")}},\n`,
    ),
  );
  const packages = [...new Set(names.flatMap((name) => manifest.parts[name]?.packages ?? []))].sort();
  return {
    code: `const main = ${JSON.stringify(manifest.main)};\nconst types = ${JSON.stringify(typeParts)};\nconst parts = {\n${modules.join("")}};\n`,
    licences: packages.map((name) => `${name}\n${"-".repeat(name.length)}\n\n${manifest.licences[name]}\n`).join("\n"),
  };
}
