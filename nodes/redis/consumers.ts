/** The names under which runs read a group, and what to do about those of runs that are over. */
import { hostname } from "node:os";
import { codeOf } from "../../engine/kit/run.ts";
import type { Client, Reply } from "./client.ts";
import { ignoring } from "./errors.ts";

const PREFIX = "swarmwire:";
const FORGET_AFTER_MS = 3_600_000;
/** One step, since deleting a consumer discards the entries that it has just been given. */
const REMOVE_IF_EMPTY = `if #redis.call("XPENDING", KEYS[1], ARGV[1], "-", "+", 1, ARGV[2]) == 0 then
  redis.call("XGROUP", "DELCONSUMER", KEYS[1], ARGV[1], ARGV[2])
end`;

/** Those that read in this process, which in the editor or a container has the id of earlier runs too. */
const live = new Set<string>();

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function hasEndedAt(place: string, name: string): boolean {
  const [, where, pid] = /^swarmwire:(.*):([1-9]\d*):\w+$/.exec(name) ?? [];
  if (where !== place) return false;
  return Number(pid) === process.pid ? !live.has(name) : !isRunning(Number(pid));
}

/** One reader of a group. It outlives its sessions, so an entry that is in the flow is not handed over twice. */
export class Consumer {
  /** Unique, because two runs under one name could not tell their entries apart. */
  readonly name: string;
  /** Containers can share a host name, and not see each other's processes. Their replica names still differ. */
  private readonly place: string;
  private hasInherited = false;
  /** The ids of the entries that are in the flow. */
  readonly held = new Set<string>();
  /** Those that the flow has finished with, until Redis confirms their acknowledgement. */
  readonly finished = new Set<string>();
  /** The last new entry that it was given. */
  lastId: string | undefined;
  /** Set by the session that is up. */
  onFinished: (id: string) => void = () => {};

  constructor(
    readonly stream: string,
    readonly group: string,
    replica: string | undefined,
  ) {
    this.place = replica === undefined ? hostname() : `${hostname()}/${replica}`;
    this.name = `${PREFIX}${this.place}:${process.pid}:${Math.random().toString(36).slice(2, 8)}`;
  }

  set isLive(isLive: boolean) {
    if (isLive) live.add(this.name);
    else live.delete(this.name);
  }

  finish(id: string): void {
    this.held.delete(id);
    this.finished.add(id);
    this.onFinished(id);
  }

  /** Keeps the entries from being reclaimed, or takes them over. Resolves to how many are still there. */
  async hold(client: Client, ids: readonly string[]): Promise<number> {
    const kept = await client.call(["XCLAIM", this.stream, this.group, this.name, "0", ...ids, "JUSTID"]);
    return (kept as Reply[]).length;
  }

  /** Takes over the entries of earlier runs here, once. Resolves to how many of them are no longer in the stream. */
  async inherit(client: Client): Promise<number> {
    if (this.hasInherited) return 0;
    const { stream, group } = this;
    // Without the permission, they are reclaimed in time as those of another host are.
    const consumers = await client.call(["XINFO", "CONSUMERS", stream, group]).catch(ignoring());
    let gone = 0;
    for (const [, given, , , , idle] of (consumers ?? []) as Reply[][]) {
      const name = `${given}`;
      const hasEnded = hasEndedAt(this.place, name);
      const pending = hasEnded ? await client.call(["XPENDING", stream, group, "-", "+", "10000", name]) : [];
      const ids = (pending as Reply[][]).map(([id]) => `${id}`);
      if (ids.length > 0) gone += ids.length - (await this.hold(client, ids));
      if (hasEnded || (name.startsWith(PREFIX) && Number(idle) > FORGET_AFTER_MS)) await this.remove(client, name);
    }
    this.hasInherited = true;
    return gone;
  }

  /** Removes a consumer that has no entries. It is only tidying, so a refusal does not matter. */
  async remove(client: Client, name = this.name): Promise<void> {
    await client.call(["EVAL", REMOVE_IF_EMPTY, "1", this.stream, this.group, name]).catch(ignoring());
  }
}
