/** Agents around real programs, and a look at the processes that those leave. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { startAgent } from "../support/agent.ts";

export const eventually = (read) => expect.poll(read, { interval: 10, timeout: 30_000 });
export const sh = (script: string, ...args: string[]) => ["sh", "-c", script, ...args];
export const node = (code: string) => [process.execPath, "-e", code, "--"];

export function requestNodes(settings, sink = {}) {
  return {
    in: { type: "probe" },
    out: { type: "probe" },
    program: { type: "command", ...settings },
    ask: { type: "sink", from: ["in"], connection: "program", ...sink },
    keep: { type: "sink", from: ["ask"], connection: "out" },
  };
}

/** `ask` resolves to the answer, or to the failure. */
export async function startRequests(settings, sink = {}, options = {}) {
  const run = await startAgent(requestNodes(settings, sink), options);
  const ask = async (content: unknown = "") => (await run.probe("in").push(content)) ?? run.probe("out").sent.at(-1);
  return { ...run, ask };
}

export function sourceNodes(settings) {
  return {
    program: { type: "command", ...settings },
    out: { type: "probe" },
    keep: { type: "sink", from: ["program"], connection: "out" },
  };
}

export const startSource = (settings, options = {}) => startAgent(sourceNodes(settings), options);

export function linesIn(dir: string, file: string): string[] {
  const path = join(dir, file);
  return existsSync(path) ? readFileSync(path, "utf8").split("\n").slice(0, -1) : [];
}

/** A zombie runs no more, and only its new parent can remove it. */
export function isRunning(pid: string | number): boolean {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}
