import { MAIN_PORT, type Settings } from "../flow/model.ts";
import type { Schema } from "../flow/spec.ts";
import type { Message } from "../language/message.ts";
import type { Delivery } from "./delivery.ts";
import type { Content } from "./node-type.ts";
import type { Outbox } from "./outbox.ts";
import type { Outputs } from "./port.ts";
import { Queue } from "./queue.ts";
import { Send } from "./send.ts";
import { Step } from "./step.ts";

/** A send's place in the order in which messages leave the sink's main port, whatever order they are confirmed in. */
export interface Turn {
  delivery: Delivery;
  over: boolean;
  passes: Message | undefined;
}

export class SinkStep extends Step {
  /** Sends that have not ended. */
  unfinished = 0;
  private readonly turns = new Queue<Turn>();

  constructor(
    outputs: Outputs,
    hide: (text: string) => string,
    readonly content: Content,
    /** Of the settings that it has from its connection. */
    readonly ownSchema: Schema,
    private readonly settingsFor: (message: Message) => Settings,
    private readonly outboxes: readonly Outbox[],
  ) {
    super(outputs, hide);
  }

  receive(message: Message, delivery: Delivery): void {
    this.outputs.in++;
    const hop = delivery.trace?.begin(this.name, message);
    const turn = this.outputs.main.wired ? { delivery, over: false, passes: undefined } : undefined;
    let send: Send;
    try {
      send = new Send(
        this,
        message,
        delivery,
        this.settingsFor(message),
        this.content.body?.render(message),
        hop,
        turn,
      );
    } catch (error) {
      this.fail(error, message, delivery, hop);
      return;
    }
    if (hop !== undefined) hop.sent = send;
    if (turn !== undefined) this.turns.push(turn);
    this.unfinished++;
    delivery.hold();
    (this.readyOutbox(send) ?? (this.outboxes[0] as Outbox)).add(send);
  }

  /** Of several connections, one that is up. */
  readyOutbox(send: Send): Outbox | undefined {
    if (this.outboxes.length === 1) return undefined;
    const ready = this.outboxes.filter((outbox) => outbox.ready);
    return ready.find((outbox) => outbox.prefers(send)) ?? ready[0];
  }

  confirmed({ message, delivery, hop, turn }: Send, answer: Message | undefined): void {
    this.unfinished--;
    const result = answer === undefined ? message : answer.withVars(message.vars);
    delivery.trace?.reach("delivered");
    hop?.passed(MAIN_PORT, result);
    if (turn !== undefined) {
      turn.passes = result;
      this.finish(turn);
      return;
    }
    this.outputs.main.emit(result, delivery);
    delivery.release();
  }

  refused({ message, delivery, hop, turn }: Send, error: unknown): void {
    this.unfinished--;
    this.fail(error, message, delivery, hop);
    if (turn === undefined) delivery.release();
    else this.finish(turn);
  }

  private finish(turn: Turn): void {
    turn.over = true;
    while (this.turns.peek()?.over) {
      const { delivery, passes } = this.turns.shift() as Turn;
      if (passes !== undefined) this.outputs.main.emit(passes, delivery);
      delivery.release();
    }
  }
}
