import { basename, dirname, join } from "node:path";
import { FlowError } from "../engine/base/problem.ts";
import { suggest } from "../engine/base/suggest.ts";
import { startsPrograms } from "../engine/flow/graph/programs.ts";
import { selectAgents } from "../engine/runtime/lifecycle/flow.ts";
import { flowNameOf } from "../engine/runtime/state/state-folder.ts";
import { catalog } from "../nodes/catalog.ts";
import { DEPLOY_TARGETS, type DeployTarget } from "../runner/export/deploy/files.ts";
import { exportBundle } from "../runner/export/export.ts";
import { writeExport } from "../runner/export/write.ts";
import { inFile, readFlowFile } from "../runner/files/user-file.ts";
import { EXIT, printLines, printProblems } from "../runner/process/program.ts";

interface ExportFlags {
  output: string;
  agent?: string[];
  with?: string[];
  force?: boolean;
}

function targetsOf(lists: readonly string[]): DeployTarget[] {
  return lists
    .flatMap((list) => list.split(",").map((name) => name.trim()))
    .map((name) => {
      const target = DEPLOY_TARGETS.find((known) => known === name);
      if (!target) throw FlowError.of(`--with has no target ${JSON.stringify(name)}.`, suggest(name, DEPLOY_TARGETS));
      return target;
    });
}

export async function exportFlow(file: string, flags: ExportFlags, distDir: string): Promise<number> {
  if (!flags.output.endsWith(".mjs")) {
    throw FlowError.of("Node runs a bundle only if its name ends in .mjs.", "Choose a name such as agent.mjs.", {
      file: flags.output,
    });
  }
  const { flow, locate, exportedFrom } = await readFlowFile(file);
  const options = {
    flow,
    name: basename(flags.output),
    flowName: exportedFrom ?? flowNameOf(file),
    agents: flags.agent,
    with: targetsOf(flags.with ?? []),
    partsDir: join(distDir, "parts"),
  };
  const { files, variables, lifted, warnings } = await inFile(file, () => exportBundle(options), locate);
  printProblems(
    process.stderr,
    warnings.map((problem) => ({ file, ...locate(problem) })),
  );

  const lines = (await writeExport(files, dirname(flags.output), flags.force)).map(({ path, bytes, kept }) =>
    kept
      ? `Kept ${path}, which differs from what an export writes. --force replaces it.`
      : `Wrote ${path} (${Math.ceil(bytes / 1000)} kB)`,
  );
  const required = variables.filter((variable) => variable.required).map(({ name }) => name);
  if (lifted.length > 0)
    lines.push(`Warning: secrets written in the flow were left out. Set them as ${lifted.join(", ")}.`);
  if (required.length > 0) lines.push(`It needs these variables: ${required.join(", ")}`);
  if (startsPrograms(selectAgents(flow, flags.agent), catalog)) {
    const passed = options.with.length > 0 ? ", which the deployment files pass" : "";
    lines.push(`It starts programs, which are not inside it, and so runs only with --allow-commands${passed}.`);
  }
  printLines(process.stderr, lines);
  return EXIT.done;
}
