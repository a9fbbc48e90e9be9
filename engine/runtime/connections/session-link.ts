/** The engine's side of one session, from the first attempt to connect until it is closed. */

import { finishesWithin } from "../../base/clock.ts";
import { messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { type ConnectionError, diagnose } from "../../contracts/connection-error.ts";
import type { Connector, Failure, Link, Session } from "../../contracts/connector.ts";
import { MAIN_PORT } from "../../flow/model.ts";
import type { Message } from "../../language/message.ts";
import type { Source } from "../delivery/source.ts";
import type { ReceiptOwner } from "../delivery/source-delivery.ts";

/** A connector's `close` should be quick, but must not be able to hang a stop. */
const CLOSE_MS = 5000;

export interface LinkOwner {
  readonly source: Source;
  readonly log: Log;
  readonly hasConnected: boolean;
  admit(message: Message, port: string, origin: ReceiptOwner, receipt: unknown): void;
  changed(): void;
  sourceEnded(): void;
  blocked(reason: string | undefined): void;
  /** Called during `lost`, before the connector can fail the sends that it had. */
  lost(cause: ConnectionError): void;
}

export class SessionLink implements Link, ReceiptOwner {
  session: Session | undefined = undefined;
  /** Messages with a receipt that have not settled. */
  unsettled = 0;
  /** Resolves when the session is over: to its error, or to undefined if the engine ended it. */
  readonly over: Promise<ConnectionError | undefined>;
  private readonly aborter = new AbortController();
  private live = true;
  private finish: (cause: ConnectionError | undefined) => void = () => {};
  private isSuspended = false;
  private reading = false;
  private startOnceNotFull = false;
  private paused = false;
  private switching: Promise<void> = Promise.resolve();
  private readonly settling = new Set<Promise<void>>();

  constructor(
    private readonly owner: LinkOwner,
    private readonly connector: Connector,
    /** What it reads are copies, which only go to the editor's list. */
    private readonly isWatched: boolean,
  ) {
    this.over = new Promise((resolve) => {
      this.finish = resolve;
    });
  }

  get signal(): AbortSignal {
    return this.aborter.signal;
  }

  get isFirst(): boolean {
    return !this.owner.hasConnected;
  }

  get isLive(): boolean {
    return this.live;
  }

  wired(port: string): boolean {
    return this.owner.source.outputs.port(port).wired || (this.isWatched && port === MAIN_PORT);
  }

  receive(message: Message, receipt?: unknown, port: string = MAIN_PORT): void {
    if (!this.live) return;
    if (receipt !== undefined) this.unsettled++;
    this.owner.admit(message, port, this, receipt);
  }

  reject(error: Error, message: Message, receipt?: unknown): void {
    if (!this.live) return;
    if (receipt !== undefined) this.unsettled++;
    this.owner.source.reject(error, message, undefined, this, receipt);
  }

  overflow(error: Error, message: Message, receipt: unknown, port: string = MAIN_PORT): void {
    if (!this.live) return;
    this.unsettled++;
    this.owner.source.reject(error, message, port, this, receipt);
  }

  windowChanged(): void {
    this.owner.changed();
  }

  ended(): void {
    if (this.live) this.owner.sourceEnded();
  }

  blocked(reason: string | undefined): void {
    if (this.live) this.owner.blocked(reason);
  }

  readonly lost = (error: unknown): void => {
    if (!this.live) return;
    const cause = diagnose(error);
    this.end(cause);
    this.owner.lost(cause);
  };

  end(cause?: ConnectionError): void {
    this.live = false;
    this.finish(cause);
  }

  settle(receipt: unknown, failure: Failure | undefined): void {
    this.unsettled--;
    if (!this.live) {
      this.connector.settleLate?.(receipt);
      return;
    }
    try {
      const pending = this.session?.reader?.settle?.(receipt, failure);
      if (pending instanceof Promise) this.track(pending);
    } catch (error) {
      this.lost(error);
    }
  }

  needsStoring(receipt: unknown, why: "failed" | "stopped"): boolean {
    // It is a copy, and a retry would have the flow handle it twice.
    if (this.isWatched) return false;
    const reader = this.session?.reader;
    return reader?.needsStoring?.(receipt, why) ?? (why === "failed" || receipt === undefined || !reader?.redelivers);
  }

  recheck(receipts: readonly unknown[]): Promise<void> | undefined {
    return this.session?.reader?.recheck?.(receipts);
  }

  placeOf(receipt: unknown): string | undefined {
    return this.session?.reader?.placeOf?.(receipt);
  }

  /** Starts or stops the reader, one change at a time. */
  setReading(wanted: boolean): Promise<void> {
    this.startOnceNotFull = false;
    this.switching = this.switching
      .then(async () => {
        const reader = this.session?.reader;
        this.startOnceNotFull = false;
        if (!this.live || !reader || this.reading === wanted) return;
        // What an earlier session left in flight is about to come again, and a prefetch would not hold it back.
        this.startOnceNotFull =
          wanted && this.owner.source.full && reader.redelivers === true && reader.window !== undefined;
        if (this.startOnceNotFull) return;
        this.reading = wanted;
        if (!wanted) return reader.stop();
        await reader.start();
        this.pace();
      })
      .catch(this.lost);
    return Promise.race([this.switching, this.over]).then(() => {});
  }

  /** Pauses or resumes the reader as the source's load requires. */
  pace(): void {
    const reader = this.session?.reader;
    const { full } = this.owner.source;
    if (this.startOnceNotFull && !full) void this.setReading(true);
    if (!this.live || !reader || full === this.paused || (full && !this.reading)) return;
    this.paused = full;
    try {
      if (full) reader.pause();
      else reader.resume();
    } catch (error) {
      this.lost(error);
    }
  }

  /** Waits for the settling that is under way, such as dead letters that are not confirmed yet. */
  async settled(): Promise<void> {
    await finishesWithin(CLOSE_MS, Promise.race([Promise.all(this.settling), this.over]));
  }

  /** Where its session can be adopted, ends the link and leaves that open. Returns whether it did. */
  suspend(): boolean {
    if (!this.live || !this.session?.suspend) return false;
    this.isSuspended = true;
    this.end();
    this.session.suspend();
    return true;
  }

  /** For a suspended link: gives its session to the next, or else closes it. */
  async handOver(next?: SessionLink): Promise<void> {
    const { session } = this;
    if (session && next?.connector.adopt?.(session, next)) next.session = session;
    else await this.closeSession();
    this.aborter.abort();
  }

  async close(): Promise<void> {
    if (this.isSuspended) return;
    await this.closeSession();
    this.aborter.abort();
  }

  private async closeSession(): Promise<void> {
    const { log, source } = this.owner;
    const closing = this.session?.close().catch((error: unknown) => log.debug(`Closing failed: ${messageOf(error)}`));
    if (closing && !(await finishesWithin(CLOSE_MS, closing))) log.warn("It did not close in time.");
    for (const message of this.session?.reader?.leftOver?.() ?? [])
      source.reject(new Error("It came while the connection was closing."), message, MAIN_PORT, this, undefined);
  }

  private track(pending: Promise<void>): void {
    const tracked: Promise<void> = pending.catch(this.lost).finally(() => this.settling.delete(tracked));
    this.settling.add(tracked);
  }
}
