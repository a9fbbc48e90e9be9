/** How the table that a file holds already is written, so that rows can be added in the same way. */
import { detectEncoding } from "../../base/encoding.ts";
import { isLikelyUtf8, markedCharset } from "../../language/charset.ts";
import type { Heading } from "../../language/table.ts";

const SAMPLE_LINES = 200;
const POINT = /^-?\d[\d,' ]*\.\d+$/;
const COMMA = /^-?\d[\d.' ]*,\d+$/;
/** Its separator may be that of the thousands. */
const EITHER = /^-?[1-9]\d{0,2}[.,]\d{3}$/;

/** The file's own where its bytes show it, and otherwise `wanted`. Undefined where they only show that it is not that. */
export function charsetIn(start: Uint8Array, wanted: string): string | undefined {
  const shown = markedCharset(start) ?? detectEncoding(start);
  if (shown !== "utf-8" || markedCharset(start)) return shown;
  let text: string;
  try {
    // The start may end inside a character.
    text = new TextDecoder("utf-8", { fatal: true }).decode(start, { stream: true });
  } catch {
    return wanted.startsWith("utf-") ? undefined : wanted;
  }
  return /\P{ASCII}/u.test(text) && isLikelyUtf8(text, wanted) ? "utf-8" : wanted;
}

export function decimalIn(table: string, delimiter: string): Heading["decimal"] {
  const cells = table
    .split(/[\r\n]+/, SAMPLE_LINES)
    .flatMap((line) => line.split(/"([^"]*)"/).flatMap((part, at) => (at % 2 === 1 ? [part] : part.split(delimiter))))
    .map((cell) => cell.trim());
  const clear = cells.filter((cell) => !EITHER.test(cell));
  if (clear.some((cell) => POINT.test(cell))) return ".";
  if (clear.some((cell) => COMMA.test(cell))) return ",";
  return delimiter !== "," && cells.some((cell) => COMMA.test(cell)) ? undefined : ".";
}
