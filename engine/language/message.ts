import { detect, refuseLegacyText, unpack, withSourceCharset } from "./content.ts";
import { DECODED, type Declared, FORM_TYPE } from "./content-type.ts";
import { decodeForm, isForm } from "./form.ts";
import { asText, type Body, type ContentFormat, decode, encode, type Format, isJson } from "./formats.ts";
import { appendField } from "./json.ts";
import { relabelled } from "./relabel.ts";

export type Fields = Readonly<Record<string, unknown>>;

/**
 * What carried a message, kept so that a sink can answer or relay it exactly. A connector passes its own class
 * and finds it again with `instanceof`. It is absent in dry runs and tests. Flows see only `xml`.
 */
export interface Envelope {
  /** The XML around the content, such as a whole stanza. `xpath` reads it unless the message itself is XML. */
  readonly xml?: string;
  /** It comes from the failed messages, so whoever sent it no longer waits for an answer. */
  readonly retried?: boolean;
  /** It comes from an inner queue, so whoever sent it has had an answer. */
  readonly wasQueued?: true;
  /** Its sender waits for a reply, so the envelope passes to the answers of the requests made on the way. */
  readonly awaitsReply?: true;
}

export const NO_FIELDS: Fields = Object.freeze({});

const UNDECODED = Symbol("undecoded");

/**
 * Immutable, down to the objects inside it: a change makes a new message that shares what did not change.
 * That is why branches need no copies, and why a trace can simply keep the messages it saw.
 */
export class Message {
  private constructor(
    /** The content as it was received. Undefined for a message that began as a value. */
    private readonly received: Body | undefined,
    /** What its sender said of that content. */
    readonly declared: Declared | undefined,
    private decoded: unknown,
    /** Whether `data` is something other than the decoding of what was received. */
    readonly changed: boolean,
    readonly format: ContentFormat,
    readonly headers: Fields,
    readonly vars: Fields,
    readonly envelope: Envelope | undefined,
    /** The changed `data` as JSON, where that is known without encoding it. */
    private readonly json: string | undefined = undefined,
  ) {}

  /** A message as it came off a wire. Nothing is decoded until something reads `data`, unless `auto` has to look. */
  static received(
    body: Body,
    format: Format,
    headers: Fields = NO_FIELDS,
    envelope?: Envelope,
    declared?: Declared,
    vars: Fields = NO_FIELDS,
  ): Message {
    if (declared && (format === "auto" || format === "json") && isForm(body, declared)) {
      // The format `json` passes a form's fields on as JSON. Otherwise the form itself is relayed.
      const sentAs = format === "json" && declared.mediaType === FORM_TYPE ? "json" : "raw";
      const isNested = declared.isNested ?? sentAs === "raw";
      return new Message(
        body,
        { ...declared, isForm: true, isNested },
        UNDECODED,
        false,
        sentAs,
        headers,
        vars,
        envelope,
      );
    }
    if (format !== "auto") return new Message(body, declared, UNDECODED, false, format, headers, vars, envelope);
    const found = detect(body, declared);
    const label = declared && found.format === "raw" ? { ...declared, mayBeJson: true } : declared;
    return new Message(body, label, found.data ?? UNDECODED, false, found.format, headers, vars, envelope);
  }

  /** A message that begins as a value. Its `raw` is that value's encoding. */
  static of(data: unknown, format: ContentFormat, headers: Fields = NO_FIELDS, envelope?: Envelope): Message {
    return new Message(undefined, undefined, data, true, format, headers, NO_FIELDS, envelope);
  }

  /** The content exactly as it was received. */
  get original(): Body {
    return this.received ?? encode(this.decoded, this.format);
  }

  /** Text, or bytes where it is not text in UTF-8 or in its declared character set. */
  get raw(): Body {
    const { original, declared } = this;
    if (!declared?.charset || declared.decompress || typeof original === "string") return asText(original);
    try {
      return asText(unpack(original, this.format, declared));
    } catch {
      return original;
    }
  }

  /** Whether what was received may be in any character set, also where it happens to read as UTF-8. */
  get isUndecoded(): boolean {
    return this.received !== undefined && !this.declared?.isUtf8;
  }

  /** Throws where the content is not in the message's format. */
  get data(): unknown {
    if (this.decoded !== UNDECODED) return this.decoded;
    const { received = "", format, declared } = this;
    this.decoded = declared?.isForm
      ? decodeForm(received, declared)
      : decode(unpack(received, format, declared), format);
    return this.decoded;
  }

  /** The length of what was received: bytes, or UTF-16 units where it came as text. */
  get size(): number {
    return this.received?.length ?? 0;
  }

  /** Whether `encode` gives what was received, byte for byte. */
  isRelayedAs(format: ContentFormat): boolean {
    const { received } = this;
    if (this.changed || received === undefined) return false;
    if (this.declared?.isForm) return this.format === "raw" && (format === "raw" || format === "bytes");
    if (format === this.format || format === "raw" || format === "bytes") return true;
    return this.format === "raw" && (format === "xml" || isJson(unpack(received, "json", this.declared)));
  }

  /** The content to send. Unchanged data is sent byte for byte. */
  encode(format: ContentFormat): Body {
    if (this.isRelayedAs(format)) {
      const { received, declared } = this;
      // Text that was decoded leaves as UTF-8, whatever it came in.
      const isDecoded = typeof received === "string" && declared?.isUtf8 && !declared.contentType;
      return isDecoded ? relabelled(received) : (received as Body);
    }
    if (this.json !== undefined && format !== "xml") return this.json;
    if (format === "json" && this.format === "raw" && !this.changed) refuseLegacyText(this.data);
    return encode(this.data, format);
  }

  /** As `encode`, but never compressed, and in UTF-8 if another character set is declared. */
  encodePlain(format: ContentFormat): Body {
    if (!this.declared || !this.isRelayedAs(format)) return this.encode(format);
    const body = unpack(this.original, this.format, this.declared);
    return typeof body === "string" && (this.declared.charset || this.declared.isUtf8) ? relabelled(body) : body;
  }

  /** For a source that is set to a character set. */
  assuming(charset: string, sourceFormat: Format): Message {
    const { received, declared, format, headers, vars, envelope } = this;
    if (declared?.isForm && !this.changed) {
      const assumed = { ...declared, assumedCharset: charset };
      return new Message(received, assumed, UNDECODED, false, format, headers, vars, envelope);
    }
    if (this.changed || format === "bytes" || received === undefined) return this;
    let assumed: Declared | undefined;
    try {
      assumed = withSourceCharset(received, declared, charset);
    } catch {
      // Reading `data` reports it.
      return this;
    }
    if (assumed === declared) return this;
    const isReread = typeof received === "string" && assumed?.charset && !declared?.charset;
    const wanted = sourceFormat === "auto" && assumed?.charset ? "auto" : format;
    return Message.received(
      isReread ? new TextEncoder().encode(received) : received,
      wanted,
      headers,
      envelope,
      assumed,
      vars,
    );
  }

  withData(data: unknown, format: ContentFormat = this.format): Message {
    return new Message(this.original, this.declared, data, true, format, this.headers, this.vars, this.envelope);
  }

  /** `data` is this message's with one more field. Compact JSON gets that at its end, and is not encoded again. */
  withFieldAdded(data: unknown, key: string, value: unknown): Message {
    const { original, declared, format, headers, vars, envelope } = this;
    const text = this.changed || format !== "json" ? this.json : original;
    const json = typeof text === "string" ? appendField(text, key, value) : undefined;
    return new Message(original, declared, data, true, format, headers, vars, envelope, json);
  }

  /** New content, as if it had been received. Headers, vars and envelope stay. */
  withBody(body: Body, format: Format, declared?: Declared): Message {
    // A piece of content that nothing has decoded is no more decoded than that was.
    const isPiece = this.isUndecoded && !this.declared?.charset && !this.changed && this.format === "raw";
    const known = declared ?? (typeof body === "string" && !isPiece ? DECODED : undefined);
    return Message.received(body, format, this.headers, this.envelope, known, this.vars);
  }

  /** With what a node knows of a table or a text, for the nodes after it. */
  noting(note: Pick<Declared, "table" | "columns" | "joined">): Message {
    const { received, decoded, changed, format, headers, vars, envelope, json } = this;
    const declared = { mediaType: "", ...this.declared, ...note };
    return new Message(received, declared, decoded, changed, format, headers, vars, envelope, json);
  }

  withHeaders(headers: Fields): Message {
    return this.withContext(headers, this.vars, this.envelope);
  }

  withVars(vars: Fields): Message {
    return this.withContext(this.headers, vars, this.envelope);
  }

  /** This answer, in place of the message that asked. A caller who waits for that one can still be replied to. */
  inPlaceOf({ vars, envelope }: Message): Message {
    const isAwaited = envelope?.xml === undefined && (envelope?.awaitsReply || envelope?.retried);
    return this.withContext(this.headers, vars, this.envelope ?? (isAwaited ? envelope : undefined));
  }

  private withContext(headers: Fields, vars: Fields, envelope: Envelope | undefined): Message {
    const { received, declared, decoded, changed, format, json } = this;
    return new Message(received, declared, decoded, changed, format, headers, vars, envelope, json);
  }
}
