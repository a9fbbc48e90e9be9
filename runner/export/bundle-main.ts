/** The entry point inside an exported bundle. It knows only the node types that it is given. */

import { basename } from "node:path";
import { Command } from "commander";
import { FlowError } from "../../engine/base/problem.ts";
import type { NodeType } from "../../engine/contracts/node-type.ts";
import { catalogOf } from "../../engine/flow/spec/spec.ts";
import { variablesOf } from "../../engine/flow/variables/variables.ts";
import { checksumOf } from "../files/bundle-format.ts";
import { readBundledFlow } from "../files/user-file.ts";
import { runProgram } from "../process/program.ts";
import { failedCommand } from "../run/failed.ts";
import { type FailedFlags, type RunFlags, withFailedFlags, withRunFlags } from "../run/flags.ts";
import { runFlowFile } from "../run/run.ts";

export interface Bundle {
  file: string;
  flowText: string;
  /** The checksum of the flow that the export checked. */
  checksum: number;
  exportedFrom: string | undefined;
  types: readonly NodeType[];
  licences: string;
}

interface BundleFlags extends RunFlags, FailedFlags {
  failed?: boolean;
  variables?: boolean;
  flow?: boolean;
  licences?: boolean;
}

export function runBundle({ file, flowText, checksum, exportedFrom, types, licences }: Bundle): Promise<void> {
  const catalog = catalogOf(types.map(({ spec }) => spec));
  const load = async (wanted: string): Promise<NodeType> => types.find(({ spec }) => spec.type === wanted) as NodeType;
  const program = withFailedFlags(
    withRunFlags(new Command(`node ${basename(file)}`)).option("--failed", "list its failed messages, and run nothing"),
  )
    .description("Runs the agents of the Swarmwire flow inside this file.")
    .option("--variables", "list the variables that it reads")
    .option("--flow", "print its flow")
    .option("--licences", "print the licences of the packages inside it")
    .action(async (flags: BundleFlags) => {
      const read = await readBundledFlow(file, flowText, checksumOf(flowText) === checksum);
      if ((flags.json || flags.drop) && !flags.failed)
        throw FlowError.of("--json and --drop apply to failed messages.", "Add --failed.");
      if (flags.failed) process.exitCode = await failedCommand(read, flags, catalog);
      else if (flags.flow) process.stdout.write(flowText);
      else if (flags.licences) process.stdout.write(licences);
      else if (!flags.variables)
        process.exitCode = await runFlowFile({ ...read, exportedFrom }, flags, { catalog, load });
      else {
        const lines = variablesOf(read.flow, catalog).map(
          ({ name, required }) => `${name}${required ? "" : " (optional)"}\n`,
        );
        process.stdout.write(lines.join(""));
      }
    });
  return runProgram(program);
}
