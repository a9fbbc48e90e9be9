/** Reads the files that users name: flows, bundles and env files. */

import { createReadStream } from "node:fs";
import { decodeText } from "../../engine/base/encoding.ts";
import { codeOf, messageOf } from "../../engine/base/errors.ts";
import { MAX_FLOW_BYTES } from "../../engine/base/limits.ts";
import { FlowError, formatProblem, type Problem } from "../../engine/base/problem.ts";
import { type FlowText, readFlow, readWrittenFlow, refuseLargeFlow } from "../../engine/flow/file/read.ts";
import { parseEnvFile } from "../../engine/flow/variables/env-file.ts";
import { flowTextOf, originOf } from "./bundle-format.ts";

const UNREADABLE: Readonly<Record<string, readonly [message: string, fix: string]>> = {
  ENOENT: ["There is no such file.", "Check the path."],
  EISDIR: ["This is a folder.", "Name a file in it."],
  EACCES: ["Permission to read the file was denied.", "Check its permissions."],
};

/** Does the work, and names the file in the problems that it throws. */
export async function inFile<T>(
  file: string,
  work: () => T | Promise<T>,
  locate = (problem: Problem): Problem => problem,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof FlowError)
      throw new FlowError(error.problems.map((problem) => ({ file, ...locate(problem) })));
    throw error;
  }
}

/** It reads no further than the limit, so a huge file or an endless pipe is refused at once. */
export function readText(file: string): Promise<string> {
  return inFile(file, async () => {
    const chunks: Buffer[] = [];
    try {
      for await (const chunk of createReadStream(file, { end: MAX_FLOW_BYTES, highWaterMark: 1 << 18 }))
        chunks.push(chunk);
    } catch (error) {
      throw FlowError.of(...(UNREADABLE[codeOf(error) ?? ""] ?? ["The file cannot be read.", messageOf(error)]));
    }
    const bytes = Buffer.concat(chunks);
    refuseLargeFlow(bytes.length);
    return decodeText(bytes);
  });
}

export interface FlowFile extends FlowText {
  file: string;
  text: string;
  /** An export has checked this very text, so a start need not. */
  checked?: boolean;
  /** For a bundle whose flow uses a store: the name of the flow that it was exported from. */
  exportedFrom?: string | undefined;
}

/** A flow file, or the flow inside an exported bundle. */
export async function readFlowFile(file: string): Promise<FlowFile> {
  const content = await readText(file);
  const inside = flowTextOf(content);
  if (inside !== undefined) return { ...(await readBundledFlow(file, inside)), exportedFrom: originOf(content) };
  return { file, text: content, ...(await inFile(file, () => readFlow(content))) };
}

/** Its problems get no line, since the lines of the flow are not those of the bundle. */
export async function readBundledFlow(file: string, text: string, checked = false): Promise<FlowFile> {
  const { flow } = checked ? { flow: readWrittenFlow(text) } : await inFile(file, () => readFlow(text));
  return { file, text, flow, checked, hasComments: false, locate: (problem) => problem };
}

/** Before a script's name, `--env-file` is Node's own option, and Node cuts every value at its `#`. */
async function cutByNode(): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const [, file = ""] of process.execArgv.join("\n").matchAll(/^--env-file(?:-if-exists)?[=\n](.+)/gm)) {
    // Node has accepted the file, so one that we cannot read is no reason to stop.
    const values = await readText(file)
      .then(parseEnvFile)
      .catch(() => ({}));
    for (const [name, value] of Object.entries(values)) {
      if (!value.includes("#") || process.env[name] !== value.split("#", 1)[0]?.trim()) continue;
      const message = `Node read this file itself, and cut the value of ${name} at its #.`;
      problems.push({ severity: "warning", file, message, mend: "Put --env-file after the name of the script." });
    }
  }
  return problems;
}

/** The environment, and over it each file in turn. Warnings go to standard error, unless `warn` takes them. */
export async function readVariables(
  envFiles: readonly string[] = [],
  warn: (problem: Problem) => void = (problem) => console.error(formatProblem(problem)),
): Promise<Record<string, string | undefined>> {
  const values = { ...process.env };
  for (const problem of await cutByNode()) warn(problem);
  for (const file of envFiles) {
    const read = async (): Promise<object> =>
      parseEnvFile(await readText(file), (problem) => warn({ ...problem, file }));
    Object.assign(values, await inFile(file, read));
  }
  return values;
}
