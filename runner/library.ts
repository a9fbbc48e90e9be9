/** What `import ... from "swarmwire"` gives a program. */

import { dirname, resolve } from "node:path";
import { createLog, type LogEntry } from "../engine/base/log.ts";
import type { Problem } from "../engine/base/problem.ts";
import { checkFlow as check } from "../engine/flow/check/check.ts";
import { readFlow } from "../engine/flow/file/read.ts";
import { writeFlow } from "../engine/flow/file/write.ts";
import type { Flow } from "../engine/flow/model.ts";
import type { AgentStats } from "../engine/flow/stats.ts";
import type { ValueAccess } from "../engine/flow/values.ts";
import { RunningFlow, selectAgents } from "../engine/runtime/lifecycle/flow.ts";
import { withStoredValues } from "../engine/runtime/lifecycle/stored-values.ts";
import { flowNameOf, type StateLocation } from "../engine/runtime/state/state-folder.ts";
import { catalog } from "../nodes/catalog.ts";
import { loadNodeType } from "../nodes/load.ts";
import { inFile, readFlowFile } from "./files/user-file.ts";
import { LogOutput } from "./process/log-output.ts";
import { retryAndReport } from "./run/failed.ts";

export { FlowError, type Problem } from "../engine/base/problem.ts";
export type { Agent, Flow, FlowNode } from "../engine/flow/model.ts";
export type { AgentStats, ConnectionStatus, NodeStats } from "../engine/flow/stats.ts";
export type { FlowValues, NodeValues, ValueAccess, ValuesOwner } from "../engine/flow/values.ts";
export type { LogEntry };

export interface RunOptions {
  /** Only these agents. */
  agents?: readonly string[];
  /** The values of `${NAME}`. Default: the environment. */
  variables?: Readonly<Record<string, string | undefined>>;
  /** The base folder for relative paths. Default: the flow file's folder, or else the working folder. */
  dir?: string;
  /** Keeps its state, such as read positions and failed messages, apart from other flows' in `dir`. Default: the flow file's name. */
  name?: string;
  /** Keeps all of its state apart under this name, as the editor does for a named environment. */
  environment?: string;
  /** Lets the flow, and each version given to `apply`, start programs. Without it, one with a `command` connection is refused. */
  allowCommands?: boolean;
  /** Also send the stored failed messages through the flow again. */
  retryFailed?: boolean;
  /** Distinguishes this run from other copies of the same agents. */
  replica?: string;
  /** What `stdio` connections read and write. Default: the process's own streams. */
  stdio?: { input: NodeJS.ReadableStream; output: NodeJS.WritableStream };
  debug?: boolean;
  /** Default: standard error. */
  onLog?(entry: LogEntry): void;
}

export interface Run {
  /** Resolves once every agent has stopped, or every source has ended and nothing is in flight. */
  readonly ended: Promise<void>;
  /** By agent. */
  stats(): Record<string, AgentStats>;
  /** `shared`, and what scripts and dedupes remember. `list` gives copies. */
  readonly values: ValueAccess;
  /** Changes to another version without losing a message. If that cannot run, it throws and nothing changes. */
  apply(flow: Flow): Promise<void>;
  /** Stops reading, finishes what is in flight, and closes. With `now`, it does not wait. */
  stop(how?: { now?: boolean }): Promise<void>;
}

/** Reads a flow file, or the flow inside a bundle. Throws a `FlowError`. */
export async function loadFlow(file: string): Promise<Flow> {
  return (await readFlowFile(file)).flow;
}

/** Throws a `FlowError`. */
export function parseFlow(text: string): Flow {
  return readFlow(text).flow;
}

/** The text that the editor would save. */
export function stringifyFlow(flow: Flow): string {
  return writeFlow(structuredClone(flow), catalog);
}

export function checkFlow(flow: Flow): Problem[] {
  // The engine remembers its work by object, and a program may change a flow in place.
  return check(structuredClone(flow), catalog);
}

function copying(values: ValueAccess): ValueAccess {
  return {
    list: () => structuredClone(values.list()),
    set: (owner, path, value) => values.set(owner, path, value),
    clear: (owner) => values.clear(owner),
  };
}

function locationOf(
  file: string | undefined,
  { dir, name, environment, replica }: RunOptions,
): StateLocation & Pick<RunOptions, "replica"> {
  return { dir: resolve(dir ?? dirname(file ?? ".")), name: name ?? (file && flowNameOf(file)), environment, replica };
}

/** Gives `use` the persisted values of a flow that is not running. Throws a `FlowError` if it is. */
export async function withValues<T>(
  source: Flow | string,
  options: Pick<RunOptions, "dir" | "name" | "environment" | "replica">,
  use: (values: ValueAccess) => Promise<T> | T,
): Promise<T> {
  const { flow, file } =
    typeof source === "string" ? await readFlowFile(source) : { flow: structuredClone(source), file: undefined };
  return withStoredValues(flow, { ...locationOf(file, options), catalog }, (values) => use(copying(values)));
}

/** Starts a flow, or the flow in a file. Throws a `FlowError`, with nothing opened, if it cannot run. */
export async function runFlow(source: Flow | string, options: RunOptions = {}): Promise<Run> {
  const { agents, variables = process.env, stdio, debug = false, onLog } = options;
  const choose = (flow: Flow): Flow => selectAgents(structuredClone(flow), agents);
  const log = onLog ? { debug, write: onLog } : new LogOutput(debug, undefined);
  const start = (flow: Flow, file?: string): Promise<RunningFlow> => {
    return RunningFlow.start(choose(flow), {
      catalog,
      load: loadNodeType,
      ...locationOf(file, options),
      variables,
      allowCommands: options.allowCommands,
      stdio,
      log,
    });
  };
  const read = typeof source === "string" ? await readFlowFile(source) : undefined;
  const running = await (read
    ? inFile(read.file, () => start(read.flow, read.file), read.locate)
    : start(source as Flow));
  const retried = options.retryFailed ? retryAndReport(running, createLog(log, {})) : undefined;
  return {
    ended: running.ended.then(() => retried),
    stats: () => running.stats(),
    values: copying(running.values),
    apply: async (flow) => running.apply(choose(flow)),
    stop: (how) => running.stop(how).then(() => retried),
  };
}
