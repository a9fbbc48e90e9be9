/** A connection node while it runs: its source and its outbox, which outlive its sessions and its settings. */

import { finishesWithin } from "../../base/clock.ts";
import type { Log } from "../../base/log.ts";
import type { ConnectionError } from "../../contracts/connection-error.ts";
import type { Connector, Session } from "../../contracts/connector.ts";
import type { InnerQueue } from "../../contracts/inner-queue.ts";
import type { Store } from "../../contracts/store.ts";
import { MAIN_PORT } from "../../flow/model.ts";
import type { WatchStatus } from "../../flow/spec/spec.ts";
import type { ConnectionStatus } from "../../flow/stats.ts";
import { asExpected } from "../../language/expected.ts";
import type { Format } from "../../language/formats.ts";
import type { Message } from "../../language/message.ts";
import type { Outputs } from "../delivery/port.ts";
import { Source, type SourceHost, type SourceOwner } from "../delivery/source.ts";
import type { ReceiptOwner } from "../delivery/source-delivery.ts";
import { Outbox, type OutboxOwner } from "./outbox.ts";
import { Reconnector } from "./reconnector.ts";
import type { LinkOwner } from "./session-link.ts";
import { Status, type StatusHost } from "./status.ts";

/** How long a session that is being replaced gets to finish its work. */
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

export interface ConnectionHost extends SourceHost, StatusHost {}

export class Connection implements LinkOwner, SourceOwner, OutboxOwner {
  readonly source: Source;
  readonly outbox: Outbox;
  /** Whether its wires need it to read. */
  reads = false;
  exhausted = false;
  maxBytes = 0;
  private setup: ConnectorSetup | undefined;
  /** Still set once it is closed. */
  private lastSetup: ConnectorSetup | undefined;
  private charset: string | undefined;
  private readonly shown: Status;
  private readonly sessions: Reconnector;
  readonly changed: () => void;

  constructor(
    readonly outputs: Outputs,
    private readonly host: ConnectionHost,
    readonly log: Log,
  ) {
    this.changed = host.changed;
    this.source = new Source(outputs, host, this);
    this.outbox = new Outbox(this);
    this.shown = new Status(this.source, host, log, () => this.session !== undefined);
    this.sessions = new Reconnector(this, this.outbox, this.shown, () => void this.setReading(this.reads));
  }

  get status(): ConnectionStatus {
    return this.shown.current;
  }

  get hasConnected(): boolean {
    return this.sessions.hasConnected;
  }

  /** Undefined while it is down. */
  private get session(): Session | undefined {
    const { link } = this.sessions;
    return link?.isLive ? link.session : undefined;
  }

  /** It can read no more until something settles. */
  get stalled(): boolean {
    const { link } = this.sessions;
    return this.source.full || (link?.unsettled ?? 0) >= (link?.session?.reader?.window ?? Number.POSITIVE_INFINITY);
  }

  get queue(): InnerQueue | undefined {
    return this.lastSetup?.connector.queue;
  }

  /** Undefined while it is down. */
  get store(): Store | undefined {
    return this.session?.store;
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
    this.shown.opening(setup.quiet);
    this.sessions.start({ connector: setup.connector, retries: setup.retries, isWatched: setup.watch !== undefined });
  }

  async setReading(reads: boolean): Promise<void> {
    this.reads = reads;
    await this.sessions.link?.setReading(reads && !this.exhausted);
  }

  rewired(): void {
    this.session?.reader?.rewired?.();
  }

  /** Lets the session finish what it has, briefly, before a live edit replaces it. Sends that wait stay for the next. */
  async windDown(): Promise<void> {
    const { outbox } = this;
    const { link } = this.sessions;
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

  close(): Promise<void> {
    return this.end(false);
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
    return this.shown.waitsFor(isSent);
  }

  sendWaits(): void {
    this.sessions.sendWaits();
  }

  fullChanged(): void {
    this.sessions.link?.pace();
  }

  sourceEnded(): void {
    this.exhausted = true;
    this.host.changed();
  }

  blocked(reason: string | undefined): void {
    this.shown.block("link", reason);
  }

  heldBack(reason: string | undefined): void {
    this.shown.block("send", reason);
  }

  cannotStore(reason: string | undefined): void {
    this.shown.block("store", reason);
  }

  lost(cause: ConnectionError): void {
    this.sessions.lost(cause);
  }

  private async end(forEdit: boolean): Promise<void> {
    this.setup = undefined;
    await this.sessions.stop(forEdit);
    this.shown.closed();
  }
}
