/** Builds the editor with its help, the desktop shell and the examples into dist/. */
import { copyFile, mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type BuildOptions, type BuildResult, build } from "esbuild";
import { FLOW_EXTENSION } from "../host/api/documents.ts";
import { writeHelp } from "./docs/manual.ts";
import { embeddedSqlite } from "./embedded-sqlite.ts";
import { licencesOf, packagesIn } from "./licences.ts";
import { freshFolder, root, SPLIT_FOR_NODE } from "./node-bundle.ts";

const common: BuildOptions = { absWorkingDir: root, bundle: true, metafile: true, logLevel: "warning" };

async function writeLicences(outdir: string, { metafile }: BuildResult): Promise<void> {
  const licences = await licencesOf(packagesIn(Object.keys(metafile?.inputs ?? {})));
  await writeFile(
    join(outdir, "LICENCES.txt"),
    [...licences.values()].map(({ id, text }) => `${id}\n\n${text}\n`).join("\n\n"),
  );
}

async function buildRenderer(outdir: string): Promise<void> {
  const built = await build({
    ...common,
    entryPoints: ["renderer/main.tsx"],
    outdir,
    format: "iife",
    target: "chrome114",
    minify: true,
    loader: { ".woff2": "file", ".svg": "file", ".png": "file" },
    define: { "process.env.NODE_ENV": '"production"' },
    // Zod would otherwise try `new Function`, which the content policy forbids and reports.
    banner: { js: "globalThis.__zod_globalConfig={jitless:true};" },
  });
  await writeLicences(outdir, built);
  await writeHelp(outdir);
  await copyFile(join(root, "renderer/index.html"), join(outdir, "index.html"));
  await copyFile(join(root, "build/icons/icon.png"), join(outdir, "icon.png"));
}

async function buildShell(outdir: string): Promise<void> {
  const shell: BuildOptions = {
    ...common,
    outdir,
    outExtension: { ".js": ".cjs" },
    platform: "node",
    format: "cjs",
    target: "node18.15",
    plugins: [embeddedSqlite],
    alias: SPLIT_FOR_NODE.alias,
    external: ["electron", ...(SPLIT_FOR_NODE.external ?? [])],
  };
  const [, main] = await Promise.all([
    build({ ...shell, entryPoints: ["electron/preload.ts"] }),
    build({
      ...shell,
      entryPoints: ["electron/main.ts"],
      define: { "import.meta.url": "importMetaUrl" },
      banner: { js: '"use strict"; const importMetaUrl = require("node:url").pathToFileURL(__filename).href;' },
    }),
  ]);
  await writeLicences(outdir, main);
}

async function copyExamples(outdir: string): Promise<void> {
  const names = (await readdir(join(root, "examples"))).filter((name) => name.endsWith(FLOW_EXTENSION));
  await Promise.all(names.map((name) => copyFile(join(root, "examples", name), join(outdir, name))));
}

const PARTS = { renderer: buildRenderer, electron: buildShell, examples: copyExamples };

export async function buildApp(only?: keyof typeof PARTS): Promise<void> {
  await Promise.all(
    Object.entries(PARTS)
      .filter(([name]) => (only ?? name) === name)
      .map(async ([name, buildPart]) => {
        // While the editor is open, a failed build must leave the last good one.
        const outdir = only ? join(root, "dist", name) : await freshFolder(name);
        await mkdir(outdir, { recursive: true });
        await buildPart(outdir);
      }),
  );
}
