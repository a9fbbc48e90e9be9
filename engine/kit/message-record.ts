/**
 * A whole message as bytes, to be stored: a line of JSON that describes it, and then its content.
 * The state file's version covers this format.
 */

import type { Declared } from "../language/content-type.ts";
import type { Body, ContentFormat } from "../language/formats.ts";
import { isRecord } from "../language/json.ts";
import { type Envelope, type Fields, Message, NO_FIELDS } from "../language/message.ts";
import type { Table } from "../language/table.ts";
import { carry } from "../secrets/carried-secrets.ts";
import { credentialsBehind, occurring } from "../secrets/copied-secrets.ts";
import { textsIn } from "../secrets/message-redactor.ts";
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
  /** Its content is the form that `data` was read from, before that was changed. */
  o?: true;
  /** The table that a node wrote into it. */
  k?: unknown;
  /** The credentials in it that only its originals showed to be that. */
  s?: string[];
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
  // The names in a form say how its changed fields are sent on.
  if (label?.isForm) {
    Object.assign(head, { d: storable(label), data: [message.data], o: true });
    return message.original;
  }
  // Text that came as XML is still put into markup as XML.
  const mediaType = format === "raw" ? (label?.mediaType ?? "") : "";
  if (label?.columns || mediaType) head.d = storable({ mediaType, columns: label?.columns });
  const { data } = message;
  // A table inside `data` is found again only in a message that is known to be changed.
  if (format === "json" && !head.k && isPlainJson(data)) return JSON.stringify(data);
  if (data instanceof Uint8Array) {
    head.f = "bytes";
    return data;
  }
  head.data = [data];
  return "";
}

function contains(value: unknown, body: Body): boolean {
  if (value instanceof Uint8Array) return typeof body !== "string" && Buffer.compare(value, body) === 0;
  if (Array.isArray(value) || isRecord(value)) return Object.values(value).some((item) => contains(item, body));
  return value === body;
}

/** Each piece of a table that was split still knows of the whole, which must not be stored with every one. */
function tableHeldBy(message: Message): Table | undefined {
  const table = message.declared?.table;
  if (!table) return undefined;
  const { changed, vars, headers } = message;
  return contains([changed ? message.data : message.original, vars, headers], table.body) ? table : undefined;
}

function noteSecrets(behind: readonly string[], head: Head, content: Body): void {
  if (behind.length === 0) return;
  const texts = [writeExactJson(head), ...(typeof content === "string" ? [content] : textsIn(content))];
  const secrets = occurring(behind, texts);
  if (secrets.length > 0) head.s = secrets;
}

/**
 * Of its envelope only the XML is kept: whoever waited for a reply will not be there when it is read.
 * `origins` are the messages that it was made of.
 */
export function toRecord(message: Message, origins: readonly Message[] = [], note?: unknown): Uint8Array {
  const { format, headers, vars, envelope } = message;
  const head: Head = { f: format };
  const table = tableHeldBy(message);
  if (table) head.k = table.stored;
  let content = contentOf(message, head);
  if (hasFields(headers)) head.h = headers;
  if (hasFields(vars)) head.v = vars;
  if (envelope?.xml !== undefined) head.x = envelope.xml;
  noteSecrets(credentialsBehind(message, origins), head, content);
  if (note !== undefined) head.n = note;
  if (typeof content !== "string") {
    head.b = true;
    return Buffer.concat([Buffer.from(`${writeExactJson(head)}\n`), content]);
  }
  if (LONE_SURROGATE.test(content)) [head.t, content] = [content, ""];
  return Buffer.from(`${writeExactJson(head)}\n${content}`);
}

export interface Reviving {
  /** Gets the XML and the note that were stored with the message, and gives a new object. */
  envelope(xml: string | undefined, note: unknown, record: Uint8Array): Envelope | undefined;
  /** Without it, a table comes back as plain content. It is the caller's, since not every bundle needs its code. */
  table?(stored: unknown): Table;
}

const XML_ONLY: Reviving = { envelope: (xml) => (xml === undefined ? undefined : { xml }) };

function messageOf(head: Head, content: Body, envelope: Envelope | undefined): Message {
  const { f, h = NO_FIELDS, v = NO_FIELDS, d, data, o } = head;
  if (data && !o) {
    const message = Message.of(data[0], f, h, envelope).withVars(v);
    return d ? message.noting(d) : message;
  }
  const label = d?.contentEncoding ? { ...d, decompress: declared(d.contentType, d.contentEncoding)?.decompress } : d;
  const message = Message.received(content, f, h, envelope, label, v);
  return data ? message.withData(data[0], f) : message;
}

function partsOf(record: Uint8Array): { bytes: Buffer; end: number; head: Head } {
  const bytes = Buffer.isBuffer(record) ? record : Buffer.from(record.buffer, record.byteOffset, record.length);
  const end = bytes.indexOf(LINE_FEED);
  return { bytes, end, head: readExactJson(bytes.toString("utf8", 0, end)) as Head };
}

/** For a reader that leaves it to another to make the table again. */
export function storedTableIn(record: Uint8Array): unknown {
  return partsOf(record).head.k;
}

export function fromRecord(record: Uint8Array, revive: Reviving = XML_ONLY): Message {
  const { bytes, end, head } = partsOf(record);
  const content = head.t ?? (head.b ? bytes.subarray(end + 1) : bytes.toString("utf8", end + 1));
  const envelope = revive.envelope(head.x, head.n, record) ?? (head.s && {});
  if (envelope && head.s) carry(envelope, head.s);
  const message = messageOf(head, content, envelope);
  return head.k && revive.table ? message.noting({ table: revive.table(head.k) }) : message;
}
