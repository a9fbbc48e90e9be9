/** `swarmwire run`, and what a bundle does: one flow in one process, with signals, logs and metrics. */

import { basename } from "node:path";
import { finishesWithin } from "../../engine/base/clock.ts";
import { codeOf, messageOf } from "../../engine/base/errors.ts";
import { createLog, type Log } from "../../engine/base/log.ts";
import { FlowError, formatProblem, type Problem } from "../../engine/base/problem.ts";
import type { RunOptions } from "../../engine/runtime/compile/options.ts";
import { RunningFlow, selectAgents } from "../../engine/runtime/lifecycle/flow.ts";
import { type FlowFile, inFile, readFlowFile, readVariables } from "../files/user-file.ts";
import { isDaemon, reportStart, startDaemon } from "../process/daemon.ts";
import { LogOutput } from "../process/log-output.ts";
import { claimPidFile } from "../process/pid-file.ts";
import { count, EXIT, flushed } from "../process/program.ts";
import { limitYoungGeneration } from "../process/young-generation.ts";
import { locationOf, retryAndReport } from "./failed.ts";
import type { RunFlags } from "./flags.ts";
import { watchFiles } from "./watch.ts";

/** The log holds the only copy of what a stop could not store. */
const LOG_FLUSH_MS = 5000;

type NodeTypes = Pick<RunOptions, "catalog" | "load">;

interface Run {
  flow: RunningFlow;
  log: Log;
  output: LogOutput;
  /** Resolves once the outcome of every retry is on the disk. */
  retried: Promise<void> | undefined;
}

function watch(first: FlowFile, flags: RunFlags, firstVariables: object, { flow, log }: Run): void {
  let seen = JSON.stringify([first.text, firstVariables]);
  watchFiles([first.file, ...(flags.envFile ?? [])], async () => {
    try {
      const read = await readFlowFile(first.file);
      const variables = await readVariables(flags.envFile, (problem) => log.warn(formatProblem(problem)));
      const version = JSON.stringify([read.text, variables]);
      if (version === seen) return;
      seen = version;
      const apply = (): Promise<void> => flow.apply(selectAgents(read.flow, flags.agent), variables);
      await inFile(read.file, apply, read.locate);
      void limitYoungGeneration(flow);
      log.info("Applied the changes.");
    } catch (error) {
      seen = "";
      const reasons =
        error instanceof FlowError ? error.problems.map((problem) => formatProblem(problem)) : [messageOf(error)];
      for (const reason of reasons)
        log.error(`Not applied; the old version keeps running. ${flow.redactor.hide(reason)}`);
    }
  });
}

async function start(read: FlowFile, flags: RunFlags, logFile: string | undefined, types: NodeTypes): Promise<Run> {
  const doubts: Problem[] = [];
  const variables = await readVariables(flags.envFile, (problem) => doubts.push(problem));
  const output = new LogOutput(flags.debug ?? false, logFile);
  const log = createLog(output, {});
  for (const problem of doubts) log.warn(formatProblem(problem));
  if (flags.pid) claimPidFile(flags.pid);
  const metrics = flags.metrics && (await (await import("../metrics/server.ts")).serveMetrics(flags.metrics, log));
  const chosen = await inFile(read.file, () => selectAgents(read.flow, flags.agent));
  const options: RunOptions = {
    ...types,
    ...metrics?.tracing,
    ...locationOf(read.file, flags),
    exportedFrom: read.exportedFrom,
    variables,
    allowCommands: flags.allowCommands,
    log: output,
    replica: flags.replica || undefined,
    drainMs: flags.drainTimeout,
    failedLimitBytes: flags.failedLimit,
  };
  const flow = await inFile(read.file, () => RunningFlow.start(chosen, options, read.checked), read.locate);
  metrics?.watch(flow);
  void limitYoungGeneration(flow);
  for (const warning of flow.warnings) log.warn(flow.redactor.hide(formatProblem(read.locate(warning), read.file)));
  const run = { flow, log, output, retried: flags.retryFailed ? retryAndReport(flow, log) : undefined };
  if (flags.watch) watch(read, flags, variables, run);
  return run;
}

/** Resolves to the exit code once the agents have stopped. */
async function supervise({ flow, log, output, retried }: Run, signals: Signals): Promise<number> {
  let stopRequested = false;
  const stop = (why: string, now: boolean): void => {
    log.info(
      now ? `${why}: stopping immediately.` : `${why}: finishing what is in flight. Send it again to stop immediately.`,
    );
    stopRequested = true;
    void flow.stop({ now });
  };
  signals.handle((signal) => {
    if (signal !== "SIGHUP") return stop(signal, stopRequested);
    try {
      output.reopen();
      log.info("SIGHUP: reopened the log.");
    } catch (error) {
      log.error(`The log could not be reopened: ${messageOf(error)}`);
    }
  });
  process.stdout.on("error", (error) => {
    if (codeOf(error) === "EPIPE" && !stopRequested) stop("Standard output was closed", true);
  });
  process.on("uncaughtException", (error) => {
    log.error(flow.redactor.hide(`Swarmwire hit an internal error and must stop: ${error.stack ?? error}`));
    process.exit(EXIT.failures);
  });
  // An agent that only waits for its connections' events may have nothing else to keep the process alive.
  const alive = setInterval(() => {}, 2 ** 30);
  await flow.ended;
  await retried;
  clearInterval(alive);
  const { failures } = flow;
  if (failures > 0) {
    const { length: stored } = await flow.failed.ids().catch(() => []);
    const where = stored > 0 ? ` ${stored} stored in ${flow.failed.folder} can be sent again with --retry-failed.` : "";
    log.warn(`Ended with ${count(failures, "failed message")}.${where}`);
  }
  const code = failures > 0 && !stopRequested ? EXIT.failures : EXIT.done;
  // The drain gave up on these lines, and waiting for their reader would undo that.
  if (stopRequested && process.stdout.writableLength > 0) {
    await finishesWithin(LOG_FLUSH_MS, flushed(process.stderr));
    process.exit(code);
  }
  return code;
}

/** Keeps the signals that come while the agents start, which would otherwise kill the process mid-way. */
class Signals {
  private readonly early: NodeJS.Signals[] = [];
  private handler = (signal: NodeJS.Signals): void => void this.early.push(signal);

  constructor() {
    for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(name, () => this.handler(name));
  }

  handle(handler: (signal: NodeJS.Signals) => void): void {
    this.handler = handler;
    this.early.forEach(handler);
  }
}

export async function runFlowFile(read: FlowFile, flags: RunFlags, types: NodeTypes): Promise<number> {
  const logFile = flags.log ?? (flags.daemon ? `${basename(read.file).split(".")[0]}.swarmwire.log` : undefined);
  if (flags.daemon && logFile && !isDaemon) return startDaemon(logFile);
  const signals = new Signals();
  const run = await start(read, flags, logFile, types).catch(async (error: unknown) => {
    await reportStart(error);
    throw error;
  });
  const ended = supervise(run, signals);
  await reportStart();
  return ended;
}
