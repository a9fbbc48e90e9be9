/** One run of a program, from its start until nothing is left of it. */
import { type ChildProcess, spawn } from "node:child_process";
import { setImmediate as nextTurn } from "node:timers/promises";
import {
  type Body,
  ConnectionError,
  codeOf,
  Deadline,
  finishesWithin,
  type Log,
  messageOf,
  milliseconds,
} from "../../engine/kit/run.ts";
import { IS_WINDOWS } from "./environment.ts";
import { Family, MARK, withMarkedFile } from "./family.ts";
import { CRLF_FIX } from "./locate.ts";
import type { Reaper } from "./reaper.ts";
import type { CommandSettings } from "./settings.ts";

/** How long what a program has left running may keep its output open. It may be a filter that has yet to finish. */
const LINGER_MS = 1000;
const STDERR_BYTES = 2048;
/** Node's pipes are sockets, which Linux cannot open by name. */
const OPENED_SOCKET = /\/dev\/std(in|out|err).*No such device|No such device.*\/dev\/std(in|out|err)/;
const SOCKET_FIX = ' Write "-" in place of /dev/stdin or /dev/stdout, and ">&2" in place of /dev/stderr.';
/** How shells and `env` complain of a carriage return in a script. */
const STRAY_RETURN = /\r: |\\r['’]|Illegal option -\r|: invalid option\r/;

/** All that the runs of one session have in common. */
export interface Launcher {
  settings: CommandSettings;
  file: string;
  folder: string;
  env: Readonly<Record<string, string>>;
  reaper: Reaper;
  log: Log;
  hide(text: string): string;
  /** Says, once, that a program left processes behind. */
  noteLeftovers(): void;
}

export interface Job {
  args?: readonly string[] | undefined;
  /** Undefined: it has none. */
  input?: Body;
  timeout: string | undefined;
  output(chunk: Buffer): void;
  errorOutput?(chunk: Buffer): void;
}

export interface Outcome {
  /** Null where a signal ended it. */
  code: number | null;
  /** The end of its error output. */
  stderr: string;
  /** It was ended from outside, so its output may stop anywhere. */
  isCutOff: boolean;
  /** A `ConnectionError` where it could not be started, through no fault of its arguments. */
  error: Error | undefined;
}

function notStarted(error: unknown, { file, folder }: Launcher): Error {
  const code = codeOf(error);
  if (code === "E2BIG" || code === "ENAMETOOLONG")
    return new Error("The arguments are too long for the system. Send large values in the body, which is the input.");
  const fix =
    code === "ENOENT"
      ? `Check that it is there, and so are the interpreter on its #! line and the folder ${folder}.`
      : `Check its permissions, and the system's limits. (${messageOf(error)})`;
  const isMissing = code === "ENOENT" || code === "EACCES" || code === "ENOEXEC";
  return new ConnectionError(isMissing ? "settings" : "program", `The program ${file} could not be started. ${fix}`);
}

export class Child {
  /** Resolves once its output has been handed over, and none of its processes runs. It never rejects. */
  readonly outcome: Promise<Outcome>;
  private process: ChildProcess | undefined;
  private stderr: Buffer = Buffer.alloc(0);
  private isStderrCut = false;
  private isOver = false;
  /** Set once it is being ended. */
  private reason: string | undefined;
  private interrupt: () => void = () => {};

  constructor(
    private readonly launcher: Launcher,
    private readonly job: Job,
  ) {
    this.outcome = this.run().catch((error: unknown) => ({
      code: null,
      stderr: "",
      isCutOff: true,
      error: notStarted(error, launcher),
    }));
  }

  /** `reason` completes a sentence that starts with the program's name. */
  end(reason: string): void {
    this.reason ??= reason;
    this.interrupt();
  }

  setPaused(isPaused: boolean): void {
    if (isPaused && !this.isOver) this.process?.stdout?.pause();
    else this.process?.stdout?.resume();
  }

  private async run(): Promise<Outcome> {
    const { settings, file, folder, env, reaper } = this.launcher;
    const { args = [], input } = this.job;
    const [program, ...fixed] = settings.run;
    const mark = reaper.nextMark();
    const child = withMarkedFile(mark, (more) =>
      spawn(file, [...fixed, ...args], {
        argv0: program,
        cwd: folder,
        env: { ...env, [MARK]: mark },
        stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe", ...more],
        // A group of its own can be signalled as one, and gets no Ctrl-C while a stop waits for it.
        detached: !IS_WINDOWS,
        windowsHide: true,
      }),
    );
    const failure = new Promise((resolve) => child.on("error", resolve));
    if (child.pid === undefined) throw await failure;
    this.process = child;
    reaper.add(child.pid);
    try {
      return await this.supervise(child, new Family(child.pid, mark));
    } finally {
      for (const stream of child.stdio) stream?.destroy();
      reaper.remove(child.pid);
    }
  }

  private async supervise(child: ChildProcess, family: Family): Promise<Outcome> {
    const { input, timeout, output } = this.job;
    // A program need not read its input, and its exit code says whether all went well.
    for (const stream of child.stdio) stream?.on("error", () => {});
    child.stdin?.end(input);
    child.stdout?.on("data", output);
    child.stderr?.on("data", (chunk: Buffer) => this.takeStderr(chunk));
    const closed = new Promise((resolve) => child.once("close", resolve));
    const deadline = new Deadline(timeout === undefined ? undefined : milliseconds(timeout), () =>
      this.end(`did not finish within ${timeout}, and was ended. Raise "timeout" if it needs longer.`),
    );
    deadline.start();
    const interrupted = new Promise<void>((resolve) => {
      this.interrupt = resolve;
    });
    await Promise.race([interrupted, new Promise((resolve) => child.once("exit", resolve))]);
    deadline.stop();
    const wasRunning = child.exitCode === null && child.signalCode === null;
    if (!wasRunning) await finishesWithin(LINGER_MS, Promise.race([closed, interrupted]));
    const hadLeftovers = (await family.end(wasRunning)) && !wasRunning;
    if (hadLeftovers) this.launcher.noteLeftovers();
    if (wasRunning) child.kill("SIGKILL");
    // No more can come, so what is left is small, and is read even if the flow is busy.
    this.isOver = true;
    this.setPaused(false);
    // Timers run before input is read, so after a stall the rest may be waiting unread.
    if (!(await finishesWithin(LINGER_MS, closed))) await nextTurn();
    return this.outcomeOf(child, wasRunning);
  }

  private takeStderr(chunk: Buffer): void {
    const all = Buffer.concat([this.stderr, chunk]);
    this.isStderrCut ||= all.length > STDERR_BYTES;
    this.stderr = all.subarray(-STDERR_BYTES);
    this.job.errorOutput?.(chunk);
  }

  private outcomeOf({ exitCode: code, signalCode }: ChildProcess, wasRunning: boolean): Outcome {
    const { run, successCodes } = this.launcher.settings;
    const text = this.launcher.hide(this.stderr.toString()).trim();
    // The cut may be inside a secret, whose rest would not be recognised, so the first word goes too.
    const stderr = this.isStderrCut ? `…${text.replace(/^\S{1,500}\s+|^\ufffd+/, "")}` : text;
    const ending = code === null ? `was ended by ${signalCode}.` : `exited with code ${code}.`;
    const reason = this.reason ?? (code !== null && successCodes.includes(code) ? undefined : ending);
    const hint = OPENED_SOCKET.test(stderr)
      ? SOCKET_FIX
      : STRAY_RETURN.test(stderr)
        ? ` The script seems to have ${CRLF_FIX}`
        : "";
    const error = reason && new Error(`${run[0]} ${reason}${hint}${stderr && ` Its error output: ${stderr}`}`);
    return { code, stderr, isCutOff: code === null || wasRunning, error: error || undefined };
  }
}
