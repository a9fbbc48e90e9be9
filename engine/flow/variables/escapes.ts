/** Undoes the escapes of JSON, URLs, HTML, XML and terminals all at once, since an echo does not say which it used. */
import { COLOUR_CODE } from "../../language/escape.ts";

export interface Unescaped {
  text: string;
  /** Where a position in `text` was before. */
  positionOf(position: number): number;
}

const PERCENT = /%(?:[0-7][\da-f]|[cd][\da-f]%[\da-f]{2}|e[\da-f](?:%[\da-f]{2}){2}|f[0-4](?:%[\da-f]{2}){3})/;
const BACKSLASH = /\\(?:u[\da-f]{4}|x[\da-f]{2}|[\\/"'nrtbf])/;
const ENTITY = /&(?:#\d{1,7}|#x[\da-f]{1,6}|[a-z]{2,6});/;
/** Mail and PEM break base64 into lines. */
const FOLD = /\r?\n(?<=[a-z\d+/]{60}\r?\n)/;
const ESCAPE = new RegExp([PERCENT, BACKSLASH, ENTITY, FOLD, COLOUR_CODE].map(({ source }) => source).join("|"), "gi");

const CONTROLS: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };
const ENTITIES = new Map(
  `amp& lt< gt> quot" apos' sol/ bsol\\ plus+ equals= num# percnt% commat@ colon: semi; comma, period. excl! quest? \
dollar$ ast* lowbar_ lpar( rpar) lsqb[ rsqb] lbrack[ rbrack] lcub{ rcub} lbrace{ rbrace} grave\` vert| verbar| Hat^ \
auml\u00e4 ouml\u00f6 uuml\u00fc szlig\u00df eacute\u00e9 pound\u00a3 euro\u20ac sect\u00a7`
    .split(" ")
    .map((entry) => [entry.slice(0, -1), entry.slice(-1)]),
);

function meaningOf(written: string): string {
  const [mark, kind = ""] = written;
  if (mark === "\\") {
    return written.length > 2 ? String.fromCharCode(Number.parseInt(written.slice(2), 16)) : (CONTROLS[kind] ?? kind);
  }
  try {
    if (mark === "%") return decodeURIComponent(written);
    if (mark !== "&") return "";
    if (kind === "#") return String.fromCodePoint(Number(`0${written.slice(2, -1)}`));
    return ENTITIES.get(written.slice(1, -1)) ?? written;
  } catch {
    // It only looks like an escape.
    return written;
  }
}

/** One level of escapes. Undefined if the text has none. */
export function unescapeOnce(source: string): Unescaped | undefined {
  // For each escape: where it ends in the result, and how much shorter the result is by then.
  const ends: number[] = [];
  const shifts: number[] = [];
  const text = source.replace(ESCAPE, (written: string, index: number) => {
    const meaning = meaningOf(written);
    const shift = (shifts.at(-1) ?? 0) + written.length - meaning.length;
    ends.push(index + written.length - shift);
    shifts.push(shift);
    return meaning;
  });
  if (text.length === source.length) return undefined;
  const positionOf = (position: number): number => {
    let [low, high] = [0, ends.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((ends[middle] as number) <= position) low = middle + 1;
      else high = middle;
    }
    return position + (shifts[low - 1] ?? 0);
  };
  return { text, positionOf };
}

/** A URL inside JSON inside JSON. */
const MAX_LEVELS = 3;

/** The text itself, and then with each further level of escapes undone. */
export function* readingsOf(text: string): Generator<Unescaped> {
  let reading: Unescaped = { text, positionOf: (position) => position };
  for (let level = 0; ; level++) {
    yield reading;
    const [outer, inner] = [reading, level < MAX_LEVELS && unescapeOnce(reading.text)];
    if (!inner) return;
    reading = { text: inner.text, positionOf: (position) => outer.positionOf(inner.positionOf(position)) };
  }
}
