/** Builds dist/parts: the pieces from which an export puts a bundle together. */
import { mkdir, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { build, type Metafile, transform } from "esbuild";
import type { Feature } from "../engine/language/types.ts";
import { catalog } from "../nodes/catalog.ts";
import { MANIFEST, type Manifest, type Part } from "../runner/export/parts.ts";
import { type Licence, licencesOf, packagesIn } from "./licences.ts";
import { freshFolder, SPLIT_FOR_NODE } from "./node-bundle.ts";

const FEATURES: Readonly<Record<Feature, string>> = { regex: "regex.js", sandbox: "sandbox.js", xml: "xml.js" };

type Output = Metafile["outputs"][string];

function sourcesOf({ inputs }: Output): string[] {
  return Object.keys(inputs).filter((input) => inputs[input]?.bytesInOutput);
}

function describe(output: Output, licences: ReadonlyMap<string, Licence>): Part {
  const sources = sourcesOf(output);
  // The language says for each flow which of its features it will load. Any other dynamic import may happen.
  const isLanguage = sources.some((source) => source.startsWith("engine/language/"));
  const needs = output.imports
    .filter(
      ({ external, kind, path }) =>
        !external && !(isLanguage && kind === "dynamic-import" && Object.values(FEATURES).includes(basename(path))),
    )
    .map(({ path }) => basename(path));
  return {
    needs: [...new Set(needs)],
    packages: packagesIn(sources).map((folder) => licences.get(folder)?.id as string),
  };
}

export async function buildParts(): Promise<void> {
  const outdir = await freshFolder("parts");
  const types = [...catalog.keys()];
  const { metafile, outputFiles } = await build({
    ...SPLIT_FOR_NODE,
    entryPoints: {
      main: "runner/export/bundle-main.ts",
      ...Object.fromEntries(types.map((type) => [`node-${type}`, `nodes/${type}/node.ts`])),
      ...Object.fromEntries(Object.keys(FEATURES).map((feature) => [feature, `engine/language/${feature}/index.ts`])),
    },
    outdir,
    minify: true,
    legalComments: "none",
    define: { "import.meta.url": "__bundleUrl" },
    metafile: true,
    write: false,
  });
  await mkdir(outdir, { recursive: true });
  await Promise.all(
    outputFiles.map(async ({ path, text }) => {
      // As CommonJS, each can be a function in one file.
      const { code } = await transform(text, { format: "cjs", minify: true, supported: { "dynamic-import": false } });
      await writeFile(path, code);
    }),
  );
  const outputs = Object.entries(metafile.outputs);
  const licences = await licencesOf(packagesIn(outputs.flatMap(([, output]) => sourcesOf(output))));
  const manifest: Manifest = {
    main: "main.js",
    types: Object.fromEntries(types.map((type) => [type, `node-${type}.js`])),
    features: FEATURES,
    parts: Object.fromEntries(outputs.map(([path, output]) => [basename(path), describe(output, licences)])),
    licences: Object.fromEntries([...licences.values()].map(({ id, text }) => [id, text])),
  };
  await writeFile(join(outdir, MANIFEST), JSON.stringify(manifest));
}
