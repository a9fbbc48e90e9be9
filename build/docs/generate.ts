/** `npm run docs`. A test fails when what is committed differs from what this writes. */
import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { root } from "../node-bundle.ts";
import { generatedDocs } from "./pages.ts";

await rm(join(root, "docs/nodes"), { recursive: true, force: true });
await mkdir(join(root, "docs/nodes"));
for (const [path, text] of generatedDocs()) await writeFile(join(root, path), text);
