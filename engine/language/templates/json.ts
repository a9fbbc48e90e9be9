/** Values in text that is JSON. */
import { once } from "../../base/log.ts";
import { isJson } from "../formats.ts";
import { stringifyJson } from "../json.ts";
import type { Message } from "../message.ts";
import { toText } from "../values.ts";
import {
  asItIs,
  escaped,
  escapedInside,
  type Hole,
  type Insert,
  isContent,
  isHole,
  type Layout,
  layOut,
  type Part,
  readForJson,
  skeletonOf,
} from "./hole.ts";
import { asJoinedStrings } from "./joined.ts";
import { ownTextOf } from "./split.ts";

export interface JsonLayout {
  layout: Layout;
  /** It is meant as one JSON value. If not, it may still give one, or several, as JSON lines do. */
  isOneValue: boolean;
  /** No message can make it invalid. */
  isSure: boolean;
}

/** Code whose text is meant as JSON, and not as a string in it. */
const WRITES_JSON = /\bJSON\.stringify\(|\.(toFixed|toPrecision|join)\(|'"'|"\\""/;
/** Spares most strings the attempt to parse them. */
const STARTS_JSON = /^\s*([-\d"[{]|true|false|null)/;
const SCALAR = /^(-?(0|[1-9]\d*)(\.\d+)?|true|false)$/;
/** Code that escapes for the inside of a string. */
const ESCAPES =
  /\bJSON\.stringify\(.*\.(slice|substr(ing)?|replace(All)?)\(|\.slice\(1, *-1\).*\bJSON\.stringify\(|\.replace(All)?\(.*\\\\/s;
/** The template of an earlier node that is an object, or a list of strings or objects. */
export const IS_JSON = /^\s*(\{\s*"|\[\s*["{])/;
/** What makes a whole value of items, of fields, or of fields that follow or precede others. */
const WRAPPERS = [
  ["[", "]"],
  ["{", "}"],
  ['{"a":1', "}"],
  ["{", '"a":1}'],
] as const;
const WRITES_ESCAPES = /\\\\[nrt"]/;

/** The own text of the nearest template that made a path's value, with 1 for each of its values. */
function earlierSkeleton({ path, madeBy }: Hole): string {
  const [nearest = ""] = madeBy.split("\n", 1);
  return path && nearest.includes("{{") ? ownTextOf(nearest, "1") : "";
}

function writesJson(hole: Hole): boolean {
  const { madeBy, encoded, path } = hole;
  const own = earlierSkeleton(hole);
  const isWritten = (path !== undefined && IS_JSON.test(madeBy)) || (/[".,]/.test(own) && isJson(`[${own}]`));
  return encoded === "JSON" || WRITES_JSON.test(madeBy) || isWritten;
}

/** Whether a template's own text is the inside of a JSON string, with `\n` written by hand. A Windows path is not. */
const hasOwnEscapes = (own: string): boolean => /\\[nrt"]/.test(own) && !/\b[a-z]:\\/i.test(own) && isJson(`"${own}"`);

/** Text, a table, XML, a form and headers have no numbers, so there the lack of quotes is what says that one is meant. */
function isUntyped(hole: Hole, { format, changed, declared }: Message): boolean {
  return hole.isUntyped || format === "xml" || format === "raw" || (!changed && declared?.isForm === true);
}

const writesQuotes = ({ literals }: Hole): boolean => literals.some((text) => text.includes('"'));

function escapeString(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

function inString(hole: Hole): Insert {
  const joined = asJoinedStrings(hole, '"', escapeString);
  if (joined) return joined;
  const isEscaped = [hole.madeBy, hole.earlier].some((code) => ESCAPES.test(code)) || WRITES_ESCAPES.test(hole.earlier);
  if (!isEscaped && !hasOwnEscapes(earlierSkeleton(hole))) {
    // The author's own escapes, and what ends one string of a list and starts the next.
    const isOwn = hole.literals.some(
      (text) => /^"\s*,\s*"$/.test(text) || (text.includes("\\") && isJson(`"${text}"`)),
    );
    return isOwn ? escapedInside(hole, escapeString, /"\s*,\s*"|\\["\\bfnrtu]/g) : escaped(hole, escapeString);
  }
  return escaped(hole, (text) =>
    text.replace(/\\(?:["\\/bfnrt]|u[\da-fA-F]{4})|[^ !#-[\]-\uffff]/g, (found) =>
      found.length > 1 ? found : escapeString(found),
    ),
  );
}

/** The value as JSON. Text that is meant as JSON stays, if it is one whole value, or in a list, any number of them. */
export function asJsonValue(hole: Hole, isInList: boolean): Insert {
  if (hole.isMarkup) return asItIs(hole);
  const isMade = writesJson(hole);
  const mayBeMeant = hole.literals.length === 0 && !/^String\(|\.toString\(/.test(hole.code);
  const tell = once(hole.warn);
  const warning = `${hole.code} is a string, so the JSON has it in quotes. To insert the JSON that it holds, write {{ JSON.parse(${hole.code}) }}. For the string, put the {{ }} in quotes.`;
  return (message) => {
    const value = readForJson(hole, message);
    if (typeof value !== "string") return stringifyJson(value);
    if (SCALAR.test(value) && isUntyped(hole, message)) return value;
    const isOwn = isContent(hole, message) || (hole.literals.includes(value) && !/^-?\d/.test(value));
    const isReady = isMade ? isJson(isInList ? `[${value}]` : value) : isOwn && isJson(value);
    if (mayBeMeant && !isReady && STARTS_JSON.test(value) && isJson(value)) tell(() => warning);
    return isReady ? value.replace(/^\uFEFF/, "") : JSON.stringify(value);
  };
}

/** A piece of a value, as in `{{ whole }}.{{ fraction }}`, or JSON of the author's own, as in `{{ more ? "," : "" }}`. */
function asFragment(hole: Hole): Insert {
  const isOwn = hole.isMarkup || (hole.path ? /\bJSON\.stringify\(|":/ : /\bJSON\.stringify\(/).test(hole.madeBy);
  if (!isOwn && writesQuotes(hole)) return escapedInside(hole, escapeString, /["\\\r\n\t]/g);
  return (message) => {
    const text = toText(hole.read(message));
    return isOwn || /^[\w.+-]*$/.test(text) || hole.literals.includes(text) ? text : JSON.stringify(text);
  };
}

/** Undefined for other text. `isExpected`: the format or the content type says JSON, so that less has to show it. */
export function layOutJson(parts: readonly Part[], isExpected: boolean): JsonLayout | undefined {
  const skeleton = skeletonOf(parts, "1").trim();
  const isValidAsWritten = isJson(skeleton);
  const withoutFragments = parts.filter((part) => !isHole(part) || !writesQuotes(part));
  const isValid = isValidAsWritten || isJson(skeletonOf(withoutFragments, "1"));
  // "[{{ level }}]" is more often a piece of a log line than a list.
  const isOneValue = isValid && (isExpected ? /^["[{]/ : /^\{|^\[.*[",[{]/s).test(skeleton);
  if (!isOneValue && !/^(\{\s*"|\[\s*[{"]).*[\]}],?(\s*\n\s*1)?$/s.test(skeleton)) return undefined;
  const open: string[] = [];
  let [isQuoted, isSure, last] = [false, isOneValue && isValidAsWritten, ""];
  const layout = parts.map((part, index): string | Insert => {
    if (!isHole(part)) {
      for (const [token] of part.matchAll(/\\.|\S/gs)) {
        if (token === '"') isQuoted = !isQuoted;
        else if (!isQuoted && "[{".includes(token)) open.push(token);
        else if (!isQuoted && "]}".includes(token)) open.pop();
        last = token;
      }
      return part;
    }
    const [next = "\n", isInList] = [parts[index + 1], open.at(-1) === "["];
    const isWhole = (isInList ? /[[,]/ : /:/).test(last) && !isHole(next) && /^\s*[,\]}]/.test(next);
    last = "";
    isSure &&= !part.isMarkup && (isQuoted || (isWhole && !writesJson(part)));
    // A line of its own, among JSON lines.
    if (!isQuoted && open.length === 0) return asItIs(part);
    return isQuoted ? inString(part) : isWhole ? asJsonValue(part, isInList) : asFragment(part);
  });
  return { layout, isOneValue, isSure };
}

/** For text that is written as a piece of the JSON in which it will stand. Undefined for other text, which is one string. */
export function layOutPiece(parts: readonly Part[], isInString: boolean): Layout | undefined {
  const own = skeletonOf(parts, "1");
  if (isInString) return hasOwnEscapes(own) ? layOut(parts, inString) : undefined;
  const wrapper = own.includes('"') ? WRAPPERS.find(([start, end]) => isJson(start + own + end)) : undefined;
  if (!wrapper) return undefined;
  return layOutJson([wrapper[0], ...parts, wrapper[1]], true)?.layout.slice(1, -1);
}
