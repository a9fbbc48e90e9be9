import { detectEncoding } from "../../base/encoding.ts";
import { charsetNamed, decodeAs, isUtf32, markedCharset, UTF32_PROBLEM } from "../../language/charset.ts";
import { encodeAs } from "../../language/charset-encode.ts";
import type { Body } from "../../language/formats.ts";

/** Any name that `charsetNamed` knows. */
export type Charset = string;

/** It is all ASCII, so it passes for UTF-8. */
const SEVEN_BIT = "iso-2022-jp";

const standardNames = new Map<Charset, string>();

export function standardName(charset: Charset): string {
  if (!standardNames.has(charset)) standardNames.set(charset, charsetNamed(charset) ?? charset);
  return standardNames.get(charset) as string;
}

/** Whether its text can be valid UTF-8 by accident. What is valid in both UTF-8 and Windows-1252 is UTF-8. */
export function passesForUtf8(charset: Charset): boolean {
  return !/^(utf-|windows-1252)/.test(standardName(charset));
}

/** Text without its byte order mark. Throws, and so loses nothing, where the bytes are not in the character set. */
export function decodeCharset(body: Body, charset: Charset): string {
  const name = standardName(charset);
  // Text is taken back to its bytes, because UTF-16 often passes for UTF-8 with zeros in it.
  const bytes = Buffer.from(body);
  if (isUtf32(bytes)) throw new Error(UTF32_PROBLEM);
  const isDecoded =
    typeof body === "string" && !name.startsWith("utf-") && !(name === SEVEN_BIT && body.includes("\x1b"));
  if (isDecoded) return body.replace(/^\uFEFF/, "");
  const actual = markedCharset(bytes) ?? (name === "utf-8" ? detectEncoding(bytes) : name);
  const text = decodeAs(bytes, actual);
  if (text === undefined)
    throw new Error(`The bytes are not ${actual.toUpperCase()} text. Set "charset" to their encoding.`);
  return text;
}

export function encodeCharset(text: string, charset: Charset): Body {
  return encodeAs(text, standardName(charset), (character) => {
    const shown = charset === "latin1" ? "Latin-1" : charset;
    return new Error(`${shown} cannot encode ${JSON.stringify(character)}. Set "charset" to "utf-8".`);
  });
}
