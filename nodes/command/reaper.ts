/** Ends a connection's programs if this process dies without doing so, as after SIGKILL. */
import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import type { Log } from "../../engine/kit/run.ts";
import { IS_WINDOWS } from "./environment.ts";
import { GRACE_MS, MARK, MARK_FD } from "./family.ts";

/**
 * Each line of its input lists the process groups that run, and the input ends when this process does. On Linux it also
 * finds the processes that are younger than itself and have the mark. A shell takes 1 MB, where Node would take 40.
 */
const SCRIPT = `trap '' HUP INT TERM
while read -r line; do groups=$line; done
mark=$1
born() { read -r stat < "$1/stat" || return; set -- \${stat##*) }; born=\${20}; }
born /proc/$$; since=$born
marked() { grep -q "$mark" "$1/environ" || { [ -f "$1/fd/${MARK_FD}" ] && readlink "$1/fd/${MARK_FD}" | grep -q "$mark"; }; }
end() {
  found=
  for group in $groups; do kill -"$1" "-$group" && found=1; done
  for path in /proc/[0-9]*; do
    born "$path" && [ "$born" -ge "$since" ] && marked "$path" && kill -"$1" "\${path#/proc/}" && found=1
  done
  [ -n "$found" ]
}
end TERM && sleep ${GRACE_MS / 1000} && end KILL && end KILL`;

export class Reaper {
  private readonly id = randomUUID();
  private count = 0;
  private readonly groups = new Set<number>();
  private process: ChildProcess | undefined;
  private exited: Promise<unknown> = Promise.resolve();
  private hasWarned = false;

  constructor(private readonly log: Log) {}

  /** Call before a program starts. Returns the value of its `MARK`. */
  nextMark(): string {
    if (!IS_WINDOWS && !this.process) this.start();
    return `${this.id}.${++this.count}`;
  }

  add(group: number): void {
    this.groups.add(group);
    this.tell();
  }

  remove(group: number): void {
    this.groups.delete(group);
    this.tell();
  }

  /** Call once every program has ended. */
  async close(): Promise<void> {
    this.process?.kill("SIGKILL");
    await this.exited;
  }

  private tell(): void {
    this.process?.stdin?.write(`${[...this.groups].join(" ")}\n`);
  }

  private start(): void {
    const child = spawn("/bin/sh", ["-c", SCRIPT, "swarmwire-reaper", `${MARK}=${this.id}`], {
      cwd: "/",
      env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ""}` },
      stdio: ["pipe", "ignore", "ignore"],
      detached: true,
    });
    child.stdin?.on("error", () => {});
    child.on("error", (error) => {
      if (!this.hasWarned) this.log.warn(`If Swarmwire is killed, its programs will keep running. (${error.message})`);
      this.hasWarned = true;
    });
    if (child.pid === undefined) return;
    this.process = child;
    this.exited = new Promise((resolve) => child.once("exit", resolve)).then(() => {
      child.stdin?.destroy();
      this.process = undefined;
    });
  }
}
