import { readdir, readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { root } from "./node-bundle.ts";

export interface Licence {
  /** `name@version`. */
  id: string;
  text: string;
}

/** The folders of the packages that these source files belong to. */
export function packagesIn(inputs: readonly string[]): string[] {
  return [...new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []))].sort();
}

async function licenceOf(folder: string): Promise<Licence> {
  const { name, version, license, licenses, author } = JSON.parse(await readFile(join(folder, "package.json"), "utf8"));
  const files = (await readdir(folder)).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file)).sort();
  const texts = await Promise.all(files.map((file) => readFile(join(folder, file), "utf8")));
  const declared = license ?? licenses?.[0]?.type;
  if (texts.length === 0 && !declared) throw new Error(`${name} states no licence, so it cannot be passed on.`);
  const by = author ? `, by ${author.name ?? author}` : "";
  const text =
    texts.join("\n").replace(/\r\n/g, "\n").trim() || `Licence: ${declared}${by}. The package has no licence file.`;
  return { id: `${name}@${version}`, text };
}

/** By folder. */
export async function licencesOf(folders: readonly string[]): Promise<Map<string, Licence>> {
  return new Map(
    await Promise.all(folders.map(async (folder) => [folder, await licenceOf(resolve(root, folder))] as const)),
  );
}
