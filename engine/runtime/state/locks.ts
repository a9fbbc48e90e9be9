/**
 * Keeps two runs on one machine from using the same state. A lock is a local socket that is listened on, so the
 * system frees it however the process ends, and no stale lock is ever left to remove by hand.
 */
import { once } from "node:events";
import { readlink, realpath, rm, stat } from "node:fs/promises";
import type { Server } from "node:net";
import { hostname, tmpdir } from "node:os";
import { join, relative } from "node:path";
import { codeOf } from "../../base/errors.ts";

const ANSWER_MS = 1000;

export class Locked extends Error {
  /** The id of the process that has the lock, if it said. */
  constructor(readonly pid: string | undefined) {
    super("Another run has the lock.");
  }
}

/** Node 18, in the Electron that tests fall back on, takes all abstract names for one. */
function hasAbstractNames(): boolean {
  return process.platform === "linux" && !process.versions.node.startsWith("18.");
}

/** The same for two processes that see each other's locks. */
export async function lockScope(): Promise<string> {
  return `${hostname()} ${hasAbstractNames() ? await readlink("/proc/self/ns/net").catch(() => "") : tmpdir()}`;
}

async function addressOf(dir: string, path: string): Promise<string> {
  const { createHash } = await import("node:crypto");
  // Containers that share a network can each have their own folder of one name.
  const { dev, ino } = await stat(dir).catch(() => ({ dev: 0, ino: 0 }));
  const key = [await realpath(dir).catch(() => dir), dev, ino, relative(dir, path)].join("\n");
  const name = `swarmwire-${createHash("sha256").update(key).digest("hex").slice(0, 32)}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  if (!hasAbstractNames()) return join(tmpdir(), name);
  // Some versions of Node pad an abstract name to this length, and others do not.
  return `\0${name}`.padEnd(107, "-");
}

/** Throws `Locked` if something listens there. A stopped process accepts, and says nothing. */
async function refuseIfServed(address: string): Promise<void> {
  const socket = (await import("node:net")).connect(address);
  if (!(await once(socket, "connect").catch(() => false))) return;
  const [said] = await once(socket, "data", { signal: AbortSignal.timeout(ANSWER_MS) }).catch(() => []);
  socket.destroy();
  throw new Locked(/^\d{1,10}$/.exec(`${said}`)?.[0]);
}

/** Undefined where the system allows no such socket, which must not keep a flow from running. */
async function listen(address: string, mayBeStale = true): Promise<Server | undefined> {
  const server = (await import("node:net")).createServer((socket) =>
    socket.on("error", () => {}).end(`${process.pid}`),
  );
  try {
    await once(server.listen({ path: address, exclusive: true }), "listening");
    return server.on("error", () => {}).unref();
  } catch (error) {
    if (codeOf(error) !== "EADDRINUSE") return undefined;
    await refuseIfServed(address);
    if (!mayBeStale) throw new Locked(undefined);
    if (address.startsWith("/")) await rm(address, { force: true });
    return listen(address, false);
  }
}

/** The locks of one run, which may take each any number of times, as a live edit needs. */
export class Locks {
  private readonly held = new Map<string, { server: Promise<Server | undefined>; users: number }>();

  constructor(private readonly dir: string) {}

  /** Resolves to what releases it. Throws `Locked`. */
  async take(path: string): Promise<() => void> {
    const lock = this.held.get(path) ?? { server: addressOf(this.dir, path).then(listen), users: 0 };
    this.held.set(path, lock);
    lock.users++;
    const server = await lock.server.catch((error: unknown) => {
      this.held.delete(path);
      throw error;
    });
    return () => {
      if (--lock.users > 0) return;
      this.held.delete(path);
      server?.close();
    };
  }
}
