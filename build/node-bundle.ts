/** What the builds for Node share. */

import { rm } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { BuildOptions } from "esbuild";
import { directKitImports } from "./direct-kit-imports.ts";
import { embeddedSqlite } from "./embedded-sqlite.ts";

export const root: string = fileURLToPath(new URL("..", import.meta.url));

export async function freshFolder(name: string): Promise<string> {
  const folder = join(root, "dist", name);
  await rm(folder, { recursive: true, force: true });
  return folder;
}

/** Code that several entry points use becomes a chunk of its own, and a dynamic import loads no more than it needs. */
export const SPLIT_FOR_NODE: BuildOptions = {
  absWorkingDir: root,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  plugins: [embeddedSqlite, directKitImports],
  chunkNames: "part-[hash]",
  // The optional native helpers of ws.
  external: ["bufferutil", "utf-8-validate"],
  // Its CommonJS build loads its own files in a way that no bundler can follow.
  alias: { "jsonc-parser": "jsonc-parser/lib/esm/main.js" },
  logLevel: "warning",
};
