/** Keeps one connection up: connects, waits and connects again, until it is closed. */

import { finishesWithin, systemClock } from "../../base/clock.ts";
import { formatDuration } from "../../base/duration.ts";
import type { Log } from "../../base/log.ts";
import { ConnectionError } from "../../contracts/connection-error.ts";
import type { Connector, Session } from "../../contracts/connector.ts";
import type { InnerQueue } from "../../contracts/inner-queue.ts";
import type { Store } from "../../contracts/store.ts";
import { MAIN_PORT } from "../../flow/model.ts";
import type { WatchStatus } from "../../flow/spec/spec.ts";
import type { ConnectionStatus } from "../../flow/stats.ts";
import { asExpected } from "../../language/expected.ts";
import type { Format } from "../../language/formats.ts";
import { Message } from "../../language/message.ts";
import type { Outputs } from "../delivery/port.ts";
import { Source, type SourceHost, type SourceOwner } from "../delivery/source.ts";
import type { ReceiptOwner } from "../delivery/source-delivery.ts";
import { backoff } from "./backoff.ts";
import { Outbox, type OutboxOwner } from "./outbox.ts";
import { type LinkOwner, SessionLink } from "./session-link.ts";

/** A last resort: connectors have their own, shorter timeouts. */
const CONNECT_MS = 120_000;
/** A session that lasted this long was a success, so the back-off is reset. */
const STABLE_AFTER_MS = 5000;
/** How long a session that is being replaced gets to finish its work. */
const LEAST_WAIT_MS = 250;
const HANDOVER_MS = 3000;
/** More than SQLite takes in one value. */
const MAX_QUEUED_BYTES = 1024 ** 3;

export interface ConnectorSetup {
  connector: Connector;
  format: Format;
  /** From its `encoding`. */
  charset: string | undefined;
  maxBytes: number;
  retries: number | undefined;
  /** A mock connector gives no `status` messages, so that a test sees only what its input caused. */
  quiet: boolean;
  /** Set where the editor runs it with no wire. Its connector may update it. */
  watch?: WatchStatus | undefined;
}

export interface ConnectionHost extends SourceHost {
  statusChanged(node: string, status: ConnectionStatus): void;
}

export class Connection implements LinkOwner, SourceOwner, OutboxOwner {
  readonly source: Source;
  readonly outbox: Outbox;
  status: ConnectionStatus = { state: "connecting" };
  /** Whether its wires need it to read. */
  reads = false;
  exhausted = false;
  hasConnected = false;
  maxBytes = 0;
  private link: SessionLink | undefined;
  /** Its session stays open between a live edit and the next connect. */
  private suspended: SessionLink | undefined;
  private setup: ConnectorSetup | undefined;
  /** Still set once it is closed. */
  private lastSetup: ConnectorSetup | undefined;
  private running: Promise<void> = Promise.resolve();
  private charset: string | undefined;
  private wake: () => void = () => {};
  private announced: string | undefined;
  /** Why it is blocked: by the other side, by a send that waits to be retried, or by the failed messages. */
  private readonly blocks: Partial<Record<"link" | "send" | "store", string>> = {};
  /** Set where a send decides how soon to reconnect. */
  private resendInMs: number | undefined;
  private wakesForSend = false;
  readonly changed: () => void;

  constructor(
    readonly outputs: Outputs,
    private readonly host: ConnectionHost,
    readonly log: Log,
  ) {
    this.changed = host.changed;
    this.source = new Source(outputs, host, this);
    this.outbox = new Outbox(this);
  }

  /** It can read no more until something settles. */
  get stalled(): boolean {
    const { link } = this;
    return this.source.full || (link?.unsettled ?? 0) >= (link?.session?.reader?.window ?? Number.POSITIVE_INFINITY);
  }

  get queue(): InnerQueue | undefined {
    return this.lastSetup?.connector.queue;
  }

  /** Undefined while it is down. */
  get store(): Store | undefined {
    return this.link?.isLive ? this.link.session?.store : undefined;
  }

  get watch(): WatchStatus | undefined {
    return this.setup?.watch;
  }

  open(setup: ConnectorSetup): void {
    this.setup = this.lastSetup = setup;
    // A wire shows its port's count, and what was only watched has crossed none.
    if (this.source.isWatched) this.outputs.main.count = 0;
    this.source.isWatched = setup.watch?.reads ?? false;
    this.source.format = setup.format;
    // An inner queue's is the size of the whole queue, and what it has taken in must get out.
    this.maxBytes = setup.connector.queue ? MAX_QUEUED_BYTES : setup.maxBytes;
    this.charset = setup.charset;
    this.outbox.configure(setup.retries);
    this.exhausted = false;
    this.setStatus({ state: "connecting" });
    this.running = this.keepUp(setup);
  }

  async setReading(reads: boolean): Promise<void> {
    this.reads = reads;
    await this.link?.setReading(reads && !this.exhausted);
  }

  rewired(): void {
    if (this.link?.isLive) this.link.session?.reader?.rewired?.();
  }

  /** Lets the session finish what it has, briefly, before a live edit replaces it. Sends that wait stay for the next. */
  async windDown(): Promise<void> {
    const { link, outbox } = this;
    await this.setReading(false);
    const busy = (): boolean => !!link?.isLive && (link.unsettled > 0 || outbox.inFlight > 0);
    const deadline = Date.now() + HANDOVER_MS;
    while (busy() && Date.now() < deadline) {
      // Its own deliveries may need its writer, so that is withheld only once they have settled.
      if (link?.unsettled === 0) outbox.stopSending();
      await finishesWithin(10, link?.over ?? Promise.resolve());
    }
    await this.end(true);
  }

  async close(): Promise<void> {
    await this.end(false);
    await this.takeSuspended()?.handOver();
  }

  private takeSuspended(): SessionLink | undefined {
    const { suspended } = this;
    this.suspended = undefined;
    return suspended;
  }

  private async end(maySuspend: boolean): Promise<void> {
    this.setup = undefined;
    await this.link?.settled();
    if (maySuspend && this.link?.suspend()) this.suspended = this.link;
    this.link?.end();
    this.outbox.detach();
    this.wake();
    await this.running;
    this.setStatus({ state: "closed" });
  }

  /** The message, read in this connection's character set. */
  interpret(message: Message): Message {
    return this.charset === undefined ? message : message.assuming(this.charset, this.source.format);
  }

  /** Starts the delivery of a message that was read, or that is being retried. */
  admit(received: Message, port: string, origin: ReceiptOwner, receipt: unknown): void {
    const { source, maxBytes, outputs } = this;
    const message = this.interpret(received);
    if (message.size <= maxBytes) {
      source.deliver(
        asExpected(message, outputs.expected),
        port === MAIN_PORT ? outputs.main : outputs.port(port),
        true,
        origin,
        receipt,
      );
      return;
    }
    const text = `The message has ${message.size} bytes, over the limit of ${maxBytes}. Raise "maxBytes" to accept it.`;
    source.reject(new Error(text), message, port, origin, receipt);
  }

  /** The message that the button on its card sends, if it has one. */
  fire(): Message | undefined {
    return this.setup?.connector.fire?.();
  }

  waitsFor(isSent: boolean): string {
    const { node } = this.outputs;
    const { state, detail } = this.status;
    if (state === "ready") return isSent ? `an answer from ${node}` : "its turn to be sent";
    if (state === "blocked") return `${node}, which is blocked: ${detail}`;
    return state === "disconnected" ? `${node}, which is down: ${detail}` : `${node} to connect`;
  }

  sendWaits(): void {
    if (this.wakesForSend) this.wake();
  }

  fullChanged(): void {
    this.link?.pace();
  }

  sourceEnded(): void {
    this.exhausted = true;
    this.host.changed();
  }

  blocked(reason: string | undefined): void {
    this.setBlock("link", reason);
  }

  heldBack(reason: string | undefined): void {
    this.setBlock("send", reason);
  }

  cannotStore(reason: string | undefined): void {
    this.setBlock("store", reason);
  }

  lost(cause: ConnectionError): void {
    this.resendInMs = this.outbox.detach(cause);
  }

  private setBlock(by: keyof Connection["blocks"], reason: string | undefined): void {
    if (reason === this.blocks[by]) return;
    this.blocks[by] = reason;
    // The outbox logs each retry itself.
    if (by !== "send" && reason === undefined) this.log.info("No longer blocked.");
    else if (by !== "send") this.log.warn(`Blocked: ${reason}`);
    if (this.link?.session && this.link.isLive) this.showUp();
  }

  private async keepUp(setup: ConnectorSetup): Promise<void> {
    let attempt = 0;
    while (this.setup === setup) {
      const link = new SessionLink(this, setup.connector, setup.watch !== undefined);
      const finished = this.outbox.finished;
      this.link = link;
      this.blocks.link = undefined;
      const upSince = (await this.connect(setup, link)) ? Date.now() : undefined;
      const cause = await link.over;
      if (!cause || this.setup !== setup) return link.close();
      const steady =
        upSince !== undefined && (Date.now() - upSince > STABLE_AFTER_MS || this.outbox.finished > finished);
      attempt = steady ? 1 : attempt + 1;
      const wait =
        cause.retryAfterMs ??
        setup.connector.retryDelay?.(cause, attempt) ??
        this.resendInMs ??
        backoff(attempt, cause.diagnosis);
      this.showDown(cause, wait, setup);
      this.outbox.stillDown(cause);
      await link.close();
      // With no retries, a send only waits to learn how the next attempt ends, so it need not sit out our own back-off.
      const isOwnWait =
        cause.retryAfterMs === undefined && !setup.connector.retryDelay && cause.diagnosis !== "password";
      const least = setup.retries === 0 && isOwnWait ? Math.min(wait, LEAST_WAIT_MS) : wait;
      if (this.setup === setup) await this.sleep(least);
      this.wakesForSend = least < wait && this.outbox.size === 0;
      if (this.setup === setup && this.wakesForSend) await this.sleep(wait - least);
      this.wakesForSend = false;
    }
  }

  private async connect({ connector, quiet }: ConnectorSetup, link: SessionLink): Promise<boolean> {
    const cancel = systemClock.after(CONNECT_MS, () => {
      link.lost(
        new ConnectionError("timeout", "The other side did not finish connecting. Check its address and its log."),
      );
    });
    const connecting = (async (): Promise<void> => {
      if (this.suspended) await this.takeSuspended()?.handOver(link);
      if (link.session || !link.isLive) return;
      const session: Session = await connector.connect(link);
      if (link.isLive) link.session = session;
      else await session.close();
    })().catch(link.lost);
    await Promise.race([connecting, link.over]);
    cancel();
    if (!link.isLive) return false;
    this.hasConnected = true;
    this.log.info("Connected.");
    this.outbox.attach(link.session?.writer);
    if (!link.isLive) return true;
    this.showUp();
    if (!quiet) this.announce("ready", {});
    void this.setReading(this.reads);
    return true;
  }

  private sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = systemClock.after(ms, resolve);
      this.wake = () => {
        cancel();
        resolve();
      };
    });
  }

  private showUp(): void {
    const detail = this.blocks.store ?? this.blocks.link ?? this.blocks.send;
    this.setStatus(
      detail === undefined ? { state: "ready" } : { state: "blocked", detail: this.host.redactor.hide(detail) },
    );
  }

  private showDown({ message, diagnosis }: ConnectionError, wait: number, { quiet }: ConnectorSetup): void {
    const detail = this.host.redactor.hide(message);
    const level =
      detail === this.status.detail && wait < 10_000 ? "debug" : diagnosis === "password" ? "error" : "warn";
    this.log[level](`${detail}${/[.)]$/.test(detail) ? "" : "."} Trying again in ${formatDuration(wait)}.`);
    this.setStatus({ state: "disconnected", detail, diagnosis, retryAt: Date.now() + wait });
    if (!quiet) this.announce("disconnected", { error: detail });
  }

  private setStatus(status: ConnectionStatus): void {
    this.status = status;
    this.host.statusChanged(this.outputs.node, status);
  }

  private announce(status: string, more: Record<string, string>): void {
    const port = this.outputs.port("status");
    if (status === this.announced) return;
    this.announced = status;
    if (port.wired) this.source.deliver(Message.received(status, "raw", { status, ...more }), port, false);
  }
}
