/** Builds dist/types: the declarations that the library's entry point reaches, and no others. */
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { freshFolder, root } from "./node-bundle.ts";

export async function buildTypes(): Promise<void> {
  const outdir = await freshFolder("types");
  const all = await mkdtemp(join(tmpdir(), "swarmwire-types-"));
  try {
    const tsc = join(root, "node_modules/typescript/bin/tsc");
    await promisify(execFile)(process.execPath, [tsc, "--project", "build/tsconfig.library.json", "--outDir", all], {
      cwd: root,
    });
    const reached = new Set(["runner/library.d.ts"]);
    for (const file of reached) {
      const text = (await readFile(join(all, file), "utf8")).replace(
        /from "(\.[^"]+)\.ts"/g,
        (_whole, path: string) => {
          reached.add(join(dirname(file), `${path}.d.ts`));
          return `from "${path}.js"`;
        },
      );
      await mkdir(dirname(join(outdir, file)), { recursive: true });
      await writeFile(join(outdir, file), text);
    }
  } finally {
    await rm(all, { recursive: true, force: true });
  }
}
