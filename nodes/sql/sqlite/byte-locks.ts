/**
 * Linux's locks on ranges of a file, which SQLite uses and Node has no call for. A few lines of Perl or Python make
 * the call. They take the kind of lock that belongs to the open file and not to a process, and this process has that
 * file open too. So no lock is lost if the child is killed, and none outlives us, since the child ends with its input.
 */
import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { ConnectionError } from "../../../engine/kit/run.ts";
import { NEWER_NODE } from "./problems.ts";

export type Range = readonly [start: number, length: number];

const [F_OFD_GETLK, F_OFD_SETLK] = [36, 37];
const TYPES = { shared: 0, exclusive: 1, none: 2 } as const;
/** EAGAIN and EACCES. */
const TAKEN = [-11, -13];

/** Each reads lines of `COMMAND TYPE START LENGTH` for descriptor 3, and prints the lock's type, or minus the error. */
const PROGRAMS: Readonly<Record<string, readonly string[]>> = {
  perl: [
    "-e",
    `$SIG{$_} = "IGNORE" for qw(INT TERM HUP); $| = 1; open(F, "<&=3") or die;
    while (<STDIN>) {
      my ($command, $type, $start, $length) = split; my $lock = pack("s s x4 q q l x4", $type, 0, $start, $length, 0);
      print fcntl(F, $command, $lock) ? unpack("s", $lock) : -($! + 0), "\\n";
    }`,
  ],
  python3: [
    "-ISc",
    `import fcntl, signal, struct, sys
for number in (1, 2, 15): signal.signal(number, signal.SIG_IGN)
for line in sys.stdin:
  command, kind, start, length = map(int, line.split())
  try: answer = struct.unpack_from("h", fcntl.fcntl(3, command, struct.pack("hhqqi4x", kind, 0, start, length, 0)))[0]
  except OSError as error: answer = -error.errno
  print(answer, flush=True)`,
  ],
};

export interface LockProgram {
  path: string;
  args: readonly string[];
}

export function findLockProgram(names: readonly string[] = Object.keys(PROGRAMS)): LockProgram {
  const folders = ["/usr/bin", ...(process.env.PATH ?? "").split(delimiter).filter(isAbsolute)];
  for (const name of names) {
    const path = folders.map((folder) => join(folder, name)).find(existsSync);
    if (path) return { path, args: PROGRAMS[name] ?? [] };
  }
  throw new ConnectionError(
    "settings",
    `Use ${NEWER_NODE}, or install perl or python3. This Node cannot lock an SQLite file by itself, and without locks another program could corrupt it.`,
  );
}

export class ByteLocks {
  private readonly child: ChildProcess;
  private readonly waiting: ((answer: number | undefined) => void)[] = [];
  private readonly exited: Promise<void>;
  private hasExited = false;

  /** `close` closes the descriptor. */
  constructor(
    readonly descriptor: number,
    { path, args }: LockProgram,
  ) {
    this.child = spawn(path, args, { stdio: ["pipe", "pipe", "ignore", descriptor], env: {} });
    this.child.stdin?.on("error", () => {});
    if (this.child.stdout)
      createInterface({ input: this.child.stdout as Readable }).on("line", (line) =>
        this.waiting.shift()?.(Number(line)),
      );
    this.exited = new Promise((resolve) => {
      const end = (): void => {
        this.hasExited = true;
        for (const answer of this.waiting.splice(0)) answer(undefined);
        resolve();
      };
      this.child.on("error", end).on("close", end);
    });
  }

  /** False if another has one of the ranges. The others are then held all the same. */
  async set(type: keyof typeof TYPES, ...ranges: Range[]): Promise<boolean> {
    const answers = await Promise.all(ranges.map((range) => this.call(F_OFD_SETLK, TYPES[type], range)));
    return answers.every((answer) => answer >= 0);
  }

  async isHeldByAnother(range: Range): Promise<boolean> {
    return (await this.call(F_OFD_GETLK, TYPES.shared, range)) !== TYPES.none;
  }

  async release(): Promise<void> {
    await this.set("none", [0, 0]);
  }

  async close(): Promise<void> {
    closeSync(this.descriptor);
    this.child.stdin?.end();
    await this.exited;
  }

  private async call(command: number, type: number, range: Range): Promise<number> {
    const answer = await new Promise<number | undefined>((resolve) => {
      if (this.hasExited) return resolve(undefined);
      this.waiting.push(resolve);
      this.child.stdin?.write(`${command} ${type} ${range.join(" ")}\n`);
    });
    if (answer === undefined) throw new ConnectionError("disk", "The process that locks the SQLite file has ended.");
    if (answer >= 0 || TAKEN.includes(answer)) return answer;
    throw new ConnectionError(
      "disk",
      `Move the SQLite file to a local disk, or use ${NEWER_NODE}. It cannot be locked where it is (error ${-answer}).`,
    );
  }
}
