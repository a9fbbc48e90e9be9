/** What a sender declares about content: its type, character set and compression. */
import { charsetNamed } from "./charset.ts";
import type { Table } from "./table.ts";

export interface Declared {
  /** As the sender wrote them. */
  readonly contentType?: string | undefined;
  readonly contentEncoding?: string | undefined;
  /** The type in lower case, without its parameters. Empty where none is declared. */
  readonly mediaType: string;
  /** Set where the content is text in a known character set other than UTF-8. */
  readonly charset?: string | undefined;
  /** The flow itself names `charset`, so it holds even for bytes that read as UTF-8. */
  readonly isCharsetSet?: boolean;
  /** The content is known to be UTF-8: it says so, or it is text that has been decoded. */
  readonly isUtf8?: boolean;
  /** A whole file as it was, where the content is the text that was decoded from it. */
  readonly fileBytes?: Uint8Array;
  /** The line break that was taken off the end of a program's output, which the next program gets back. */
  readonly lineEnd?: string;
  /** Set where the content is compressed. Throws where it is damaged or too large. */
  readonly decompress?: ((bytes: Uint8Array) => Uint8Array) | undefined;
  /** Set where a node of this flow wrote a table: the latest, which may be the content or lie elsewhere in the message. */
  readonly table?: Table;
  /** Set where a node of this flow joined texts with quotes between them: the latest result, and what it was made of. */
  readonly joined?: { text: string; separator: string; items: readonly string[] };
  /** The header of the table that `data` was read from, where an object cannot keep its order. */
  readonly columns?: readonly string[];
  /** Set by a message whose `data` is the fields of this form. */
  readonly isForm?: boolean;
  /** That form's bracketed names are nested, and a lone JSON `payload` stands for the whole. */
  readonly isNested?: boolean;
  /** Set where the type was believed, and the content left as text, though senders give JSON any type. */
  readonly mayBeJson?: boolean;
  /** The character set of a form's fields that are not UTF-8 and declare none. */
  readonly assumedCharset?: string;
}

export const UNDECLARED: Declared = { mediaType: "" };
export const DECODED: Declared = { mediaType: "", isUtf8: true };

export const JSON_TYPE = "application/json";
export const HTML_TYPE = "text/html";
export const XML_TYPE = "application/xml";
export const FORM_TYPE = "application/x-www-form-urlencoded";
export const MULTIPART_TYPE = "multipart/form-data";

const TEXT = /^$|^text\/|[/+-](json|xml|yaml|ndjson|jsonl|csv|javascript|urlencoded|graphql|sql|toml)$/;
const BINARY =
  /^(image|audio|video|font)\/|[/+.-](octet-stream|pdf|zip|gzip|tar|protobuf|msgpack|cbor|avro|bson|wasm|parquet)$/;

export function mediaTypeOf(contentType: string | undefined): string {
  return contentType?.split(";", 1)[0]?.trim().toLowerCase() ?? "";
}

export function isTextType(mediaType: string): boolean {
  return TEXT.test(mediaType);
}

/** Undefined for a type that says nothing: none, or a word such as `json` or `text`, which is no media type. */
export function kindOfType(mediaType: string): "json" | "xml" | "bytes" | "raw" | undefined {
  if (/(^|[/+])(x-)?json$/.test(mediaType)) return "json";
  if (/(^|[/+])xml$/.test(mediaType)) return "xml";
  if (BINARY.test(mediaType)) return "bytes";
  return mediaType.includes("/") ? "raw" : undefined;
}

/** `otherCharset` counts where the type has no `charset` parameter. */
export function declaredBy(contentType: string | undefined, otherCharset?: string): Declared {
  const mediaType = mediaTypeOf(contentType);
  const name = /;\s*charset\s*=\s*["']?([^\s;"']+)/i.exec(contentType ?? "")?.[1] ?? otherCharset;
  // Some servers add a character set to every type, pictures included.
  if (!name || !TEXT.test(mediaType)) return { contentType, mediaType };
  if (/^utf-?8$/i.test(name)) return { contentType, mediaType, isUtf8: true };
  const charset = charsetNamed(name);
  return { contentType, mediaType, charset: charset === "utf-8" ? undefined : charset };
}

const FILE_TYPES: readonly (readonly [RegExp, string])[] = [
  [/\.(json|jsonl|ndjson|geojson)$/i, JSON_TYPE],
  [/\.html?$/i, HTML_TYPE],
  [/\.(xml|svg|rss|atom|gpx|kml)$/i, XML_TYPE],
  [/\.csv$/i, "text/csv"],
  [/\.tsv$/i, "text/tab-separated-values"],
];

/** The content type that a file's name gives, of those in which values are escaped. */
export function typeOfFile(name = ""): string | undefined {
  return FILE_TYPES.find(([pattern]) => pattern.test(name))?.[1];
}
