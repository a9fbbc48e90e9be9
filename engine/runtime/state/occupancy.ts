/**
 * Keeps apart the runs that cannot see each other's locks, such as containers that share a volume: two that wrote one
 * SQLite file would ruin it. The run that has the file keeps a second one beside it. A newcomer from elsewhere knocks,
 * by setting that file's time to zero, and moves in only if nobody sets it back.
 */
import { closeSync, fstatSync, futimesSync, openSync, rmSync, writeSync } from "node:fs";
import { lstat, lutimes, readFile, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { FlowError } from "../../base/problem.ts";
import { lockScope } from "./locks.ts";

const LISTEN_MS = 250;
const KNOCKS = 8;

async function isAnswered(path: string): Promise<boolean> {
  await lutimes(path, 0, 0);
  for (let knock = 0; knock < KNOCKS; knock++) {
    await sleep(LISTEN_MS);
    const found = await lstat(path).catch(() => undefined);
    if (found?.mtimeMs !== 0) return found !== undefined;
  }
  return false;
}

export class Occupancy {
  private readonly listener = setInterval(() => this.answer(), LISTEN_MS).unref();

  private constructor(
    private readonly path: string,
    private readonly descriptor: number,
  ) {}

  /** The caller holds the file's lock. Throws a `FlowError` if a run elsewhere has the file. */
  static async take(file: string): Promise<Occupancy> {
    const path = `${file}.owner`;
    const scope = await lockScope();
    const isLeft = (await lstat(path).catch(() => undefined))?.isFile();
    if (isLeft && (await readFile(path, "utf8")) !== scope && (await isAnswered(path)))
      throw FlowError.of(
        `Another run of this flow, perhaps in another container, is using the state file ${file}.`,
        "Stop that run first. For a second copy with its own queues and values, give it its own --dir or --replica.",
      );
    await rm(path, { force: true });
    const descriptor = openSync(path, "wx", 0o600);
    try {
      writeSync(descriptor, scope);
    } catch {
      // The disk is full. An empty file only means that the next run knocks.
    }
    return new Occupancy(path, descriptor);
  }

  /** Another run has moved in while this one was too busy to answer, or the folder has been deleted. */
  get isLost(): boolean {
    try {
      return fstatSync(this.descriptor).nlink === 0;
    } catch {
      return true;
    }
  }

  leave(): void {
    clearInterval(this.listener);
    try {
      if (!this.isLost) rmSync(this.path, { force: true });
    } catch {
      // It is then as after a kill.
    }
    closeSync(this.descriptor);
  }

  private answer(): void {
    try {
      if (fstatSync(this.descriptor).mtimeMs === 0) futimesSync(this.descriptor, new Date(), new Date());
    } catch {
      // The next commit reports a disk that cannot be used.
    }
  }
}
