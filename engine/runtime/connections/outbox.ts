/** A connection's unconfirmed sends. They wait here while it is down, and go out again in order when it is back. */
import { systemClock } from "../../base/clock.ts";
import { formatDuration } from "../../base/duration.ts";
import type { Log } from "../../base/log.ts";
import { ConnectionError, diagnose } from "../../contracts/connection-error.ts";
import type { Writer } from "../../contracts/connector.ts";
import { SendError } from "../../contracts/send-error.ts";
import type { Message } from "../../language/message.ts";
import { RetryPolicy, SendHistory } from "./retry-policy.ts";
import type { Send } from "./send.ts";
import { Unsent } from "./unsent.ts";

/** A link must stay up this long with nothing on it before a ping counts. */
const IDLE_BEFORE_PING_MS = 500;

export interface OutboxOwner {
  readonly log: Log;
  /** The message, read in the connection's character set. */
  interpret(message: Message): Message;
  /** What a send that it has not confirmed is waiting for. `isSent`: the writer has it. */
  waitsFor(isSent: boolean): string;
  /** A send has come while there is no writer. */
  sendWaits(): void;
  /** A sink may have run out of work. */
  changed(): void;
  /** Why sends wait although the connection is up; undefined when they no longer do. */
  heldBack(reason: string | undefined): void;
}

function historyOf(send: Send): SendHistory {
  send.history ??= new SendHistory();
  return send.history;
}

export class Outbox {
  private readonly policy = new RetryPolicy();
  /** Sends that it has been given, and that have been confirmed or have failed. */
  given = 0;
  finished = 0;
  /** Sends that the writer has. */
  inFlight = 0;
  /** For an outage or an error of the other side. A message that is refused says nothing of the connection. */
  lastSendFailed = false;
  private first: Send | undefined = undefined;
  private last: Send | undefined = undefined;
  private readonly unsent = new Unsent(
    (send) => this.writer?.destinationOf?.(send) ?? "",
    () => this.pump(),
  );
  private writer: Writer | undefined = undefined;
  private pumping = false;
  private pinging: AbortController | undefined = undefined;
  private isHeldBack = false;
  private refusal: Error | undefined = undefined;

  constructor(private readonly owner: OutboxOwner) {}

  get size(): number {
    return this.inFlight + this.unsent.size;
  }

  get ready(): boolean {
    return this.writer !== undefined;
  }

  get hasLine(): boolean {
    return this.unsent.hasLine;
  }

  /** Whether one more send would have to wait behind those that it has. */
  get isFull(): boolean {
    return this.hasLine || (this.writer !== undefined && !this.hasRoom(this.writer));
  }

  waitsFor(isSent: boolean): string {
    return this.owner.waitsFor(isSent);
  }

  prefers({ settings, message }: Send): boolean {
    return this.writer?.prefers?.(settings, message) ?? false;
  }

  add(send: Send): void {
    send.order = ++this.given;
    if (this.refusal !== undefined) {
      send.sink.refused(send, this.refusal);
      return;
    }
    this.unsent.add(send);
    if (this.writer === undefined) this.owner.sendWaits();
    this.pump();
  }

  /** For new settings, which may well have ended what the sends were waiting out. */
  configure(retries: number | undefined): void {
    this.policy.limit = retries;
    this.lastSendFailed = false;
    this.unsent.cancelPauses();
  }

  attach(writer: Writer | undefined): void {
    this.writer = writer;
    this.pump();
  }

  /** Gives the writer nothing more, but lets it finish what it has. */
  stopSending(): void {
    this.writer = undefined;
  }

  /** Takes back what the writer had not confirmed. Returns the wait before reconnecting, if a send decides that. */
  detach(cause?: ConnectionError): number | undefined {
    this.writer = undefined;
    this.pinging?.abort();
    this.pinging = undefined;
    const wasAlone = this.inFlight === 1;
    let waitMs: number | undefined;
    for (let send = this.first; send !== undefined; send = this.first) {
      this.remove(send);
      const decision = cause && this.policy.afterLinkLost(historyOf(send), cause, wasAlone);
      if (decision && "error" in decision) this.giveUp(send, decision.error);
      else this.unsent.putBack(send.again());
      if (decision && "waitMs" in decision) waitMs = decision.waitMs;
    }
    return waitMs;
  }

  /** The connection has gone down, or another attempt to connect has failed. */
  stillDown(cause: ConnectionError): void {
    if (!this.policy.countsAgainstWaiting(cause.diagnosis)) return;
    for (const send of this.unsent.take((one) => this.policy.usesLastRetry(historyOf(one)))) this.giveUp(send, cause);
  }

  /** While this connection is down, moves the sends that can go through another. */
  handOver(): void {
    if (this.ready) return;
    for (const send of this.unsent.take((one) => one.sink.readyOutbox(one) !== undefined))
      (send.sink.readyOutbox(send) ?? this).add(send);
  }

  /** Fails all that it has, and all that comes later. */
  refuse(error: Error): void {
    this.refusal = error;
    for (const send of this.abandon()) send.sink.refused(send, error);
    this.owner.changed();
  }

  /** Sends nothing more. Returns what was not confirmed. */
  abandon(): Send[] {
    this.detach();
    this.unsent.cancelPauses();
    return this.unsent.take(() => true);
  }

  confirmed(send: Send, answer: Message | undefined): void {
    this.remove(send);
    this.lastSendFailed = false;
    if (send.history !== undefined) this.policy.confirmed(send.history);
    send.sink.confirmed(send, answer && this.owner.interpret(answer));
    this.progressed();
  }

  failed(send: Send, error: Error): void {
    this.remove(send);
    const decision = this.policy.afterError(historyOf(send), error);
    if ("error" in decision) {
      this.giveUp(send, decision.error);
      return;
    }
    this.unsent.putBack(send.again());
    if (decision.waitMs > 0 && this.unsent.pause(send, decision.waitMs)) {
      const { message } = diagnose(error);
      this.owner.log.warn(`${message} Sending again in ${formatDuration(decision.waitMs)}.`);
      this.isHeldBack = true;
      this.owner.heldBack(message);
    }
    this.pump();
    this.owner.changed();
  }

  private giveUp(send: Send, error: Error): void {
    this.lastSendFailed = error instanceof SendError || error instanceof ConnectionError;
    send.sink.refused(send, error);
    this.progressed();
  }

  private progressed(): void {
    this.finished++;
    if (this.isHeldBack && !this.unsent.isPaused) {
      this.isHeldBack = false;
      this.owner.heldBack(undefined);
    }
    this.pump();
    this.owner.changed();
  }

  private remove(send: Send): void {
    const { previous, next } = send;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.last = previous;
    else next.previous = previous;
    send.outbox = send.previous = send.next = undefined;
    this.inFlight--;
  }

  private hasRoom({ window }: Writer): boolean {
    if (this.first === undefined) return this.pinging === undefined;
    return this.first.history?.alone !== true && (window === undefined || this.inFlight < window);
  }

  private pump(): void {
    if (this.pumping) return;
    this.pumping = true;
    while (this.writer !== undefined && this.hasRoom(this.writer)) {
      const send = this.unsent.next();
      if (send === undefined) break;
      if (send.history?.alone && this.inFlight > 0) {
        this.unsent.putBack(send);
        break;
      }
      if (send.history?.needsControl) this.sendControl(send, send.history, this.writer);
      else this.write(send, this.writer);
    }
    this.pumping = false;
  }

  private write(send: Send, writer: Writer): void {
    send.outbox = this;
    send.previous = this.last;
    if (this.last === undefined) this.first = send;
    else this.last.next = send;
    this.last = send;
    this.inFlight++;
    try {
      writer.send(send);
    } catch (error) {
      send.fail(error instanceof Error ? error : new Error(String(error)));
    }
  }

  private sendControl(suspect: Send, history: SendHistory, writer: Writer): void {
    history.needsControl = false;
    const control = writer.ping && this.policy.prefersPing(history) ? undefined : this.unsent.takeControl(suspect);
    this.unsent.putBack(suspect);
    if (control) {
      Object.assign(historyOf(control), { controlFor: history, alone: true });
      this.write(control, writer);
    } else if (writer.ping) void this.ping(suspect, history, writer);
    else this.unsent.pause(suspect, this.policy.outageWait(history));
  }

  private async ping(suspect: Send, history: SendHistory, writer: Writer): Promise<void> {
    const pinging = new AbortController();
    this.pinging = pinging;
    const idle = new Promise<void>((resolve) =>
      pinging.signal.addEventListener("abort", systemClock.after(IDLE_BEFORE_PING_MS, resolve)),
    );
    const isUp = await idle
      .then(() => writer.ping?.(suspect))
      .then(
        () => true,
        () => false,
      );
    if (this.pinging !== pinging) return;
    this.pinging = undefined;
    if (isUp) this.policy.isUp();
    else this.unsent.pause(suspect, this.policy.outageWait(history));
    this.pump();
  }
}
