/** Builds the editor, the desktop shell and the example gallery into dist/. */
import { copyFile, mkdir, readdir } from "node:fs/promises";
import { join } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { FLOW_EXTENSION } from "../runner/host/api/documents.ts";
import { freshFolder, root, SPLIT_FOR_NODE } from "./node-bundle.ts";

const common: BuildOptions = { absWorkingDir: root, bundle: true, logLevel: "warning" };

async function buildRenderer(outdir: string): Promise<void> {
  await build({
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
    alias: SPLIT_FOR_NODE.alias,
    external: ["electron", ...(SPLIT_FOR_NODE.external ?? [])],
  };
  await Promise.all([
    build({ ...shell, entryPoints: ["electron/preload.ts"] }),
    build({
      ...shell,
      entryPoints: ["electron/main.ts"],
      define: { "import.meta.url": "importMetaUrl" },
      banner: { js: '"use strict"; const importMetaUrl = require("node:url").pathToFileURL(__filename).href;' },
    }),
  ]);
}

async function copyExamples(outdir: string): Promise<void> {
  const names = (await readdir(join(root, "examples"))).filter((name) => name.endsWith(FLOW_EXTENSION));
  await Promise.all(names.map((name) => copyFile(join(root, "examples", name), join(outdir, name))));
}

export async function buildApp(): Promise<void> {
  const parts = { renderer: buildRenderer, electron: buildShell, examples: copyExamples };
  await Promise.all(
    Object.entries(parts).map(async ([name, buildPart]) => {
      const outdir = await freshFolder(name);
      await mkdir(outdir, { recursive: true });
      await buildPart(outdir);
    }),
  );
}
