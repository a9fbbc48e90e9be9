import { basename, dirname, join, resolve } from "node:path";
import { diagnose } from "../../engine/contracts/connection-error.ts";
import { exportBundle } from "../../runner/export/export.ts";
import { writeExport } from "../../runner/export/write.ts";
import type { Exported } from "../api/export.ts";
import type { Params } from "../api/index.ts";
import { HostError } from "../api/protocol.ts";

export async function exportTo(
  { flow, path, agent, targets, force }: Params<"export.write">,
  distDir: string,
  flowName?: string,
): Promise<Exported> {
  if (!path.endsWith(".mjs"))
    throw new HostError("Choose a file name that ends in .mjs. Node needs that extension to run the agent.");
  const { files, variables, warnings } = await exportBundle({
    flow,
    name: basename(path),
    flowName,
    agents: agent === undefined ? undefined : [agent],
    with: targets,
    partsDir: join(distDir, "parts"),
  });
  const dir = dirname(resolve(path));
  const written = await writeExport(files, dir, force).catch((error: unknown) => {
    throw new HostError(`The export was not written. ${diagnose(error).message}`);
  });
  return { dir, files: written.map(({ path, ...rest }) => ({ name: basename(path), ...rest })), variables, warnings };
}
