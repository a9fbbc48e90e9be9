import { messageOf } from "../../base/errors.ts";
import { Queue } from "../../base/queue.ts";
import type { Content } from "../../contracts/node-type.ts";
import { MAIN_PORT, type Settings } from "../../flow/model.ts";
import type { Schema } from "../../flow/spec/spec.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import { asExpected } from "../../language/expected.ts";
import type { Message } from "../../language/message.ts";
import type { Outbox } from "../connections/outbox.ts";
import { type OutputSlot, Send, type SendOwner } from "../connections/send.ts";
import type { Delivery } from "../delivery/delivery.ts";
import type { Outputs } from "../delivery/port.ts";
import type { Holder } from "../delivery/trace.ts";
import type { Saver } from "../state/memory/saver.ts";
import { Step } from "./step.ts";

export class SinkStep extends Step implements SendOwner, Holder {
  /** Sends that have not ended. */
  unfinished = 0;
  /** Those of them that no outbox has yet. */
  awaitingDisk = 0;
  private isClosed = false;
  private readonly slots = new Queue<OutputSlot>();

  constructor(
    outputs: Outputs,
    redactor: Redactor,
    readonly content: Content,
    readonly ownSchema: Schema,
    private readonly settingsFor: (message: Message) => Settings,
    readonly contentTypeFor: (settings: Settings) => string | undefined,
    readonly detailsOf: SendOwner["detailsOf"],
    private readonly outboxes: readonly Outbox[],
    private readonly saver: Saver,
  ) {
    super(outputs, redactor);
  }

  receive(message: Message, delivery: Delivery): void {
    this.outputs.in++;
    const hop = delivery.trace?.begin(this.name, message);
    const slot = this.outputs.main.wired ? { delivery, over: false, passes: undefined } : undefined;
    let send: Send;
    try {
      const settings = this.settingsFor(message);
      const body = this.content.body?.render(message, this.contentTypeFor(settings));
      send = new Send(this, message, delivery, settings, body, hop, slot);
    } catch (error) {
      this.fail(error, message, delivery, hop);
      return;
    }
    if (hop !== undefined) {
      hop.sent = send;
      hop.holder = this;
    }
    if (slot !== undefined) this.slots.push(slot);
    this.unfinished++;
    delivery.hold();
    if (this.saver.isBusy) this.sendOnceSaved(send);
    else this.send(send);
  }

  /** A reply is an acknowledgement too, and a number that has been sent must not be given out again after a crash. */
  private sendOnceSaved(send: Send): void {
    this.awaitingDisk++;
    this.saver.afterSaving(() => {
      this.awaitingDisk--;
      if (!this.isClosed) this.send(send);
    });
  }

  private send(send: Send): void {
    (this.readyOutbox(send) ?? (this.outboxes[0] as Outbox)).add(send);
  }

  waitsFor(sent?: unknown): string {
    const sending = sent instanceof Send ? this.outboxes.find((outbox) => outbox === sent.outbox) : undefined;
    if (sending) return sending.waitsFor(true);
    if (this.awaitingDisk > 0) return "persisted values to be saved";
    const outbox = this.outboxes.find(({ ready }) => ready) ?? (this.outboxes[0] as Outbox);
    return outbox.waitsFor(false);
  }

  readyOutbox(send: Send): Outbox | undefined {
    if (this.outboxes.length === 1) return undefined;
    const ready = this.outboxes.filter((outbox) => outbox.ready);
    return ready.find((outbox) => outbox.prefers(send)) ?? ready[0];
  }

  confirmed(send: Send, given: Message | undefined): void {
    const { message, delivery, hop, slot } = send;
    const answer = given && asExpected(given, this.outputs.expected);
    let result = message;
    try {
      // An answer that no wire takes is not decoded, so it cannot fail a send that went well.
      if (answer !== undefined) result = (slot && this.content.keep?.(message, answer)) ?? answer.inPlaceOf(message);
    } catch (error) {
      this.refused(send, new Error(`It was sent, but its answer cannot be used. ${messageOf(error)}`));
      return;
    }
    this.unfinished--;
    if (result.vars !== message.vars) delivery.noteVars(message.vars, result.vars);
    delivery.hadSend = true;
    delivery.trace?.reach("delivered");
    if (hop !== undefined) hop.answer = answer;
    hop?.passed(MAIN_PORT, result);
    if (slot !== undefined) {
      slot.passes = result;
      this.finish(slot);
      return;
    }
    this.outputs.main.emit(result, delivery);
    delivery.release();
  }

  refused({ message, delivery, hop, slot }: Send, error: unknown): void {
    this.unfinished--;
    this.fail(error, message, delivery, hop);
    if (slot === undefined) delivery.release();
    else this.finish(slot);
  }

  override close(): void {
    this.isClosed = true;
  }

  private finish(slot: OutputSlot): void {
    slot.over = true;
    while (this.slots.peek()?.over) {
      const { delivery, passes } = this.slots.shift() as OutputSlot;
      if (passes !== undefined) this.outputs.main.emit(passes, delivery);
      delivery.release();
    }
  }
}
