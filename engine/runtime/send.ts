import type { Settings } from "../flow/model.ts";
import { type Body, encode, type Format } from "../language/formats.ts";
import type { Message } from "../language/message.ts";
import type { Outgoing } from "./connector.ts";
import type { Delivery } from "./delivery.ts";
import type { Outbox } from "./outbox.ts";
import type { SinkStep, Turn } from "./sink-step.ts";
import type { Hop } from "./trace.ts";

/** One attempt at a send. A further attempt is a copy, so that a late word on this one changes nothing. */
export class Send implements Outgoing<Settings> {
  /** Set while a writer has it, and links the sends that it has. */
  outbox: Outbox | undefined = undefined;
  previous: Send | undefined = undefined;
  next: Send | undefined = undefined;
  /** Its place among its outbox's sends. */
  order = 0;
  retries = 0;
  private encoded: Body | undefined = undefined;

  constructor(
    readonly sink: SinkStep,
    readonly message: Message,
    readonly delivery: Delivery,
    readonly settings: Settings,
    /** The sink's rendered `body`. */
    private readonly rendered: unknown,
    readonly hop: Hop | undefined,
    readonly turn: Turn | undefined,
  ) {}

  get format(): Format {
    return this.sink.content.format;
  }

  get hasBody(): boolean {
    return this.sink.content.body !== undefined;
  }

  get value(): unknown {
    return this.hasBody ? this.rendered : this.message.data;
  }

  get body(): Body {
    this.encoded ??= this.hasBody ? encode(this.rendered, this.format) : this.message.encode(this.format);
    return this.encoded;
  }

  confirm(answer?: Message): void {
    const { outbox } = this;
    if (outbox === undefined) return;
    outbox.remove(this);
    this.sink.confirmed(this, answer);
    outbox.progressed();
  }

  fail(error: Error): void {
    const { outbox } = this;
    if (outbox === undefined) return;
    outbox.remove(this);
    this.sink.refused(this, error);
    outbox.progressed();
  }

  retry(error: Error, { afterMs, limit = Number.POSITIVE_INFINITY }: { afterMs?: number; limit?: number } = {}): void {
    if (this.retries >= limit) this.fail(error);
    else this.outbox?.postpone(this, error, afterMs);
  }

  again(): Send {
    const send = new Send(this.sink, this.message, this.delivery, this.settings, this.rendered, this.hop, this.turn);
    send.retries = this.retries;
    send.order = this.order;
    return send;
  }
}
