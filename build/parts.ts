/** Builds dist/parts: the pieces from which an export puts a bundle together. */

import { mkdir, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { build, type Metafile, type Plugin, transform } from "esbuild";
import type { Feature } from "../engine/language/types.ts";
import { catalog } from "../nodes/catalog.ts";
import { MANIFEST, type Manifest, type Part } from "../runner/export/parts.ts";
import { directKitImports } from "./direct-kit-imports.ts";
import { embeddedSqlite } from "./embedded-sqlite.ts";
import { type Licence, licencesOf, packagesIn } from "./licences.ts";
import { freshFolder, SPLIT_FOR_NODE } from "./node-bundle.ts";

const FEATURES: Readonly<Record<Feature, string>> = {
  html: "html.js",
  yaml: "yaml.js",
  regex: "regex.js",
  sandbox: "sandbox.js",
  xml: "xml.js",
};

const SQLITE = "sqlite.js";

/** Slow to load, and not needed by a flow of paths and constants. As an entry point it gets a part to itself. */
const PARSER = "acorn";

/** Commander would load it for subcommands that are programs of their own, and a bundle has none. */
const noSubprograms: Plugin = {
  name: "no-subprograms",
  setup(builder) {
    builder.onResolve({ filter: /^node:child_process$/ }, ({ importer }) =>
      /[\\/]commander[\\/]/.test(importer) ? { path: "empty", namespace: "empty" } : undefined,
    );
    builder.onLoad({ filter: /^/, namespace: "empty" }, () => ({ contents: "" }));
  },
};

type Output = Metafile["outputs"][string];

function sourcesOf({ inputs }: Output): string[] {
  return Object.keys(inputs).filter((input) => inputs[input]?.bytesInOutput);
}

/** The files that node types load only for some settings, such as `sql/sqlite/driver.ts`, and the part of each. */
const OPTIONAL: ReadonlyMap<string, string> = new Map(
  [...catalog.values()]
    .flatMap(({ type, loads }) => Object.keys(loads?.({}) ?? {}).map((file) => `${type}/${file}`))
    .map((file) => [file, `node-${file.replace(/\.ts$/, "").replaceAll("/", "-")}.js`]),
);

function describe(output: Output, licences: ReadonlyMap<string, Licence>): Part {
  const sources = sourcesOf(output);
  // The language says for each flow which of its features it will load, the specs which of their files, and the
  // export whether it needs SQLite. Any other dynamic import may happen.
  const chosen = [SQLITE, ...OPTIONAL.values()];
  const isLanguage = sources.some((source) => source.startsWith("engine/language/"));
  const imported = (kind: string): string[] => [
    ...new Set(
      output.imports.filter((entry) => !entry.external && entry.kind === kind).map(({ path }) => basename(path)),
    ),
  ];
  const isParser = sources.length > 0 && sources.every((source) => source.includes(`node_modules/${PARSER}/`));
  return {
    ...(isParser && { deferred: output.exports }),
    needs: imported("import-statement"),
    mayNeed: imported("dynamic-import").filter(
      (name) => !chosen.includes(name) && !(isLanguage && Object.values(FEATURES).includes(name)),
    ),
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
      parser: PARSER,
      sqlite: "engine/runtime/state/group-commit.ts",
      ...Object.fromEntries(types.map((type) => [`node-${type}`, `nodes/${type}/node.ts`])),
      ...Object.fromEntries([...OPTIONAL].map(([file, part]) => [basename(part, ".js"), `nodes/${file}`])),
      ...Object.fromEntries(Object.keys(FEATURES).map((feature) => [feature, `engine/language/${feature}/index.ts`])),
    },
    outdir,
    plugins: [embeddedSqlite, directKitImports, noSubprograms],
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
      const { code } = await transform(text, {
        format: "cjs",
        minify: true,
        banner: '"use strict";',
        supported: { "dynamic-import": false },
      });
      await writeFile(path, code);
    }),
  );
  const outputs = Object.entries(metafile.outputs);
  const licences = await licencesOf(packagesIn(outputs.flatMap(([, output]) => sourcesOf(output))));
  const manifest: Manifest = {
    main: "main.js",
    types: Object.fromEntries(types.map((type) => [type, `node-${type}.js`])),
    features: { ...FEATURES, sqlite: SQLITE, ...Object.fromEntries(OPTIONAL) },
    parts: Object.fromEntries(outputs.map(([path, output]) => [basename(path), describe(output, licences)])),
    licences: Object.fromEntries([...licences.values()].map(({ id, text }) => [id, text])),
  };
  await writeFile(join(outdir, MANIFEST), JSON.stringify(manifest));
}
