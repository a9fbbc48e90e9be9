import { Queue } from "../../base/queue.ts";
import { formatPortRef, MAIN_PORT } from "../../flow/model.ts";
import type { Expected } from "../../language/expected.ts";
import type { Message } from "../../language/message.ts";
import type { Delivery } from "./delivery.ts";
import type { Scheduler } from "./scheduler.ts";

/** The end of a wire. It holds the delivery if it keeps the message past the call, and never throws. */
export interface Target {
  receive(message: Message, delivery: Delivery): void;
}

interface Deferred {
  message: Message;
  delivery: Delivery;
  /** As they were wired when it was emitted, so that a live edit cannot leave it with nowhere to go. */
  targets: readonly Target[];
}

export class Port {
  count = 0;
  inLine = 0;
  targets: readonly Target[] = [];
  private deferred: Queue<Deferred> | undefined;
  private readonly ref: string;

  constructor(
    readonly node: string,
    readonly name: string,
    private readonly scheduler: Scheduler,
  ) {
    this.ref = formatPortRef({ node, port: name });
  }

  /** Where the oldest deferred message is going, if there is one. */
  get awaited(): readonly Target[] | undefined {
    return this.deferred?.peek()?.targets;
  }

  get wired(): boolean {
    return this.targets.length > 0;
  }

  /**
   * Usually a plain call of each target. It waits its turn where the stack is deep or the event loop is overdue.
   * `isNew`: the delivery begins here.
   */
  emit(message: Message, delivery: Delivery, isNew = false): void {
    this.count++;
    const { targets, scheduler } = this;
    if (targets.length === 0) return;
    if (this.deferred === undefined && !(isNew && scheduler.isInterrupted) && scheduler.enter()) {
      this.deliver(message, delivery, targets);
      scheduler.leave();
      return;
    }
    delivery.hold();
    this.deferred ??= new Queue();
    this.deferred.push({ message, delivery, targets });
    scheduler.defer(this, isNew);
  }

  /** Delivers the oldest deferred message. */
  resume(): void {
    const deferred = this.deferred as Queue<Deferred>;
    const { message, delivery, targets } = deferred.shift() as Deferred;
    this.deliver(message, delivery, targets);
    delivery.release();
    if (deferred.size === 0) this.deferred = undefined;
  }

  private deliver(message: Message, delivery: Delivery, targets: readonly Target[]): void {
    const { trace } = delivery;
    for (let index = 0; index < targets.length; index++) {
      if (trace !== undefined) trace.from = this.ref;
      (targets[index] as Target).receive(message, delivery);
    }
  }
}

/** A node's ports and counts. They belong to its name, and so outlive a live edit of its settings. */
export class Outputs {
  /** What later nodes expect of the content that this node brings in. */
  expected: (() => Expected) | undefined = undefined;
  readonly ports = new Map<string, Port>();
  readonly main: Port;
  readonly error: Port;
  in = 0;
  failed = 0;
  lastError: string | undefined = undefined;

  constructor(
    readonly node: string,
    private readonly scheduler: Scheduler,
  ) {
    this.main = this.port(MAIN_PORT);
    this.error = this.port("error");
  }

  port(name: string): Port {
    let port = this.ports.get(name);
    if (!port) {
      port = new Port(this.node, name, this.scheduler);
      this.ports.set(name, port);
    }
    return port;
  }
}
