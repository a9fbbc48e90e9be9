/** Which characters of a setting are secret. */

import type { Path } from "../../base/problem.ts";
import type { Settings } from "../model.ts";
import type { FieldInfo } from "../spec/fields.ts";
import { findFields, stringsIn } from "../spec/schema-walk.ts";
import type { Schema } from "../spec/spec.ts";
import { hasVariable, referencesIn, rewrite } from "../variable-syntax.ts";
import { headerParts } from "./header-parts.ts";
import { isSecretEntry, looksRandom } from "./secret-names.ts";

export interface Span {
  start: number;
  end: number;
  /** What it is, for the name of a variable: `password` or `token`; empty for the whole value. */
  role: string;
}

export interface SecretText {
  path: Path;
  text: string;
  kind: NonNullable<FieldInfo["secret"]>;
}

/** A user name as long as this, with no password, is a key. */
export const KEY_AS_USER = 16;

/** Where the login ends, counted from the start of what follows the scheme; -1 if there is none. `isLenient`: at the last @. */
function endOfLogin(rest: string, isLenient: boolean): number {
  const [authority = ""] = rest.split(/[/?#]/, 1);
  if (!isLenient && authority.includes("@")) return authority.lastIndexOf("@");
  // A password may hold any character as people type it, but "host:8080/a@b" has none. A variable shows as "_".
  const hasPort = (isLenient ? /^[^:/]*:\d+[/?#]/ : /^[^:/]*:[\d_]+[/?#]/).test(rest);
  return /^[^:/]*:/.test(rest) && !hasPort ? rest.lastIndexOf("@") : -1;
}

function urlSpans(url: string): Span[] {
  // It names a file.
  if (/^sqlite:/i.test(url)) return [];
  const spans: Span[] = [];
  const authority = /^[a-z][\w+.-]*:\/\//i.exec(url)?.[0].length ?? 0;
  // A mail server's URL has no path, and its user is often an address, so only the last @ can end the login.
  const loginLength = /^smtps?:\/\//i.test(url)
    ? url.slice(authority).lastIndexOf("@")
    : endOfLogin(url.slice(authority), authority === 0 || /^(amqp|postgres|mysql|mariadb)/i.test(url));
  const at = loginLength < 0 ? -1 : authority + loginLength;
  const [user = ""] = url.slice(authority, Math.max(at, authority)).split(":", 1);
  const start = authority + user.length + 1;
  if (at > start) spans.push({ start, end: at, role: "password" });
  else if (user !== "" && (at === start || user.length >= KEY_AS_USER)) {
    spans.push({ start: authority, end: start - 1, role: "token" });
  }

  const rest = Math.max(at, authority);
  for (const { 0: whole, 1: name = "", 2: value = "", 3: segment, index } of url
    .slice(rest)
    .matchAll(/[?&]([^=&#?]+)=([^&#]+)|\/([\w:-]{20,})(?=[/?#]|$)/g)) {
    // A long path segment of mixed characters is how chat hooks carry their key.
    const secret = segment ? /[a-z]/.test(segment) && /[A-Z]/.test(segment) : isSecretEntry(name, value, "query");
    const end = rest + index + whole.length;
    if (secret) spans.push({ start: end - (segment ?? value).length, end, role: "token" });
  }
  return spans;
}

/** Text that touches a variable is a prefix such as `xoxb-`, or a separator, unless it could be a secret by itself. */
function isSecretBeside(run: string, isLast: boolean): boolean {
  return looksRandom(run) || (/[\p{L}\d]{4}/u.test(run) && (isLast || /[\p{L}\d]$/u.test(run)));
}

/** Of a secret with variables in it: each of them, and the text between them that is secret too. */
function narrowed(text: string, span: Span): Span[] {
  const references = referencesIn(text.slice(span.start, span.end));
  if (references.length === 0) return [span];
  const edges = [0, ...references.flatMap(({ start, end }) => [start, end]), span.end - span.start];
  return edges.slice(1).flatMap((edge, at) => {
    const [start, end] = [span.start + (edges[at] ?? 0), span.start + edge];
    const isVariable = at % 2 === 1;
    return isVariable || isSecretBeside(text.slice(start, end), end === span.end) ? { ...span, start, end } : [];
  });
}

function wholeSpans(text: string, kind: SecretText["kind"]): Span[] {
  // The punctuation inside a `${NAME:-default}` is not the text's own.
  const blanked = (filler: string): string =>
    rewrite(
      text,
      ({ start, end }) => filler.repeat(end - start),
      (run) => run,
    );
  if (kind === "url") return urlSpans(blanked("_"));
  if (kind === "entries" && hasVariable(text)) {
    return headerParts(blanked("\0"))
      .filter(({ value, isSecret }) => isSecret || value.includes("\0"))
      .map(({ start, end }) => ({ start, end, role: "" }));
  }
  const start = kind === "entries" ? (/^(?:Bearer|Basic|Token|Bot) /i.exec(text)?.[0].length ?? 0) : 0;
  return start < text.length ? [{ start, end: text.length, role: "" }] : [];
}

/** A span is one variable, or has none. */
export function secretSpans(text: string, kind: SecretText["kind"]): Span[] {
  return wholeSpans(text, kind).flatMap((span) => narrowed(text, span));
}

/** The strings of the settings whose spec says that they can hold a secret. */
export function guardedTexts(schema: Schema, settings: Settings): SecretText[] {
  return findFields(schema, settings, (info) => info.secret).flatMap(({ path, value, info }) =>
    // A password of digits may have been written as a number.
    stringsIn(typeof value === "number" || typeof value === "bigint" ? `${value}` : value, path).map((found) => ({
      ...found,
      kind: info.secret as SecretText["kind"],
    })),
  );
}

/** The strings of a node's settings that are, or may hold, a secret. */
export function secretTexts(schema: Schema, settings: Settings): SecretText[] {
  return guardedTexts(schema, settings).filter(
    ({ path, text, kind }) => kind !== "entries" || isSecretEntry(`${path.at(-1)}`, text, "headers"),
  );
}

/** Many APIs take their key as the user name of a login that has no password. */
export function keyAsUsername({ username, password }: Settings): string | undefined {
  return typeof username === "string" && password === undefined && looksRandom(username) ? username : undefined;
}

/** `user:password` as a Basic login sends it, if the text is a URL with a password. */
export function loginOf(text: string): string | undefined {
  const login = /^https?:\/\/([^/?#:]*:[^/?#]*)@/i.exec(text)?.[1];
  try {
    return login && decodeURIComponent(login);
  } catch {
    // It is refused when the connection is made.
    return undefined;
  }
}

/** A shorter part of a secret URL, such as `/hook`, is an everyday word. */
const TELLING_PART = 8;

/** What a server may quote of a URL that is secret as a whole: its path, its query, or the key in either. */
export function secretPartsOfUrl(secret: string): string[] {
  const [, path, query = ""] = /^https?:\/\/[^/?#]*([^?#]*)(?:\?([^#]*))?/i.exec(secret) ?? [];
  if (path === undefined) return [];
  const values = query.split("&").map((pair) => pair.slice(pair.indexOf("=") + 1));
  const keys = [...path.split("/"), ...values].filter(
    (part) => part.length >= 20 || /[a-z].*[A-Z]|[A-Za-z].*\d|\d.*[A-Za-z]/.test(part),
  );
  const named = urlSpans(secret).map(({ start, end }) => secret.slice(start, end));
  const bare = path.replace(/\/$/, "");
  return [`${path}?${query}`, bare, query, ...keys]
    .filter((part) => part.length >= TELLING_PART && !part.endsWith("?"))
    .concat(named);
}
