import type { Content } from "../../contracts/node-type.ts";
import type { Settings } from "../../flow/model.ts";
import type { Declared } from "../../language/content-type.ts";
import { type Body, type ContentFormat, encode } from "../../language/formats.ts";
import { parseJson } from "../../language/json.ts";
import type { Message } from "../../language/message.ts";
import { Document } from "../../language/templates/body.ts";
import type { Delivery } from "../delivery/delivery.ts";
import type { Hop, TracedSend, TracedSink } from "../delivery/trace.ts";
import { charsetIn, inLabelledCharset } from "./labelled-body.ts";
import type { SendHistory } from "./retry-policy.ts";

/**
 * A send's position in the order in which messages leave the sink's main port, whatever order they are confirmed in.
 */
export interface OutputSlot {
  delivery: Delivery;
  over: boolean;
  passes: Message | undefined;
}

/** The sink that a send came from, and that is notified of its outcome. */
export interface SendOwner extends TracedSink {
  readonly content: Content;
  /** The content type that its settings give. */
  contentTypeFor(settings: Settings): string | undefined;
  /** Of several connections, one that is up. */
  readyOutbox(send: Send): SendQueue | undefined;
  confirmed(send: Send, answer: Message | undefined): void;
  refused(send: Send, error: unknown): void;
}

/** The outbox, as a send sees it. */
interface SendQueue {
  add(send: Send): void;
  confirmed(send: Send, answer: Message | undefined): void;
  failed(send: Send, error: Error): void;
}

/** One attempt at a send. A further attempt is a copy, so that a late result for this one changes nothing. */
export class Send implements TracedSend {
  /** Set while a writer has it, and links the sends that it has. */
  outbox: SendQueue | undefined = undefined;
  previous: Send | undefined = undefined;
  next: Send | undefined = undefined;
  /** Its position among its outbox's sends. */
  order = 0;
  /** Set once an attempt has not succeeded. */
  history: SendHistory | undefined = undefined;
  private encoded: Body | undefined = undefined;
  private labelled: Body | undefined = undefined;

  constructor(
    readonly sink: SendOwner,
    readonly message: Message,
    readonly delivery: Delivery,
    readonly settings: Settings,
    /** The sink's rendered `body`. */
    private readonly rendered: unknown,
    readonly hop: Hop | undefined,
    readonly slot: OutputSlot | undefined,
  ) {}

  get format(): ContentFormat {
    const { format } = this.sink.content;
    if (format !== "auto") return format;
    const { message, hasBody } = this;
    if (!hasBody && !message.changed) return message.format;
    const { value } = this;
    if (typeof value === "string" || value instanceof Uint8Array) return "raw";
    return !hasBody && message.format === "xml" ? "xml" : "json";
  }

  get origins(): readonly Message[] {
    return this.delivery.received();
  }

  get hasBody(): boolean {
    return this.sink.content.body !== undefined;
  }

  get wantsAnswer(): boolean {
    return this.slot !== undefined;
  }

  get value(): unknown {
    const { rendered } = this;
    if (!(rendered instanceof Document)) return this.hasBody ? rendered : this.message.data;
    return this.sink.content.format === "json" ? parseJson(rendered.text) : rendered.text;
  }

  get body(): Body {
    this.labelled ??= this.labelledBody();
    return this.labelled;
  }

  private labelledBody(): Body {
    const type = this.sink.contentTypeFor(this.settings);
    const charset = charsetIn(type);
    if (type === undefined || charset === undefined) return this.unlabelledBody;
    const { declared, message } = this;
    if (declared?.decompress || declared?.charset === charset) return this.unlabelledBody;
    const body = this.plainBody;
    const isRelayed = !this.hasBody && !message.changed;
    const mayBeEncoded = isRelayed ? message.isUndecoded && !declared?.charset : typeof body !== "string";
    return inLabelledCharset(body, type, charset, mayBeEncoded);
  }

  private get unlabelledBody(): Body {
    const { rendered } = this;
    if (rendered instanceof Document) return rendered.text;
    this.encoded ??= this.hasBody ? encode(rendered, this.format) : this.message.encode(this.format);
    return this.encoded;
  }

  get declared(): Declared | undefined {
    const { message } = this;
    const { declared } = message;
    const isLabelled = declared?.contentType || declared?.contentEncoding || declared?.charset;
    return isLabelled && !this.hasBody && message.isRelayedAs(this.format) ? declared : undefined;
  }

  get plainBody(): Body {
    return this.declared ? this.message.encodePlain(this.format) : this.unlabelledBody;
  }

  get contentType(): string | undefined {
    const { rendered, message, declared } = this;
    if (rendered instanceof Document) return rendered.type;
    const chosen = this.sink.content.format;
    const isRelayed = !this.hasBody && !message.changed;
    const format = this.format === "raw" && isRelayed ? message.format : this.format;
    const isNamed = format === "json" || format === "xml";
    // A format that was chosen says what the content is, whatever its sender called it.
    const type = isNamed && chosen !== "auto" ? undefined : declared?.contentType;
    const actual = type ?? (isNamed ? `application/${format}` : declared?.charset && "text/plain");
    const charset = declared?.charset;
    return actual && charset && !/charset=/i.test(actual) ? `${actual}; charset=${charset}` : actual;
  }

  confirm(answer?: Message): void {
    this.outbox?.confirmed(this, answer);
  }

  fail(error: Error): void {
    this.outbox?.failed(this, error);
  }

  again(): Send {
    const send = new Send(this.sink, this.message, this.delivery, this.settings, this.rendered, this.hop, this.slot);
    send.history = this.history;
    send.order = this.order;
    return send;
  }
}
