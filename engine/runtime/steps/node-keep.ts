/** One node's kept messages, and the source of the deliveries that it starts with them. */

import { performance } from "node:perf_hooks";
import { messageOf } from "../../base/errors.ts";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import type { Log } from "../../base/log.ts";
import type { Keep, Kept } from "../../contracts/keep.ts";
import type { Message } from "../../language/message.ts";
import { partFromOrigins } from "../../secrets/copied-secrets.ts";
import type { Outputs } from "../delivery/port.ts";
import { Source, type SourceHost } from "../delivery/source.ts";
import type { ReceiptOwner } from "../delivery/source-delivery.ts";
import type { KeptFile, Likeness } from "../state/kept-file.ts";

/** Changes that nobody waits for are written this much later, or later still if a write takes long. */
const LAZY_MS = 1000;
const LAZY_FACTOR = 10;

export class NodeKeep implements Keep, ReceiptOwner {
  /** A node that was removed and added again has new ports, while deliveries from the old ones may be open. */
  readonly sources: Source[] = [];
  readonly maxBytes = MAX_MESSAGE_BYTES;
  private all: Set<Kept>;
  private readonly sending = new Set<Kept>();
  private isDirty = false;
  /** What has changed since the last write. Unset where more has than these could tell. */
  private unsaved: Set<Kept> | undefined = new Set();
  private writing: Promise<boolean> | undefined;
  private next: Promise<boolean> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private lazyMs = LAZY_MS;
  private lastError = "";

  constructor(
    private readonly host: SourceHost,
    readonly log: Log,
    /** Undefined in a simulation. */
    readonly file: KeptFile | undefined,
    restored: readonly Kept[],
  ) {
    this.all = new Set(restored);
  }

  get source(): Source {
    return this.sources.at(-1) as Source;
  }

  get outputs(): Outputs {
    return this.source.outputs;
  }

  sendFrom(outputs: Outputs): void {
    if (this.sources.at(-1)?.outputs === outputs) return;
    this.sources.push(new Source(outputs, this.host, { log: this.log, fullChanged() {}, cannotStore() {} }));
  }

  list(): Kept[] {
    return [...this.all].filter((kept) => !this.sending.has(kept));
  }

  add(kept: Kept): void {
    this.all.add(kept);
    this.changed(kept);
  }

  delete(kept: Kept): void {
    this.sending.delete(kept);
    if (this.all.delete(kept)) this.changed(kept);
  }

  /** These are older than its own. Resolves to whether they are on disk. */
  adopt(kept: readonly Kept[]): Promise<boolean> {
    this.all = new Set([...kept, ...this.all]);
    this.changed();
    return new Promise((resolve) => this.whenSaved(resolve));
  }

  forget(kept: readonly Kept[]): Promise<boolean> {
    for (const one of kept) this.delete(one);
    return new Promise((resolve) => this.whenSaved(resolve));
  }

  describe(likeness: Likeness): void {
    if (!this.file || JSON.stringify(likeness) === JSON.stringify(this.file.likeness)) return;
    this.file.likeness = likeness;
    if (this.all.size > 0) this.changed();
    else this.unsaved = undefined;
  }

  whenSaved(done: (isSaved: boolean) => void): void {
    const pending = this.save();
    if (pending) void pending.then(done);
    else done(true);
  }

  send(kept: Kept): void {
    partFromOrigins(kept);
    this.sending.add(kept);
    this.source.deliver(kept.message, this.outputs.main, false, this, kept);
  }

  /** Starts the delivery of one of its failed messages again. */
  admit(message: Message, _port: string, origin: ReceiptOwner, receipt: unknown): void {
    this.source.deliver(message, this.outputs.main, false, origin, receipt);
  }

  settle(receipt: unknown): void {
    this.delete(receipt as Kept);
  }

  placeOf(): undefined {
    return undefined;
  }

  /** What is still on its way at a stop stays kept, for the next start. */
  needsStoring(_receipt: unknown, why: "failed" | "stopped"): boolean {
    return why === "failed";
  }

  async close(): Promise<void> {
    await Promise.all(this.sources.map((source) => source.storeUndelivered(() => undefined)));
    await this.save();
    // A connection that is given this name must be able to read the file as JSON.
    if (this.file?.hasChanges) this.changed();
    await this.save();
    clearTimeout(this.timer);
  }

  private changed(kept?: Kept): void {
    if (!this.file) return;
    if (kept) this.unsaved?.add(kept);
    else this.unsaved = undefined;
    this.isDirty = true;
    this.timer ??= setTimeout(() => void this.save(), this.lazyMs).unref();
  }

  /** All who ask while one write is under way share the next. */
  private save(): Promise<boolean> | undefined {
    if (!this.isDirty) return this.writing;
    this.next ??= Promise.resolve(this.writing).then(() => {
      this.next = undefined;
      this.writing = this.write();
      return this.writing;
    });
    return this.next;
  }

  private async write(): Promise<boolean> {
    const start = performance.now();
    clearTimeout(this.timer);
    const { all, unsaved } = this;
    [this.isDirty, this.timer, this.unsaved] = [false, undefined, new Set()];
    try {
      await this.file?.write(all, unsaved);
      this.lastError = "";
      return true;
    } catch (error) {
      if (messageOf(error) !== this.lastError) this.log.error(`Its messages cannot be stored. ${messageOf(error)}`);
      this.lastError = messageOf(error);
      this.changed();
      return false;
    } finally {
      this.writing = undefined;
      this.lazyMs = Math.max(LAZY_MS, LAZY_FACTOR * (performance.now() - start));
    }
  }
}
