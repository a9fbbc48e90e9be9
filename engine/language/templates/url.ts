/** Values in a URL, and in a form. */
import { escapeUrl } from "../escape.ts";
import { formatPath } from "../path.ts";
import { toText } from "../values.ts";
import {
  asItIs,
  escaped,
  escapedInside,
  type Hole,
  type Insert,
  isHole,
  type Layout,
  layOut,
  type Part,
  skeletonOf,
} from "./hole.ts";
import { piecesOf } from "./own-text.ts";

/** What a sender fills in. An empty value elsewhere, such as in `vars`, is the flow's own choice. */
const SENDERS_OWN = /^(data\b|headers\.(query|params)\.)/;

const escapeUnencoded = (text: string): string => text.replace(/%(?![\da-f]{2})|[^%]+/gi, escapeUrl);

/** What the author has percent-encoded is not encoded twice. */
export function urlEscapeFor({ madeBy }: Hole): (text: string) => string {
  const toSafe = /\bencodeURI(Component)?\(|["']%[\da-f]{2}["']/i.test(madeBy) ? escapeUnencoded : escapeUrl;
  return /\.replace(All)?\(.*, *["']\+["']\)/.test(madeBy) ? (text) => text.replace(/[^+]+/g, toSafe) : toSafe;
}

/** Whether the hole stands for whole fields, as in `?{{ query }}&page=2`, and not for a name or a value. */
function isFields(before: Part | undefined, next: Part | undefined, starts: RegExp): boolean {
  const [left = "", right = ""] = [before, next].map((part) => (isHole(part) ? "x" : part));
  return starts.test(left) && /^(&|#|\s*$)/.test(right);
}

function asEncoded(hole: Hole): Insert {
  return escaped(hole, (text) => text.replace(/%(?![\da-f]{2})|[^%=&+]+/gi, escapeUrl));
}

/** Undefined unless its code joins the fields. */
function asOwnFields(hole: Hole): Insert | undefined {
  if (hole.madeBy.includes("URLSearchParams") || (hole.path && /^[\w.-]+=\S*\{\{/.test(hole.madeBy)))
    return asEncoded(hole);
  return hole.literals.some((text) => text.includes("="))
    ? escapedInside(hole, urlEscapeFor(hole), /[=&]/g)
    : undefined;
}

function inUrl(hole: Hole, next: Part | undefined): Insert {
  const toSafe = urlEscapeFor(hole);
  const endsSegment = next === undefined || (typeof next === "string" && /^[/?#]/.test(next));
  return (message, url) => {
    const value = toText(hole.read(message));
    if (hole.isMarkup) return value;
    if (value.length <= 2 && !/[?#]/.test(url)) {
      // No escape stops a URL's parser from following `..`, so such a value is refused.
      if ((value === "." || value === "..") && /\/\.\.?$/.test(url + value))
        throw new Error(`The value "${value}" would lead to another path of the URL.`);
      if (value === "" && hole.path && SENDERS_OWN.test(hole.path.join(".")) && endsSegment && url.endsWith("/"))
        throw new Error(`${formatPath(hole.path)} is empty, which would lead to another path of the URL.`);
    }
    return toSafe(value);
  };
}

export function layOutUrl(parts: readonly Part[]): Layout {
  return layOut(parts, (hole, index) => {
    const next = parts[index + 1];
    return (isFields(parts[index - 1], next, /[?&]$/) && asOwnFields(hole)) || inUrl(hole, next);
  });
}

/** Only the values of the query are encoded, and a `%20` in one is taken to be encoded already. */
export function layOutQuery(parts: readonly Part[]): Layout {
  return layOut(parts, (hole, index) =>
    /([?&][^&#]*|^[\w.-]+)=[^&#]*$/.test(skeletonOf(parts.slice(0, index), "x"))
      ? escaped(hole, escapeUnencoded)
      : asItIs(hole),
  );
}

export function layOutForm(parts: readonly Part[]): Layout {
  return layOut(parts, (hole, index) =>
    isFields(parts[index - 1], parts[index + 1], /(^|&)$/)
      ? (asOwnFields(hole) ?? asEncoded(hole))
      : escaped(hole, urlEscapeFor(hole)),
  );
}

/** For an expression that builds a whole URL, as `"/s?q=" + data.q` does. Undefined where it writes no query. */
export function layOutOwnQuery(hole: Hole): Layout | undefined {
  const own = hole.literals.join(" ");
  if (!/[?&][\w.[\]-]+=/.test(own) || own.includes("#")) return undefined;
  const ends = own.includes("+") || /encodeURI|URLSearchParams/.test(hole.code) ? /[&#]/g : /[&#+]/g;
  const insert: Insert = (message) =>
    piecesOf(hole, message, /[=&]/g)
      .map((piece, index, all) => (all[index - 1] === "=" && index % 2 === 0 ? piece.replace(ends, escapeUrl) : piece))
      .join("");
  return [insert];
}
