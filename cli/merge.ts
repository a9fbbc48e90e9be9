/** A merge driver for git. What it cannot merge by names, git merges by lines, with its usual markers. */
import { spawnSync } from "node:child_process";
import { FlowError, formatPath, formatProblem, isError, type Problem } from "../engine/base/problem.ts";
import { checkFlow } from "../engine/flow/check/check.ts";
import { mergeFlows } from "../engine/flow/file/merge.ts";
import { readFlow } from "../engine/flow/file/read.ts";
import { writeFlow } from "../engine/flow/file/write.ts";
import type { Flow } from "../engine/flow/model.ts";
import { writeAtomically } from "../engine/streams/atomic-file.ts";
import { catalog } from "../nodes/catalog.ts";
import { readText } from "../runner/files/user-file.ts";
import { EXIT, printLines } from "../runner/process/program.ts";

/** Two changes may each be right and not go together, as where one side wires a port that the other removes. */
function newErrors(merged: Flow, sides: readonly Flow[]): string[] {
  const errorsOf = (flow: Flow): Problem[] => checkFlow(flow, catalog).filter(isError);
  const keyOf = ({ agent, subflow, node, message }: Problem): string => JSON.stringify([agent, subflow, node, message]);
  const known = new Set(sides.flatMap(errorsOf).map(keyOf));
  return errorsOf(merged).flatMap((error) => (known.has(keyOf(error)) ? [] : formatProblem(error)));
}

async function byNames(
  baseFile: string,
  ourFile: string,
  theirFile: string,
): Promise<{ text: string; errors: string[] } | undefined> {
  try {
    const read = async (file: string): Promise<ReturnType<typeof readFlow>> => readFlow(await readText(file));
    const [base, ours, theirs] = await Promise.all([read(baseFile), read(ourFile), read(theirFile)]);
    if (ours.hasComments || theirs.hasComments) return undefined;
    const { flow, conflicts } = mergeFlows(base.flow, ours.flow, theirs.flow);
    printLines(
      process.stderr,
      conflicts.map((path) => `Both sides changed ${formatPath(path)}.`),
    );
    if (conflicts.length > 0) return undefined;
    return { text: writeFlow(flow, catalog), errors: newErrors(flow, [ours.flow, theirs.flow]) };
  } catch (error) {
    if (error instanceof FlowError) return undefined;
    throw error;
  }
}

export async function merge(base: string, ours: string, theirs: string): Promise<number> {
  const merged = await byNames(base, ours, theirs);
  if (merged) {
    await writeAtomically(ours, merged.text);
    if (merged.errors.length === 0) return EXIT.done;
    printLines(process.stderr, ["The changes are merged, but do not go together:", ...merged.errors]);
    return EXIT.failures;
  }
  const labels = ["ours", "base", "theirs"].flatMap((label) => ["-L", label]);
  const { status } = spawnSync("git", ["merge-file", ...labels, "--", ours, base, theirs], { stdio: "inherit" });
  return status === 0 ? EXIT.done : EXIT.failures;
}
