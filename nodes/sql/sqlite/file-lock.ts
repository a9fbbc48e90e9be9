/** Keeps other programs' SQLite off a file while the WebAssembly one, which has no locks, has it open. */
import { closeSync, constants, openSync } from "node:fs";
import { codeOf } from "../../../engine/kit/run.ts";
import { NEWER_NODE } from "./problems.ts";
import type { Access } from "./protocol.ts";

/** `alone` is for a change that no other connection may be open during, even in WAL mode. */
export type Need = "read" | "write" | "alone";

export interface Held extends Access {
  /** Whether all that has been read so far is of one moment. If not, it must be read again. */
  isConsistent(): boolean;
  release(): Promise<void>;
}

export interface FileLock {
  /** Undefined while another connection is in the way. */
  take(need: Need): Promise<Held | undefined>;
  /** What else to tell a user who waits for it. */
  readonly advice: string;
  close(): Promise<void>;
}

/** For writing, or for reading where that is all that is allowed. */
export function openAsAllowed(path: string, flags = 0): { descriptor: number; isWritable: boolean } {
  try {
    return { descriptor: openSync(path, constants.O_RDWR | flags), isWritable: true };
  } catch (error) {
    if (!/^(EACCES|EPERM|EROFS)$/.test(codeOf(error) ?? "")) throw error;
    return { descriptor: openSync(path, constants.O_RDONLY | flags), isWritable: false };
  }
}

/** libuv's flag to share a file with nobody, and the BSDs' `O_EXLOCK`, a lock that conflicts with SQLite's. */
const EXCLUSIVE = process.platform === "win32" ? 0x10000000 : 0x20 | constants.O_NONBLOCK;

/** Windows and macOS can lock a whole file as they open it. */
export function wholeFileLock(file: string): FileLock {
  return {
    advice: `With this Node, a program that only has the file open can be in the way; with ${NEWER_NODE} it is not.`,
    async take() {
      try {
        const { descriptor, isWritable } = openAsAllowed(file, EXCLUSIVE);
        const release = async (): Promise<void> => closeSync(descriptor);
        return { descriptor, writes: isWritable, isAlone: true, isConsistent: () => true, release };
      } catch (error) {
        if (/^(EBUSY|EAGAIN)$/.test(codeOf(error) ?? "")) return undefined;
        throw error;
      }
    },
    close: async () => {},
  };
}
