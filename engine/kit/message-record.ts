/**
 * A whole message as bytes, to be stored: a line of JSON that describes it, and then its content.
 * The state file's version covers this format.
 */

import type { Declared } from "../language/content-type.ts";
import type { Body, ContentFormat } from "../language/formats.ts";
import { type Envelope, type Fields, Message, NO_FIELDS } from "../language/message.ts";
import { declared } from "../streams/declared.ts";
import { isPlainJson, readExactJson, writeExactJson } from "./exact-json.ts";

const LINE_FEED = 10;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** The keys are short because each message has them. */
interface Head {
  /** Its format. */
  f: ContentFormat;
  /** Its headers and vars. */
  h?: Fields;
  v?: Fields;
  /** What was declared of its content. */
  d?: Declared;
  /** The XML around it. */
  x?: string;
  /** Its content is bytes, not text. */
  b?: true;
  /** Its content, where that is text that UTF-8 cannot hold. */
  t?: string;
  /** Its `data` in a list, where no content would decode to that. */
  data?: [unknown];
  /** Whatever its keeper wants back with it. */
  n?: unknown;
}

function hasFields(fields: Fields): boolean {
  for (const _ in fields) return true;
  return false;
}

/** Without what is code, which `fromRecord` makes again where it can. */
function storable({ decompress: _, table: __, ...label }: Declared): Declared {
  return Object.fromEntries(Object.entries(label).filter(([, value]) => value !== undefined)) as unknown as Declared;
}

function contentOf(message: Message, head: Head): Body {
  const { declared: label, format } = message;
  if (!message.changed) {
    if (label) head.d = storable(label);
    return message.original;
  }
  if (label?.columns) head.d = { mediaType: "", columns: label.columns };
  const { data } = message;
  if (format === "json" && isPlainJson(data)) return JSON.stringify(data);
  if (data instanceof Uint8Array) {
    head.f = "bytes";
    return data;
  }
  head.data = [data];
  return "";
}

/** Of its envelope only the XML is kept: whoever waited for a reply will not be there when it is read. */
export function toRecord(message: Message, note?: unknown): Uint8Array {
  const { format, headers, vars, envelope } = message;
  const head: Head = { f: format };
  let content = contentOf(message, head);
  if (hasFields(headers)) head.h = headers;
  if (hasFields(vars)) head.v = vars;
  if (envelope?.xml !== undefined) head.x = envelope.xml;
  if (note !== undefined) head.n = note;
  if (typeof content !== "string") {
    head.b = true;
    return Buffer.concat([Buffer.from(`${writeExactJson(head)}\n`), content]);
  }
  if (LONE_SURROGATE.test(content)) [head.t, content] = [content, ""];
  return Buffer.from(`${writeExactJson(head)}\n${content}`);
}

/** `envelopeFor` gets the XML and the note that were stored with it. */
export function fromRecord(
  record: Uint8Array,
  envelopeFor = (xml: string | undefined, _note: unknown): Envelope | undefined =>
    xml === undefined ? undefined : { xml },
): Message {
  const bytes = Buffer.isBuffer(record) ? record : Buffer.from(record.buffer, record.byteOffset, record.length);
  const end = bytes.indexOf(LINE_FEED);
  const {
    f,
    h = NO_FIELDS,
    v = NO_FIELDS,
    d,
    x,
    b,
    t,
    data,
    n,
  } = readExactJson(bytes.toString("utf8", 0, end)) as Head;
  const envelope = envelopeFor(x, n);
  if (data) {
    const message = Message.of(data[0], f, h, envelope).withVars(v);
    return d ? message.noting(d) : message;
  }
  const label = d?.contentEncoding ? { ...d, decompress: declared(d.contentType, d.contentEncoding)?.decompress } : d;
  return Message.received(
    t ?? (b ? bytes.subarray(end + 1) : bytes.toString("utf8", end + 1)),
    f,
    h,
    envelope,
    label,
    v,
  );
}
