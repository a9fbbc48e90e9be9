/** The `swarmwire` command. Each subcommand's code is loaded only when it is called. */
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { catalog } from "../nodes/catalog.ts";
import { loadNodeType } from "../nodes/load.ts";
import { readFlowFile } from "../runner/files/user-file.ts";
import { collect, runProgram } from "../runner/process/program.ts";
import {
  ENVIRONMENT_HELP,
  parsePort,
  type RunFlags,
  withAgentFlag,
  withFailedFlags,
  withRunFlags,
} from "../runner/run/flags.ts";

const distDir = fileURLToPath(new URL("..", import.meta.url));
const program = new Command("swarmwire").description("Runs, checks, tests, exports, imports and edits message flows.");

/** An action whose result is the exit code. */
function exiting<A extends unknown[]>(action: (...args: A) => Promise<number>): (...args: A) => Promise<void> {
  return async (...args) => {
    process.exitCode = await action(...args);
  };
}

withRunFlags(program.command("run").argument("<flow>"))
  .description("run a flow's agents until stopped, or until every source has ended")
  .action(
    exiting(async (file: string, flags: RunFlags) =>
      (await import("../runner/run/run.ts")).runFlowFile(await readFlowFile(file), flags, {
        catalog,
        load: loadNodeType,
      }),
    ),
  );

withFailedFlags(withAgentFlag(program.command("failed").argument("<flow>")))
  .description("list the flow's failed messages, or drop them; it may be running")
  .option("--dir <folder>", "the folder that the flow was run with (default: the flow's folder)")
  .option("--env-file <file>", "variables whose secret values are hidden in the list", collect)
  .option("--environment <name>", ENVIRONMENT_HELP)
  .action(
    exiting(async (file: string, flags) =>
      (await import("../runner/run/failed.ts")).failedCommand(await readFlowFile(file), flags, catalog),
    ),
  );

program
  .command("check")
  .argument("<flow...>")
  .description("list every problem, without running anything")
  .option("--json", "print the result as JSON")
  .option("--reach", "also list the hosts, ports and files that it accesses, and which secrets go where")
  .option("--replicas", "also warn of what is unsafe to run in several replicas")
  .option("--env-file <file>", "variables for --reach to use in host and file names", collect)
  .action(exiting(async (files: string[], flags) => (await import("./check.ts")).check(files, flags)));

withAgentFlag(program.command("test").argument("<flow...>"))
  .description("run the tests saved with a flow, with no connection opened")
  .action(exiting(async (files: string[], flags) => (await import("./test.ts")).test(files, flags)));

program
  .command("format")
  .argument("<flow...>")
  .description("rewrite flows as the editor saves them")
  .option("--check", "change nothing, and exit with 1 if a file would change")
  .option("--drop-comments", "rewrite a file even if that drops its comments")
  .action(exiting(async (files: string[], flags) => (await import("./format.ts")).format(files, flags)));

program
  .command("merge")
  .arguments("<base> <ours> <theirs>")
  .description("merge two versions of a flow into <ours>, as a merge driver for git")
  .action(
    exiting(async (base: string, ours: string, theirs: string) =>
      (await import("./merge.ts")).merge(base, ours, theirs),
    ),
  );

withAgentFlag(program.command("export").argument("<flow>"))
  .description("write one file that Node runs, with no install")
  .requiredOption("-o, --output <file>", "the file to write, such as agent.mjs")
  .option("--with <targets>", "also write files for docker, systemd or kubernetes, separated by commas", collect)
  .option("--force", "replace deployment files that are already there")
  .action(exiting(async (file: string, flags) => (await import("./export.ts")).exportFlow(file, flags, distDir)));

program
  .command("import")
  .argument("<file>")
  .description("convert a Node-RED export or a qswarm .rb file, and report what needs manual work")
  .requiredOption("-o, --output <flow>", "the flow to write, such as orders.flow.json")
  .option("--json", "print the report as JSON")
  .option("--force", "replace the flow if it is already there")
  .action(exiting(async (file: string, flags) => (await import("./import.ts")).importCommand(file, flags)));

program
  .command("edit")
  .argument("[flow]")
  .description("serve the editor on loopback, and print its URL")
  .option("--port <port>", "the port to listen on (default: a free one)", parsePort)
  .option("--no-open", "do not open a browser")
  .action(exiting(async (file: string | undefined, flags) => (await import("./edit.ts")).edit(file, flags, distDir)));

await runProgram(program);
