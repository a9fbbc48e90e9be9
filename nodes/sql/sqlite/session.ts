/** Runs statements on one file: each under the locks that it needs, and within the time that it is allowed. */
import { lstatSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { ConnectionError, diagnose } from "../../../engine/kit/run.ts";
import { SqlError } from "../driver.ts";
import { type FileLock, type Held, type Need, wholeFileLock } from "./file-lock.ts";
import { LinuxLock } from "./linux-lock.ts";
import { explain, locked, NEWER_NODE } from "./problems.ts";
import type { Reply, Target, Value } from "./protocol.ts";
import { hasNativeSqlite, type Runner, startNative, startWasm } from "./runner.ts";
import type { Command } from "./statements.ts";

export const IN_MEMORY = ":memory:";

/** After this, the engine shows why it waits, and tries again. */
const LOCK_WAIT_MS = 2000;
/** SQLite has no queue for its locks. Others only try now and then, so a writer that never rested would starve them. */
const REST_SHARE = 0.25;
const SHORTEST_REST_MS = 10;
/** The first statement also waits for SQLite to start, which is no fault of a query. */
const START_MS = 30_000;
const CLOSE_MS = 2000;

function identityOf(file: string): string | undefined {
  const found = statSync(file, { throwIfNoEntry: false, bigint: true });
  return found && `${found.dev} ${found.ino}`;
}

export class Session {
  inTransaction = false;
  private readonly runner: Runner;
  /** Undefined where SQLite needs none of ours. */
  private readonly lock: FileLock | undefined;
  readonly identity: string | undefined;
  /** By name. With our locks, each transaction has a new connection, which is given these again. */
  private readonly options = new Map<string, string>();
  private held: Held | undefined;
  private running: Promise<unknown> | undefined;
  private closing: Promise<void> | undefined;
  private writingSince: number | undefined;
  private startMs = START_MS;
  private restsUntil = 0;
  private owedMs = 0;

  /** `file` exists, and its path has no links, since the journal must lie where other programs look for it. */
  constructor(
    private readonly file: string,
    private readonly limits: { timeoutMs: number; maxRowBytes: number },
  ) {
    const isNative = hasNativeSqlite();
    if (file !== IN_MEMORY) {
      this.identity = identityOf(file);
      if (!isNative) this.lock = process.platform === "linux" ? new LinuxLock(file) : wholeFileLock(file);
    }
    if (isNative) {
      this.options.set("BUSY_TIMEOUT", `PRAGMA busy_timeout = ${LOCK_WAIT_MS}`);
      // With less, a power cut just after a commit can bring its journal back.
      this.options.set("SYNCHRONOUS", "PRAGMA synchronous = EXTRA");
    }
    this.runner = isNative ? startNative() : startWasm();
  }

  get isUsable(): boolean {
    return this.runner.isAlive && !this.closing;
  }

  /** `onRows` gets the result in parts. Gives the last part. */
  async run(command: Command, values: readonly Value[], onRows?: (part: Reply) => void): Promise<Reply> {
    if (command.isTemporary && this.lock)
      throw new Error(`Leave out TEMP, or use ${NEWER_NODE}. With this Node, what is temporary would not last.`);
    const running = this.runLocked(command, values, onRows);
    this.running = running;
    try {
      return await running;
    } finally {
      this.running = undefined;
    }
  }

  close(): Promise<void> {
    this.closing ??= this.shut();
    return this.closing;
  }

  private async shut(): Promise<void> {
    const closed = new ConnectionError("network", "The connection was closed.");
    let isIdle = false;
    if (!this.running) {
      const timer = setTimeout(() => this.runner.kill(closed), CLOSE_MS);
      isIdle = await this.runner.ask({ type: "close" }).then(Boolean, () => false);
      clearTimeout(timer);
    }
    const ended = this.runner.kill(closed);
    // A thread can take a second to end, which matters only while it may still write.
    if (!isIdle) await ended;
    await this.running?.catch(() => {});
    await this.release().catch(() => {});
    await this.lock?.close();
  }

  private async runLocked(command: Command, values: readonly Value[], onRows?: (part: Reply) => void): Promise<Reply> {
    for (;;) {
      if (!this.inTransaction) await this.acquire(command.need);
      else if (command.need === "alone" && this.held?.isAlone === false) throw locked(this.file);
      try {
        const last = await this.exchange(command, values, onRows);
        if (last && command.option) this.options.set(command.option, command.sql);
        if (last) return last;
      } finally {
        this.inTransaction &&= this.runner.isAlive;
        if (!this.inTransaction) await this.release();
      }
    }
  }

  private target(): Target {
    const { file, held } = this;
    const pragmas = [...this.options.values()];
    // Our connection never closes last while another is open, so nothing else would keep the log short.
    if (held?.writes && !held.isAlone) pragmas.push("PRAGMA wal_checkpoint");
    return {
      file,
      pragmas,
      maxRowBytes: this.limits.maxRowBytes,
      access: held && { descriptor: held.descriptor, writes: held.writes, isAlone: held.isAlone },
    };
  }

  /** Undefined where it must be run again. */
  private async exchange(
    { sql, changesRows: countsChanges }: Command,
    values: readonly Value[],
    onRows?: (part: Reply) => void,
  ): Promise<Reply | undefined> {
    // Node's SQLite waits for its locks inside the call.
    const allowedMs = this.limits.timeoutMs + (hasNativeSqlite() ? LOCK_WAIT_MS : 0) + this.startMs;
    this.startMs = 0;
    const timer = setTimeout(
      () => this.runner.kill(new SqlError("timeout", "The statement took too long, and was cancelled.")),
      Math.min(allowedMs, 2 ** 31 - 1),
    );
    let part: Reply | undefined;
    try {
      part = await this.runner.ask({ type: "run", target: this.target(), sql, values, countsChanges });
      for (let isFirst = true; ; isFirst = false) {
        if (this.held?.isConsistent() === false) {
          if (isFirst) return undefined;
          throw new SqlError("outage", `${this.file} changed while it was read.`);
        }
        if (part.error !== undefined) throw explain(this.file, part.error);
        onRows?.(part);
        if (!part.hasMore) return part;
        part = await this.runner.ask({ type: "more" });
      }
    } finally {
      if (part?.hasMore) part = await this.runner.ask({ type: "enough" }).catch(() => undefined);
      this.inTransaction = part?.inTransaction ?? false;
      clearTimeout(timer);
    }
  }

  private async acquire(need: Need): Promise<void> {
    if (this.identity === undefined) return;
    const restMs = this.restsUntil - performance.now();
    if (need !== "read" && restMs > 0) await sleep(restMs);
    const deadline = performance.now() + LOCK_WAIT_MS;
    for (;;) {
      if (this.closing) throw new ConnectionError("network", "The connection was closed.");
      try {
        this.checkFile();
        this.held = await this.lock?.take(need);
      } catch (error) {
        throw error instanceof SqlError ? error : diagnose(error);
      }
      if (this.held || !this.lock) break;
      if (performance.now() > deadline) throw locked(this.file, this.lock.advice);
      await sleep(1 + Math.random() * 8);
    }
    if (need !== "read") this.writingSince = performance.now();
  }

  private checkFile(): void {
    const { file } = this;
    // Rows would go into a file that nobody can open any more.
    if (identityOf(file) !== this.identity) throw new ConnectionError("disk", `${file} has been deleted or replaced.`);
    // Such is the engine's own state file.
    if (lstatSync(`${file}.lock`, { throwIfNoEntry: false })?.isDirectory())
      throw new SqlError(
        "outage",
        `A program that does not use SQLite's usual locks has ${file} open. Stop it, or if it has crashed, delete the folder ${file}.lock.`,
      );
  }

  private async release(): Promise<void> {
    const { held, writingSince } = this;
    this.held = undefined;
    this.writingSince = undefined;
    await held?.release();
    if (writingSince === undefined) return;
    const now = performance.now();
    this.owedMs += (now - writingSince) * REST_SHARE;
    if (this.owedMs < SHORTEST_REST_MS) return;
    this.restsUntil = now + Math.min(this.owedMs, 10 * SHORTEST_REST_MS);
    this.owedMs = 0;
  }
}
