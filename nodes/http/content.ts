/** Bodies and headers, on their way in and out. */

import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import {
  charsetNamed,
  codeOf,
  contentEncodings,
  type Declared,
  declared,
  decompressLater,
  FORM_TYPE,
  isRecord,
  MULTIPART_TYPE,
  mediaTypeOf,
  type Outgoing,
  wireHeaders,
} from "../../engine/kit/run.ts";
import { bracketed, formatFields, formatMultipart, namesIn } from "./forms.ts";
import type { HttpSinkSettings } from "./sink-settings.ts";

/** A body that cannot be used, however often it is sent. `status` is the status for the response. */
export class BodyError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function tooLarge(maxBytes: number): BodyError {
  return new BodyError(413, `The body is larger than ${maxBytes} bytes, the limit set by "maxBytes".`);
}

/** Keeps nothing past the limit, and leaves the stream open so that a response can still be sent. */
export function readBody(stream: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    stream.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) chunks.push(chunk);
      else if (size - chunk.length <= maxBytes) reject(tooLarge(maxBytes));
    });
    stream.on("end", () => resolve(Buffer.concat(chunks.splice(0))));
    stream.on("error", reject);
    stream.on("close", () => stream.complete || reject(new Error("The connection closed in the middle of a body.")));
  });
}

/** Senders put these in `Content-Encoding` to say that there is none, or name a character set there. */
function isUncompressed(name: string): boolean {
  return /^(identity|none|binary|[78]bit|plain|text|chunked)$/.test(name) || charsetNamed(name) !== undefined;
}

export async function decompress(body: Buffer, headers: IncomingHttpHeaders, maxBytes: number): Promise<Buffer> {
  const encoding = headers["content-encoding"];
  if (!encoding || body.length === 0) return body;
  const { compressions, others } = contentEncodings(encoding);
  // One that is not known may be another name for gzip.
  const unknown = others.filter((name) => !isUncompressed(name));
  try {
    return await decompressLater(body, [...compressions, ...unknown], maxBytes);
  } catch (error) {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") throw tooLarge(maxBytes);
    const name = JSON.stringify(encoding.slice(0, 40));
    const fault =
      unknown.length > 0
        ? `The content encoding ${name} is not supported. The sender must use gzip, deflate, br or none.`
        : `The body is not valid ${name}, the content encoding that it declares.`;
    throw new BodyError(415, fault);
  }
}

/** What the headers say of a body that has been decompressed. */
export function declaredIn(headers: IncomingHttpHeaders): Declared | undefined {
  const charset = contentEncodings(headers["content-encoding"] ?? "").others.find((name) => charsetNamed(name));
  return declared(headers["content-type"], charset);
}

/** Types in which a browser runs scripts. */
const ACTIVE_TYPE = /^text\/html|^image\/svg|xhtml|^multipart\//i;

function typeOf(outgoing: Outgoing<HttpSinkSettings>): string {
  const { contentType, declared, settings } = outgoing;
  // Only the flow may make a page of this server's, and not whoever sent the message.
  if (declared && settings.action === "reply" && ACTIVE_TYPE.test(contentType ?? ""))
    return `text/plain; charset=${declared.charset ?? "utf-8"}`;
  if (contentType === "text/html") return "text/html; charset=utf-8";
  if (contentType !== undefined) return contentType;
  if (outgoing.value instanceof Uint8Array) return "application/octet-stream";
  return typeof outgoing.value === "string" ? "text/plain; charset=utf-8" : "application/json";
}

interface Content {
  body: Buffer;
  headers: Record<string, string>;
}

function formOf({ message, hasBody, value }: Outgoing<HttpSinkSettings>, isMultipart: boolean): Content {
  if (!isRecord(value)) throw new Error('Only an object can be sent as a form. Give the sink a "body".');
  const source = !hasBody && message.declared?.isForm ? message.declared : undefined;
  if (!isMultipart && source?.mediaType === FORM_TYPE && !message.changed && !source.decompress) {
    return { body: Buffer.from(message.original), headers: wireHeaders({ "content-type": source.contentType }) };
  }
  const fields = source?.isNested ? bracketed(value, namesIn(message.original, source)) : value;
  if (!isMultipart) return { body: Buffer.from(formatFields(fields)), headers: { "content-type": FORM_TYPE } };
  const { body, type } = formatMultipart(fields);
  return { body, headers: { "content-type": type } };
}

/** Undefined for content that cannot be decoded, which can still be relayed. */
function decodedValue(outgoing: Outgoing<HttpSinkSettings>): unknown {
  try {
    return outgoing.value;
  } catch {
    return undefined;
  }
}

/** The body, as the sink's settings and a form's content type call for it. */
function bodyOf(outgoing: Outgoing<HttpSinkSettings>, mediaType: string): Content {
  const { settings, format, declared: relayed } = outgoing;
  if (settings.form || settings.multipart) return formOf(outgoing, settings.multipart);
  const isForm = (mediaType === FORM_TYPE || mediaType === MULTIPART_TYPE) && format !== "xml";
  const value = isForm && !(relayed?.isForm && relayed.mediaType === mediaType) ? decodedValue(outgoing) : undefined;
  if (isRecord(value) || Array.isArray(value)) return formOf(outgoing, mediaType === MULTIPART_TYPE);
  // Text is a form already, which the format `json` would put in quotes.
  return typeof value === "string" && format === "json"
    ? { body: Buffer.from(value), headers: {} }
    : plainContentOf(outgoing);
}

/** What a sink sends, and the headers that say what it is. `type` is the content type that the flow gives it. */
export function contentOf(outgoing: Outgoing<HttpSinkSettings>, type: string | undefined): Content {
  const { body, headers } = bodyOf(outgoing, mediaTypeOf(type));
  // A multipart body cannot be read without the boundary in its own type.
  const hasBoundary = /^multipart\/.*boundary=/i.test(headers["content-type"] ?? "");
  const isOwn =
    type === undefined || outgoing.settings.multipart || (hasBoundary && mediaTypeOf(type) === MULTIPART_TYPE);
  return { body, headers: isOwn ? headers : { ...headers, "content-type": type } };
}

function plainContentOf(outgoing: Outgoing<HttpSinkSettings>): Content {
  const { decompress: isCompressed, contentEncoding = "" } = outgoing.declared ?? {};
  const encoding =
    isCompressed &&
    contentEncoding
      .match(/gzip|deflate|zlib|br/gi)
      ?.join(", ")
      .replace(/zlib/gi, "deflate");
  return {
    body: Buffer.from(outgoing.body),
    headers: wireHeaders({ "content-type": typeOf(outgoing), "content-encoding": encoding }),
  };
}
