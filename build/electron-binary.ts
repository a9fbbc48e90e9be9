import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** The folder of the `electron` package. Its binary is downloaded apart from it. */
export const electronPackage = dirname(createRequire(import.meta.url).resolve("electron/package.json"));

/** The binary of the `electron` package, if it has been downloaded. Importing the package would start a download. */
export function installedElectron(): { version: string; executable: string; dist: string } | undefined {
  const pathFile = join(electronPackage, "path.txt");
  if (!existsSync(pathFile)) return undefined;
  const dist = join(electronPackage, "dist");
  const executable = join(dist, readFileSync(pathFile, "utf8"));
  if (!existsSync(executable)) return undefined;
  return { version: readFileSync(join(dist, "version"), "utf8").trim(), executable, dist };
}
