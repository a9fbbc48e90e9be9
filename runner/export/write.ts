import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { writeAtomically } from "../../engine/streams/atomic-file.ts";
import type { ExportedFile } from "./deploy/files.ts";

export interface WrittenFile {
  path: string;
  bytes: number;
  /** What was there differs, and was left as it is. */
  kept: boolean;
}

/** The bundle, which comes first, is always replaced. People edit deployment files, to name their image for one. */
export async function writeExport(files: readonly ExportedFile[], dir: string, force = false): Promise<WrittenFile[]> {
  await mkdir(dir, { recursive: true });
  const written: WrittenFile[] = [];
  for (const [index, { name, content, executable }] of files.entries()) {
    const path = join(dir, name);
    const existing = index === 0 || force ? undefined : await readFile(path, "utf8").catch(() => undefined);
    const kept = existing !== undefined && existing !== content;
    if (!kept) await writeAtomically(path, content, executable ? 0o755 : undefined);
    written.push({ path, bytes: Buffer.byteLength(content), kept });
  }
  return written;
}
