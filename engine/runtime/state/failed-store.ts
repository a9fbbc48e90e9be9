/** A flow's failed messages: a folder with a file for each, so that any process may list or remove them at any time. */
import { readdir, readFile, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { codeOf, messageOf } from "../../base/errors.ts";
import { FlowError } from "../../base/problem.ts";
import { replaceFile, syncFolder } from "../../streams/atomic-file.ts";
import { type FailedMessage, readFailedMessage, writeFailedMessage } from "./failed-message.ts";
import { makeStateFolder, type StateLocation, stateFolder } from "./state-folder.ts";

const DEFAULT_LIMIT_BYTES = 1024 ** 3;
/** What a file takes on the disk, at the least. */
const BLOCK_BYTES = 4096;
const FILES_AT_ONCE = 32;
const FILE = /^(\w[\w-]*)\.json$/;

function onDisk(bytes: number): number {
  return Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;
}

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== "ENOENT" && codeOf(error) !== "ENOTDIR") throw error;
  return undefined;
}

export class FailedStore {
  readonly folder: string;
  /** Awaited before each write. */
  beforeWrite: (() => Promise<void>) | undefined;
  /** As last measured, plus what this process has written since. */
  private usage: { bytes: number; measuredAt: number } | undefined;

  constructor(
    location: StateLocation,
    private readonly limitBytes: number = DEFAULT_LIMIT_BYTES,
  ) {
    this.folder = join(stateFolder(location), "failed");
  }

  /** Oldest first. */
  async ids(): Promise<string[]> {
    const entries = (await readdir(this.folder, { withFileTypes: true }).catch(unlessMissing)) ?? [];
    return entries.flatMap((entry) => (entry.isFile() && FILE.exec(entry.name)?.[1]) || []).sort();
  }

  /** Undefined if it has been removed. Throws a `FlowError` if its file is damaged. */
  async read(id: string): Promise<FailedMessage | undefined> {
    const file = this.fileOf(id);
    const text = await readFile(file, "utf8").catch(unlessMissing);
    try {
      return text === undefined ? undefined : readFailedMessage(text, id);
    } catch (error) {
      throw FlowError.of(`This failed message cannot be read: ${messageOf(error)}.`, "Fix the file, or drop it.", {
        file,
      });
    }
  }

  async remove(ids: readonly string[]): Promise<void> {
    for (const id of ids) await rm(this.fileOf(id), { force: true });
  }

  /**
   * Stores some from the start of the list, and resolves to how many once they are on the disk. One with the id of a
   * stored message replaces that. Throws if it can store none, which `ignoreLimit` keeps the limit from causing.
   */
  async write(messages: readonly FailedMessage[], ignoreLimit = false): Promise<number> {
    await makeStateFolder(this.folder);
    await this.beforeWrite?.();
    const usage = await this.measure();
    const writes: Promise<void>[] = [];
    for (const message of messages.slice(0, FILES_AT_ONCE)) {
      if (usage.bytes >= this.limitBytes && !ignoreLimit) break;
      const text = writeFailedMessage(message);
      const bytes = onDisk(Buffer.byteLength(text));
      usage.bytes += bytes;
      writes.push(
        replaceFile(this.fileOf(message.id), text, 0o600).catch((error: unknown) => {
          usage.bytes -= bytes;
          throw error;
        }),
      );
    }
    if (writes.length === 0) {
      const limit = `${Number((this.limitBytes / 1024 ** 2).toFixed(2))} MB`;
      throw new Error(
        `The failed messages have reached their limit of ${limit}. Retry or drop some, or raise --failed-limit.`,
      );
    }
    const outcomes = await Promise.allSettled(writes);
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure === outcomes[0]) throw failure?.reason;
    await syncFolder(this.folder);
    return failure ? outcomes.indexOf(failure) : outcomes.length;
  }

  private fileOf(id: string): string {
    if (!FILE.test(`${id}.json`))
      throw FlowError.of(`${JSON.stringify(id)} is not the id of a failed message.`, "List them to see their ids.");
    return join(this.folder, `${id}.json`);
  }

  /** Others remove files unseen, so a folder that seems full is measured again if it has changed. */
  private async measure(): Promise<{ bytes: number }> {
    if (this.usage && this.usage.bytes < this.limitBytes) return this.usage;
    const { mtimeMs } = await stat(this.folder);
    if (this.usage?.measuredAt === mtimeMs) return this.usage;
    const usage = { bytes: 0, measuredAt: mtimeMs };
    const ids = await this.ids();
    for (let at = 0; at < ids.length; at += FILES_AT_ONCE) {
      const found = await Promise.all(
        ids.slice(at, at + FILES_AT_ONCE).map((id) => stat(this.fileOf(id)).catch(unlessMissing)),
      );
      for (const file of found) usage.bytes += onDisk(file?.size ?? 0);
    }
    this.usage = usage;
    return usage;
  }
}
