/**
 * SQLite's calls block, and neither library can interrupt one. So it runs where it can be killed: WebAssembly in a
 * worker thread, and native code, which no thread can be stopped in, in a process.
 */
import { spawn } from "node:child_process";
import type { EventEmitter } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";
import { ConnectionError, messageOf } from "../../../engine/kit/run.ts";
import { nativeConnect } from "./connect-native.ts";
import { type CompiledLibrary, wasmConnect } from "./connect-wasm.ts";
import { readLibrary } from "./library.ts";
import type { Reply, Request } from "./protocol.ts";
import { serve } from "./serve.ts";

/** tsx puts calls of this into the functions that it compiles. */
const PRELUDE = "const __name = (named) => named;";

/** All that the process needs of the environment, which may hold secrets. */
const INHERITED = /^(TZ|TMPDIR|SQLITE_TMPDIR|TE?MP|SystemRoot|(DY)?LD_LIBRARY_PATH|ELECTRON_RUN_AS_NODE)$/i;

/** Takes its program as its first message. Signals are for the engine, which may have rows to write before it stops. */
const STARTER = `
  const port = process.parentPort ?? process;
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
  let answer;
  port.on("message", (message) => {
    if (port !== process) message = message.data;
    if (answer) (port.postMessage ?? port.send).call(port, answer(message));
    else answer = new Function("require", message)(require);
  });`;

/** A process that is in an endless query would not notice that the engine has been killed, and would keep its locks. */
const WATCHDOG = `
  const parent = process.ppid;
  setInterval(() => {
    try {
      if (process.kill(${process.pid}, 0) && process.ppid === parent) return;
    } catch {}
    process.kill(process.pid, "SIGKILL");
  }, 250);`;

interface Remote {
  /** Emits `message`, `error` and `exit`. */
  events: EventEmitter;
  send(message: Request | string): void;
  kill(): void;
}

export class Runner {
  private waiting: { resolve(reply: Reply): void; reject(error: Error): void } | undefined;
  private failure: Error | undefined;
  private readonly exited: Promise<void>;

  constructor(private readonly remote: Remote) {
    remote.events.on("message", (reply: Reply) => this.waiting?.resolve(reply));
    this.exited = new Promise((resolve) => {
      const end = (cause: unknown): void => {
        this.failure ??= new ConnectionError("disk", `SQLite ended unexpectedly. (${messageOf(cause)})`);
        this.waiting?.reject(this.failure);
        resolve();
      };
      remote.events.on("error", end).on("exit", (code, signal) => end(signal ?? `exit code ${code}`));
    });
  }

  get isAlive(): boolean {
    return this.failure === undefined;
  }

  /** One at a time. After `kill`, it rejects only once SQLite has ended, so the locks can then be given up. */
  async ask(request: Request): Promise<Reply> {
    if (this.failure) throw await this.exited.then(() => this.failure);
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.remote.send(request);
    });
  }

  /** As after a crash, what was not committed is rolled back by whoever uses the file next. */
  kill(reason: Error): Promise<void> {
    if (!this.failure) this.remote.kill();
    this.failure ??= reason;
    return this.exited;
  }
}

/** Earlier versions of `node:sqlite` cannot describe a result, or say whether a transaction is open. */
export function hasNativeSqlite(): boolean {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  return "sqlite" in process.versions && (major >= 24 || (major === 22 && minor >= 16));
}

/** Workers share it. One that had its own would compile it anew, and could not end before that was done. */
let compiled: CompiledLibrary | undefined;
let startingWorkers = 0;

/**
 * Node aborts the whole process if a worker ends while V8 is optimising its code in the background. So this one
 * optimises in its own thread. V8 decides that as a thread starts, and others keep their way.
 */
function startWorker(program: string, workerData: unknown): Worker {
  if (startingWorkers++ === 0) setFlagsFromString("--no-concurrent-recompilation");
  let isStarting = true;
  const started = (): void => {
    if (isStarting && --startingWorkers === 0) setFlagsFromString("--concurrent-recompilation");
    isStarting = false;
  };
  return new Worker(program, { eval: true, workerData, env: {}, execArgv: [] })
    .once("online", started)
    .once("exit", started);
}

/** Not in a process, which could go on writing for a moment after a kill of ours had freed the locks. */
export function startWasm(): Runner {
  const program = `${PRELUDE}
    const { parentPort, workerData } = require("node:worker_threads");
    const answer = (${serve})((${wasmConnect})(require, workerData));
    parentPort.on("message", (request) => parentPort.postMessage(answer(request)));`;
  if (!compiled) {
    const { script, wasm } = readLibrary();
    compiled = { script, module: new WebAssembly.Module(wasm) };
  }
  const worker = startWorker(program, compiled);
  return new Runner({ events: worker, send: (message) => worker.postMessage(message), kill: () => worker.terminate() });
}

function nodeProcess(env: NodeJS.ProcessEnv): Remote {
  const child = spawn(process.execPath, ["-e", STARTER], {
    env,
    stdio: ["ignore", "ignore", "ignore", "ipc"],
    serialization: "advanced",
    windowsHide: true,
  });
  return { events: child, send: (message) => child.send(message, () => {}), kill: () => child.kill("SIGKILL") };
}

interface UtilityProcess extends EventEmitter {
  pid: number | undefined;
  postMessage(message: unknown): void;
}

/** The desktop app's program cannot be started as Node. Electron starts such processes itself, but only from a file. */
function electronProcess(env: NodeJS.ProcessEnv): Remote {
  const folder = mkdtempSync(join(tmpdir(), "swarmwire-"));
  const file = join(folder, "sqlite.cjs");
  writeFileSync(file, STARTER);
  const { utilityProcess } = createRequire(file)("electron");
  const child: UtilityProcess = utilityProcess.fork(file, [], { env, stdio: "ignore", serviceName: "SQLite" });
  const tidy = (): void => rmSync(folder, { recursive: true, force: true });
  child.once("message", tidy).once("exit", tidy);
  const kill = (): void => {
    try {
      if (child.pid === undefined) child.once("spawn", kill);
      else process.kill(child.pid, "SIGKILL");
    } catch {
      // It has just ended.
    }
  };
  return { events: child, send: (message) => child.postMessage(message), kill };
}

export function startNative(): Runner {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name)));
  const remote = "type" in process && process.type === "browser" ? electronProcess(env) : nodeProcess(env);
  const runner = new Runner(remote);
  remote.send(`${PRELUDE}
    new (require("node:worker_threads").Worker)(${JSON.stringify(WATCHDOG)}, { eval: true }).unref();
    return (${serve})((${nativeConnect})(require));`);
  return runner;
}
