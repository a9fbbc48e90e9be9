/**
 * Takes the locks that SQLite itself would, on the same bytes, so that every other program respects them.
 *
 * In WAL mode, connections share an index of the log through memory, which WebAssembly cannot map. Ours makes an index
 * of its own from the log. Before it writes, it marks the shared one as damaged, and the others then rebuild that from
 * the log, as they do after a writer has crashed.
 */
import { closeSync, constants, fstatSync, lstatSync, openSync, readSync, writeSync } from "node:fs";
import { ConnectionError, codeOf } from "../../../engine/kit/run.ts";
import { ByteLocks, findLockProgram, type LockProgram, type Range } from "./byte-locks.ts";
import { type FileLock, type Held, type Need, openAsAllowed } from "./file-lock.ts";

// In the database.
const PENDING: Range = [0x40000000, 1];
const RESERVED: Range = [0x40000001, 1];
const SHARED: Range = [0x40000002, 510];
const EXCLUSIVE: Range = [0x40000000, 512];

// In the index.
const WRITER_AND_CHECKPOINTER: Range = [120, 2];
const ALL_READERS: Range = [123, 5];
/** While the first is held, the log is not copied into the database. While the second is, it is not started afresh. */
const TWO_READERS: Range = [123, 2];
const INDEX_HEADER_BYTES = 96;
const LOG_HEADER_BYTES = 32;

function readStart(descriptor: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  return bytes.subarray(0, readSync(descriptor, bytes, 0, length, 0));
}

/** Undefined if there is no such file. */
function startOf(path: string, length: number): Buffer | undefined {
  try {
    if (!lstatSync(path, { throwIfNoEntry: false })) return undefined;
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    try {
      return readStart(descriptor, length);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

export class LinuxLock implements FileLock {
  readonly advice = "";
  private readonly database: ByteLocks;
  private readonly isWritable: boolean;
  private index: ByteLocks | undefined;

  constructor(
    private readonly file: string,
    private readonly program: LockProgram = findLockProgram(),
  ) {
    const { descriptor, isWritable } = openAsAllowed(file);
    this.database = new ByteLocks(descriptor, program);
    this.isWritable = isWritable;
  }

  async take(wanted: Need): Promise<Held | undefined> {
    // SQLite then refuses the change in its own words.
    const need = this.isWritable ? wanted : "read";
    // A first look, without a lock, only saves a step: it decides nothing that is not checked again.
    const isLogged = this.isLogged();
    if (need !== "read" || isLogged) {
      const alone = this.isWritable ? await this.takeAlone() : undefined;
      if (alone || !isLogged || need === "alone") return alone;
    }
    const held = await this.takeBesideOthers(need).catch(async (error: unknown) => {
      await this.release();
      throw error;
    });
    if (!held) await this.release();
    return held;
  }

  async close(): Promise<void> {
    await Promise.all([this.database.close(), this.index?.close()]);
  }

  private isLogged(): boolean {
    return readStart(this.database.descriptor, 20)[19] === 2 || Boolean(this.logHeader()?.length);
  }

  private logHeader(): Buffer | undefined {
    return startOf(`${this.file}-wal`, LOG_HEADER_BYTES);
  }

  private held(writes: boolean, isAlone: boolean, isConsistent = (): boolean => true): Held {
    return { descriptor: this.database.descriptor, writes, isAlone, isConsistent, release: () => this.release() };
  }

  private async release(): Promise<void> {
    await Promise.all([this.index?.release(), this.database.release()]);
  }

  private async takeAlone(): Promise<Held | undefined> {
    return (await this.database.set("exclusive", EXCLUSIVE)) ? this.held(true, true) : undefined;
  }

  private async takeBesideOthers(need: Need): Promise<Held | undefined> {
    const { database } = this;
    const [isShared] = await Promise.all([database.set("shared", PENDING, SHARED), database.set("none", PENDING)]);
    if (!isShared) return undefined;
    // A journal that nobody is writing is a crashed writer's, and must be rolled back first.
    if (startOf(`${this.file}-journal`, 1)?.[0] && !(await database.isHeldByAnother(RESERVED))) {
      if (this.isWritable) return this.takeAlone();
      throw this.needsWriteAccess("a crash has left a change in it that must be rolled back");
    }
    if (this.isLogged()) return this.takeInLog(need);
    return need === "read" ? this.held(false, false) : undefined;
  }

  /** The shared lock on the database keeps the others from deleting the log and its index. */
  private async takeInLog(need: Need): Promise<Held | undefined> {
    const index = await this.openIndex();
    if (!index || !this.logHeader()) {
      if (this.isWritable) return undefined;
      throw this.needsWriteAccess("it is in WAL mode, and no other program has it open");
    }
    if (need === "read") {
      if (!(await index.set("shared", TWO_READERS))) return undefined;
      // A writer may have decided just before to start the log afresh. It writes a new header first.
      const header = this.logHeader();
      return this.held(false, false, () => `${this.logHeader()?.join()}` === `${header?.join()}`);
    }
    if (!(await index.set("exclusive", WRITER_AND_CHECKPOINTER)) || !(await index.set("exclusive", ALL_READERS)))
      return undefined;
    if (fstatSync(index.descriptor).size >= INDEX_HEADER_BYTES)
      writeSync(index.descriptor, Buffer.alloc(INDEX_HEADER_BYTES), 0, INDEX_HEADER_BYTES, 0);
    return this.held(true, false);
  }

  /** The last connection to close deletes the index, so it may be another file each time. */
  private async openIndex(): Promise<ByteLocks | undefined> {
    const path = `${this.file}-shm`;
    const found = lstatSync(path, { throwIfNoEntry: false, bigint: true });
    if (this.index && fstatSync(this.index.descriptor, { bigint: true }).ino !== found?.ino) {
      const stale = this.index;
      this.index = undefined;
      await stale.close();
    }
    if (found) this.index ??= new ByteLocks(openAsAllowed(path, constants.O_NOFOLLOW).descriptor, this.program);
    return this.index;
  }

  private needsWriteAccess(why: string): ConnectionError {
    return new ConnectionError("permission", `Give this user write access to ${this.file}, even to read it: ${why}.`);
  }
}
