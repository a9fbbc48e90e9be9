import { parseJson, stringifyJson } from "./json.ts";

export type Format = "raw" | "json" | "xml";

/** Content on a wire. A string stands for its UTF-8 bytes. */
export type Body = string | Uint8Array;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Text, or the bytes themselves where they are not UTF-8. */
export function asText(body: Body): Body {
  if (typeof body === "string") return body;
  try {
    return utf8.decode(body);
  } catch {
    return body;
  }
}

/** Throws where the content is not in the format. */
export function decode(body: Body, format: Format): unknown {
  const text = asText(body);
  if (format === "raw") return text;
  if (typeof text !== "string") throw new Error(`The message is not ${format.toUpperCase()}: it is not UTF-8 text.`);
  return parseJson(text);
}

export function encode(value: unknown, format: Format): Body {
  if (format !== "json" && (typeof value === "string" || value instanceof Uint8Array)) return value;
  return stringifyJson(value);
}
