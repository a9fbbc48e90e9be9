/** Text in the character sets that browsers know, by the names that they know. */

import { COLOUR_CODE } from "./escape.ts";
import { decodeKorean } from "./korean.ts";

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
/** Names that Java, Python and Windows use, and browsers do not. */
const ALIASES: Readonly<Record<string, string>> = {
  "latin-1": "latin1",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
  cp874: "windows-874",
};

/** The character sets, other than Unicode, in which a character may take several bytes. */
export const MULTI_BYTE = /^(?:shift_jis|euc-|gb|big5|iso-2022)/;

/** What to do about bytes that were to be text. */
export const NOT_TEXT_FIX =
  'Set "encoding" on the connection that it came from, such as "latin1", or decode it with a convert node and its "charset".';

/** The standard name, such as `windows-1252` for `latin1`. Undefined for one that is not known. */
export function charsetNamed(name: string): string | undefined {
  const written = name.trim().toLowerCase();
  // Browsers take ASCII for Windows-1252, but what is declared as ASCII and is not is nearly always UTF-8.
  if (/^(us-)?ascii$/.test(written)) return "utf-8";
  try {
    return new TextDecoder(Object.hasOwn(ALIASES, written) ? ALIASES[written] : written).encoding;
  } catch {
    return undefined;
  }
}

/** As `charsetNamed`, for those that are not Unicode. */
export function legacyCharsetNamed(name: string): string | undefined {
  const charset = charsetNamed(name);
  return charset?.startsWith("utf-") ? undefined : charset;
}

/** Undefined where the bytes are not UTF-8. */
export function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return utf8.decode(bytes);
  } catch {
    return undefined;
  }
}

export function markedCharset([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : undefined;
}

/** Its little-endian byte order mark begins as that of UTF-16 does. */
export function isUtf32([a, b, c, d]: Uint8Array): boolean {
  return (a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0 && c === 0xfe && d === 0xff);
}

export const UTF32_PROBLEM = "The text is UTF-32. Save it as UTF-8.";

/** Without its byte order mark, which overrides `charset`. Undefined where the bytes are not such text. */
export function decodeAs(bytes: Uint8Array, charset: string): string | undefined {
  if (isUtf32(bytes)) return undefined;
  try {
    const decoder = new TextDecoder(markedCharset(bytes) ?? charset, { fatal: true });
    if (decoder.encoding === "euc-kr") return decodeKorean(bytes);
    // Streaming avoids a shortcut by which some versions of Node misread windows-1252.
    const text = decoder.decode(bytes, { stream: true }) + decoder.decode();
    // Node gives a control character for a first byte that it does not know, and a private one for Hong Kong's Big5.
    const misread = decoder.encoding === "big5" ? /[\x80-\x9f\ue000-\uf8ff]/ : /[\x80-\x9f]/;
    return MULTI_BYTE.test(decoder.encoding) && misread.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}

/**
 * For bytes that are valid UTF-8, and give this text: whether that is no accident of `charset`. Windows-1252 has next to
 * no such accidents. Those of the other sets are a stray letter or two, of some other alphabet.
 */
export function isLikelyUtf8(text: string, charset: string): boolean {
  if (charset.startsWith("utf-16")) return !text.includes("\0");
  const isSingleByte = !MULTI_BYTE.test(charset);
  return (
    charset === "windows-1252" ||
    /[\u2000-\uffff]/.test(text) ||
    (isSingleByte && /[\xa0-\u017f]|\P{ASCII}{3}/u.test(text))
  );
}

/** As `decodeAs`, for a character set that a sender names. Servers put their default label on UTF-8 too. */
export function decodeLabelled(bytes: Uint8Array, charset: string): string | undefined {
  const text = MULTI_BYTE.test(charset) || charset.startsWith("utf-") ? undefined : decodeUtf8(bytes);
  return text !== undefined && isLikelyUtf8(text, charset) ? text.replace(/^\uFEFF/, "") : decodeAs(bytes, charset);
}

/** Bytes that are used as text. Throws where that could only garble them. */
export function textOfBytes(bytes: Uint8Array): string {
  const text = decodeUtf8(bytes)?.replace(/^\uFEFF/, "") ?? (markedCharset(bytes) && decodeAs(bytes, "utf-8"));
  if (text === undefined) throw new Error(`The content is not UTF-8 text. ${NOT_TEXT_FIX}`);
  return text;
}

/** Whether bytes that are not UTF-8 read as words in a legacy character set, and not as binary content. */
export function isLegacyText(bytes: Uint8Array): boolean {
  // A log line may have colour codes.
  const start = String.fromCharCode(...bytes.subarray(0, 4096)).replace(COLOUR_CODE, "");
  const count = (pattern: RegExp): number => start.match(pattern)?.length ?? 0;
  return !/[^\t\n\r -~\x80-\xff]/.test(start) && count(/[a-z]/gi) >= 3 && count(/[\x80-\xff]/g) <= start.length * 0.4;
}

/** For a list, where a guess at the accents tells more than a count of bytes. Undefined for binary content. */
export function guessedText(bytes: Uint8Array): string | undefined {
  return isLegacyText(bytes) ? new TextDecoder("latin1").decode(bytes) : undefined;
}
