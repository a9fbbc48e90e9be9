/** Starts the deliveries of one connection, slows it when too much is in flight, and settles them. */

import { counted } from "../../base/counted.ts";
import { messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { Queue } from "../../base/queue.ts";
import type { Failure } from "../../contracts/connector.ts";
import { MAIN_PORT } from "../../flow/model.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import type { Format } from "../../language/formats.ts";
import { toBase64 } from "../../language/json.ts";
import type { Fields, Message } from "../../language/message.ts";
import { MessageRedactor } from "../../secrets/message-redactor.ts";
import { toFailedMessage } from "../state/failed-message.ts";
import type { FailedStore } from "../state/failed-store.ts";
import { FailedWriter } from "../state/failed-writer.ts";
import { type Delivery, type InFlight, withFailure } from "./delivery.ts";
import type { Outputs, Port, Target } from "./port.ts";
import { type ReceiptOwner, SourceDelivery } from "./source-delivery.ts";
import type { Trace } from "./trace.ts";

/** A source is paused at this many open branches, or at this much content, and resumed at half. */
const MAX_IN_FLIGHT = 2000;
const MAX_BYTES = 32 * 1024 * 1024;
/** How much of a failed message its log line shows. */
const MAX_SHOWN = 2000;

/** What a source needs of its agent. */
export interface SourceHost {
  readonly name: string;
  /** Undefined in a simulation. */
  readonly failedStore: FailedStore | undefined;
  readonly redactor: Redactor;
  startTrace(): Trace | undefined;
  endTrace(trace: Trace): void;
  /** Notifies the agent that it may have stalled or drained. */
  changed(): void;
}

/** What a source needs of its connection. */
export interface SourceOwner {
  readonly log: Log;
  /** Set where it is a queue inside the flow. */
  readonly queue?: unknown;
  fullChanged(): void;
  /** Why a failed message cannot be stored; undefined once it can. */
  cannotStore(reason: string | undefined): void;
}

export class Source implements InFlight {
  count = 0;
  /** Deliveries that have not settled. */
  open = 0;
  /** Deliveries that were delivered, or were stored as failed. */
  secured = 0;
  failures = 0;
  /** What the agent's filters need to hold, on top of the usual limit. */
  room = 0;
  full = false;
  format: Format = "raw";
  /** Its messages only go to the editor's list. */
  isWatched = false;
  private bytes = 0;
  private oldest: SourceDelivery | undefined = undefined;
  private newest: SourceDelivery | undefined = undefined;
  private readonly failedWriter: FailedWriter | undefined;
  private isStoreBlocked = false;
  private readonly done: Port;
  /** Deliveries in the order in which they came, which `done` keeps. */
  private readonly awaitingDone = new Queue<SourceDelivery>();

  constructor(
    readonly outputs: Outputs,
    private readonly host: SourceHost,
    private readonly owner: SourceOwner,
  ) {
    this.failedWriter =
      host.failedStore &&
      new FailedWriter(host.failedStore, (reason) => {
        this.isStoreBlocked = reason !== undefined;
        owner.cannotStore(reason);
        this.countChanged();
      });
    this.done = outputs.port("done");
  }

  /** Starts a delivery on a port. `read`: it came from outside, so it also leaves by `done`. */
  deliver(message: Message, port: Port, read: boolean, origin?: ReceiptOwner, receipt?: unknown): void {
    const delivery = this.begin(message, port.name, read, origin, receipt);
    delivery.trace?.begin(port.node, undefined)?.passed(port.name, message);
    port.emit(message, delivery, true);
    delivery.release();
  }

  /** Starts a delivery at a node's input. */
  deliverInto(message: Message, target: Target): void {
    const delivery = this.begin(message, MAIN_PORT, false, undefined, undefined);
    target.receive(message, delivery);
    delivery.release();
  }

  /** Starts a delivery that has already failed. `port` is the one that a retry leaves by, if the message is whole. */
  reject(error: unknown, message: Message, port: string | undefined, origin: ReceiptOwner, receipt: unknown): void {
    const { outputs } = this;
    const { hide } = MessageRedactor.of(this.host.redactor, [message]);
    const failure = { node: outputs.node, error: hide(messageOf(error)) };
    const delivery = this.begin(message, port, true, origin, receipt);
    outputs.failed++;
    outputs.lastError = failure.error;
    delivery.trace?.begin(outputs.node, message)?.ended("failed", failure.error);
    delivery.trace?.reach("handled");
    delivery.escalate(failure, message, false);
    delivery.release();
  }

  /** Newest first. */
  *unsettled(): Iterable<Delivery> {
    for (let delivery = this.newest; delivery; delivery = delivery.previous) yield delivery;
  }

  countChanged(): void {
    const limit = MAX_IN_FLIGHT + this.room;
    const isBusy = this.full
      ? this.count > limit - MAX_IN_FLIGHT / 2 || this.bytes > MAX_BYTES / 2
      : this.count >= limit || this.bytes >= MAX_BYTES;
    const full = isBusy || this.isStoreBlocked;
    if (full === this.full) return;
    this.full = full;
    this.owner.fullChanged();
    this.host.changed();
  }

  passDone(ended: SourceDelivery): void {
    ended.branchesEnded = true;
    ended.hold();
    while (this.awaitingDone.peek()?.branchesEnded) {
      const delivery = this.awaitingDone.shift() as SourceDelivery;
      const message = delivery.message.withVars(delivery.doneVars as Fields);
      delivery.doneVars = undefined;
      this.done.emit(delivery.escalated ? withFailure(message, delivery.escalated) : message, delivery);
      delivery.release();
    }
    if (this.awaitingDone.size > 0) this.host.changed();
  }

  /** All of its branches have ended. A failed message is on the disk before its source hears of that. */
  ended(delivery: SourceDelivery): void {
    const { failure, origin, receipt } = delivery;
    if (delivery.isTakenOver) return;
    if (failure === undefined) this.secured++;
    else this.failures++;
    if (failure === undefined || !this.failedWriter || !origin?.needsStoring(receipt, "failed")) {
      this.settle(delivery);
      return;
    }
    this.count++;
    this.store(delivery, failure, (stored) => {
      this.count--;
      if (!stored) return;
      this.secured++;
      this.settle(delivery);
      this.countChanged();
    });
  }

  logFailure({ message, origin, receipt }: SourceDelivery, { node, error }: Failure): void {
    const place = receipt === undefined ? undefined : origin?.placeOf(receipt);
    this.owner.log.error(
      `A message${place ? ` (${place})` : ""} failed at ${node}: ${error} | ${this.show(message, MAX_SHOWN)}`,
    );
  }

  /** Lets the sessions find out which of their unsettled messages they can no longer deliver again. */
  async recheckUndelivered(): Promise<void> {
    const unsettled = new Map<ReceiptOwner, unknown[]>();
    for (let delivery = this.oldest; delivery; delivery = delivery.next) {
      const { origin, receipt, isTakenOver } = delivery;
      if (isTakenOver || !origin || receipt === undefined) continue;
      if (!unsettled.has(origin)) unsettled.set(origin, []);
      unsettled.get(origin)?.push(receipt);
    }
    for (const [origin, receipts] of unsettled) await origin.recheck?.(receipts);
  }

  /**
   * After a stop that waited in vain: stores what will not be delivered again. `waitsAt` names the sink that a
   * delivery was waiting for, if it was.
   */
  async storeUndelivered(waitsAt: (delivery: Delivery) => string | undefined): Promise<void> {
    const { log } = this.owner;
    const counts = { left: 0, stored: 0 };
    for (let delivery = this.oldest; delivery; delivery = delivery.next) {
      if (delivery.isTakenOver || !delivery.origin) continue;
      const error = "The agent stopped before this message was delivered.";
      const failure = delivery.failure ?? { node: waitsAt(delivery) ?? this.outputs.node, error };
      delivery.isTakenOver = true;
      if (!delivery.origin.needsStoring(delivery.receipt, "stopped")) counts.left++;
      else {
        this.failures++;
        this.store(delivery, failure, (stored) => {
          if (stored) counts.stored++;
        });
      }
    }
    await this.failedWriter?.close();
    const fate = this.owner.queue ? "put back in the queue" : "not acknowledged";
    if (counts.left > 0)
      log.warn(
        `Stopped with ${counted(counts.left, "unfinished message")}, which ${counts.left === 1 ? "was" : "were"} ${fate}.`,
      );
    if (counts.stored > 0)
      log.error(
        `Stopped with ${counted(counts.stored, "message")} not delivered. ${counts.stored === 1 ? "It is stored as a failed message" : "They are stored as failed messages"}.`,
      );
  }

  private store(delivery: SourceDelivery, failure: Failure, done: (stored: boolean) => void): void {
    const { message, port, origin, receipt } = delivery;
    const arrival = {
      agent: this.host.name,
      source: this.outputs.node,
      format: this.format,
      port: port ?? MAIN_PORT,
      partial: port === undefined,
    };
    delivery.isTakenOver = true;
    this.failedWriter?.add(toFailedMessage(message, failure, arrival, this.host.redactor), (stored) => {
      if (!stored && origin?.needsStoring(receipt, "stopped")) {
        this.owner.log.error(
          `A message could not be stored, so this is its only copy. | ${this.show(message, Number.POSITIVE_INFINITY)}`,
        );
      }
      done(stored);
    });
  }

  private settle(delivery: SourceDelivery): void {
    const { failure, trace, origin, receipt, previous, next } = delivery;
    if (previous === undefined) this.oldest = next;
    else previous.next = next;
    if (next === undefined) this.newest = previous;
    else next.previous = previous;
    delivery.previous = delivery.next = undefined;
    this.bytes -= delivery.message.size;
    if (receipt !== undefined) origin?.settle(receipt, failure, delivery.hadSend);
    if (trace !== undefined) {
      trace.failure = failure;
      this.host.endTrace(trace);
    }
    this.open--;
    // Notify even while others are open: one that settles out of order may have used up a broker's window.
    this.host.changed();
  }

  /** A message's content, for the log. */
  private show(message: Message, limit: number): string {
    const { raw } = message;
    const redactor = MessageRedactor.of(this.host.redactor, [message]);
    const text =
      typeof raw === "string"
        ? redactor.hideStart(raw, limit)
        : `base64 ${toBase64(redactor.hideBytes(raw).subarray(0, limit))}`;
    return Math.max(text.length, raw.length) > limit ? `${text.slice(0, limit)}... (${raw.length} in all)` : text;
  }

  private begin(
    message: Message,
    port: string | undefined,
    read: boolean,
    origin: ReceiptOwner | undefined,
    receipt: unknown,
  ): SourceDelivery {
    const delivery = new SourceDelivery(this, this.host.startTrace(), message, port, origin, receipt);
    delivery.trace?.hideCarriedBy([message]);
    if (delivery.trace !== undefined && this.isWatched && read) {
      delivery.trace.entry ??= "watched";
      delivery.trace.reach("shown");
    }
    delivery.previous = this.newest;
    if (this.newest === undefined) this.oldest = delivery;
    else this.newest.next = delivery;
    this.newest = delivery;
    this.open++;
    this.bytes += message.size;
    if (read && this.done.wired) {
      delivery.doneVars = message.vars;
      this.awaitingDone.push(delivery);
    }
    return delivery;
  }
}
