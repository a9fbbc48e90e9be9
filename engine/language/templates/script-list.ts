/** Lists that a flow writes for a page's script with single quotes, as in `['Jan', 5]`. They are not JSON. */
import { once } from "../../base/log.ts";
import { stringifyJson } from "../json.ts";
import { HOLE } from "../types.ts";
import { asItIs, escapedInside, type Hole, type Insert, type Layout, layOut, type Part, skeletonOf } from "./hole.ts";
import { asJoinedStrings } from "./joined.ts";
import { contextAfter, endsInString } from "./markup-context.ts";
import { ownTextOf } from "./split.ts";

const OPENS_LIST = /(?<![\w\])])\[ ?'/;
/** The same, inside a string of JavaScript. */
const CODE_OPENS_LIST = /["`][^"`\n]*?(?<![\w\])])\[ ?'/;
const PLAIN_STRING = /(['"])(?:(?!\1)[^\\<\r\n\u2028\u2029]|\\u[\da-f]{4})*\1/g;

export const asUnicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

const escapeItem = (text: string): string => text.replace(/['\\<\r\n\u2028\u2029]/g, asUnicodeEscape);
const withOwnQuotes = (hole: Hole): Insert => escapedInside(hole, escapeItem, /'/g);

/** Whether it has nothing but lists, numbers and strings that cannot end a script. */
const isPlainList = (text: string): boolean => /^[\s[\],\d.-]*$/.test(text.replace(PLAIN_STRING, "0"));

/** Whether a template's own text, with `HOLE` for its values, is such a list or items of one. */
export function isScriptList(own: string): boolean {
  return own.includes("'") && isPlainList(own.replaceAll(HOLE, "0"));
}

const writesList = ({ literals }: Hole): boolean => literals.some((text) => OPENS_LIST.test(text));

/** A value that stands outside the quotes: one item, unless the flow has made several of it. */
function asItem(hole: Hole): Insert {
  if (hole.isMarkup || (hole.path && /[,']|\.join\(/.test(ownTextOf(hole.madeBy, "")))) return asItIs(hole);
  if (hole.literals.some((text) => /[,']/.test(text)) || /\.join\(\)/.test(hole.code)) return withOwnQuotes(hole);
  return (message) => {
    const value = hole.read(message) ?? "";
    if (typeof value !== "string") return stringifyJson(value).replace(/['<\u2028\u2029]/g, asUnicodeEscape);
    return /^\s*[\d.-]*\s*$/.test(value) ? value : `'${escapeItem(value)}'`;
  };
}

/** For text that a node assigns, and that becomes such a list in the page `around`. Undefined for other text. */
export function layOutScriptList(parts: readonly Part[], warn: Hole["warn"], around = ""): Layout | undefined {
  const [only, second] = parts;
  const isList = typeof only === "object" && !second ? writesList(only) : isScriptList(skeletonOf(parts, HOLE));
  if (!isList || !around.includes(HOLE)) return undefined;
  const context = contextAfter(around.slice(0, around.indexOf(HOLE)), true);
  const isCode = context.kind === "script" || (context.kind === "attribute" && context.name.startsWith("on"));
  if (!isCode || endsInString(context.before)) return undefined;
  return layOut(parts, (hole, index) =>
    endsInString(skeletonOf(parts.slice(0, index), "0"))
      ? (asJoinedStrings({ ...hole, warn }, "'", escapeItem) ?? withOwnQuotes(hole))
      : asItem(hole),
  );
}

/** Where the flow has written such a list, it stays if it is plain. Any other value is left to `otherwise`. */
export function keepingScriptList(hole: Hole, otherwise: Insert): Insert {
  const isOwn = writesList(hole);
  const isOfScript = !isOwn && CODE_OPENS_LIST.test(ownTextOf(hole.earlier, "0"));
  const isOfTemplate = hole.earlier
    .split("\n")
    .some((line) => OPENS_LIST.test(line) && (line.includes("{{") || isPlainList(line)));
  if (!isOwn && !isOfScript && !isOfTemplate) return otherwise;
  const read = isOwn ? withOwnQuotes(hole) : asItIs(hole);
  const tell = once(isOfScript ? hole.warn : undefined);
  return (message, before) => {
    const text = read(message, before);
    if (!isPlainList(text)) return otherwise(message, before);
    tell(
      () => `A script has written ${hole.code} as text, so a value with a ' in it can add items. Let it give a list.`,
    );
    return text;
  };
}
