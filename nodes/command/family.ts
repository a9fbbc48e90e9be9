/** A program and all that it has started, however they have tried to get away from it. */
import { execFile } from "node:child_process";
import { closeSync, constants, openSync, readdirSync, readFileSync, readlinkSync, unlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { IS_WINDOWS } from "./environment.ts";

/** The variable that a program's descendants inherit, and by which they are known once their parent has gone. */
export const MARK = "SWARMWIRE_PROGRAM";
/** They also inherit an open file named after the mark, which `env -i` does not take away. Scripts use lower numbers. */
export const MARK_FD = 19;
export const GRACE_MS = 2000;
/** A process that waits for a disk, or is another user's, outlives SIGKILL. */
const KILL_MS = 1000;
const POLL_MS = 20;
/** Process ids cannot have gone full circle within this time. */
const YOUNG_MS = 2000;

interface Entry {
  pid: number;
  parent: number;
  session: number;
  /** In ticks since the system started. */
  born: number;
  isZombie: boolean;
}

/** Empty where the process has ended meanwhile, or is another user's. */
function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "latin1");
  } catch {
    return "";
  }
}

function hasMark(pid: number, mark: string): boolean {
  if (readProc(`${pid}/environ`).includes(`${MARK}=${mark}\0`)) return true;
  try {
    return readlinkSync(`/proc/${pid}/fd/${MARK_FD}`).endsWith(`${MARK}=${mark} (deleted)`);
  } catch {
    return false;
  }
}

/** Undefined where there is no temporary folder to write to, which leaves the other ways to find a process. */
function openMarkedFile(mark: string): number | undefined {
  const path = join(tmpdir(), `${MARK}=${mark}`);
  let fd: number | undefined;
  try {
    fd = openSync(path, constants.O_RDONLY | constants.O_CREAT | constants.O_EXCL, 0o600);
    unlinkSync(path);
    return fd;
  } catch {
    return fd;
  }
}

/** `start` gets the entries of `stdio` that follow the usual three. */
export function withMarkedFile<T>(mark: string, start: (more: ("ignore" | number)[]) => T): T {
  const fd = process.platform === "linux" ? openMarkedFile(mark) : undefined;
  if (fd === undefined) return start([]);
  try {
    return start([...Array<"ignore">(MARK_FD - 3).fill("ignore"), fd]);
  } finally {
    closeSync(fd);
  }
}

function entryOf(pid: number): Entry | undefined {
  const text = readProc(`${pid}/stat`);
  const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
  const [parent, session, born] = [Number(fields[1]), Number(fields[3]), Number(fields[19])];
  return text === "" ? undefined : { pid, parent, session, born, isZombie: fields[0] === "Z" };
}

/** Whether anything got it. */
function signal(target: number, name: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, name);
  } catch {
    return false;
  }
}

export class Family {
  /** Undefined where the system has no /proc. */
  private readonly born: number | undefined;
  private readonly startedAt = performance.now();
  /** When each member was born, by its id. A member stays one after its parent has ended. */
  private readonly known = new Map<number, number>();

  /** The program leads a session and a process group of its own, and has not been reaped yet. */
  constructor(
    private readonly leader: number,
    private readonly mark: string,
  ) {
    this.born = process.platform === "linux" ? entryOf(leader)?.born : undefined;
  }

  /** Asks them to end, and then makes them. Resolves to whether there were any. */
  async end(isLeaderAlive: boolean): Promise<boolean> {
    if (IS_WINDOWS) return isLeaderAlive && this.endTree();
    if (!this.signalAll("SIGTERM")) return false;
    for (const [ms, name] of [[GRACE_MS, 0] as const, [KILL_MS, "SIGKILL"] as const]) {
      const deadline = performance.now() + ms;
      do {
        if (!this.signalAll(name)) return true;
        await sleep(POLL_MS);
      } while (performance.now() < deadline);
    }
    return true;
  }

  private endTree(): Promise<boolean> {
    const taskkill = join(process.env.SystemRoot ?? "C:\\Windows", "System32", "taskkill.exe");
    return new Promise((resolve) => {
      execFile(taskkill, ["/pid", `${this.leader}`, "/t", "/f"], { windowsHide: true }, () => resolve(true));
    });
  }

  private signalAll(name: NodeJS.Signals | 0): boolean {
    if (this.born === undefined) return signal(-this.leader, name);
    const members = this.members(this.born);
    // The group takes in one that is being forked at this moment, which a list would miss.
    if (name === "SIGKILL" && members.some(({ session }) => session === this.leader)) signal(-this.leader, name);
    return members.filter(({ pid }) => signal(pid, name)).length > 0;
  }

  private members(since: number): Entry[] {
    const younger = this.candidates()
      .flatMap((pid) => entryOf(pid) ?? [])
      .filter(({ born, isZombie }) => born >= since && !isZombie)
      .sort((a, b) => a.born - b.born || a.pid - b.pid);
    const members = new Map<number, Entry>();
    for (const entry of younger) {
      const { pid, parent, session, born } = entry;
      const isMember =
        session === this.leader ||
        members.has(parent) ||
        this.known.get(pid) === born ||
        (parent !== process.pid && hasMark(pid, this.mark));
      if (!isMember) continue;
      members.set(pid, entry);
      this.known.set(pid, born);
    }
    return [...members.values()];
  }

  /** After a short run, only the ids that have been given out since need a look. */
  private candidates(): number[] {
    const { leader } = this;
    const pids = readdirSync("/proc").map(Number);
    const last = Number(readProc("loadavg").split(" ")[4]);
    const isNarrow = last >= leader && performance.now() - this.startedAt < YOUNG_MS;
    return pids.filter((pid) => (isNarrow ? pid >= leader && pid <= last : pid > 0));
  }
}
