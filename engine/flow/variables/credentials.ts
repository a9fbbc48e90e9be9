/** Credentials that no setting names: those that a message brings in its headers, its query or its content. */

import { isRecord } from "../../language/json.ts";
import { readingsOf, unescapeOnce } from "./escapes.ts";
import { secretPartsOfHeader } from "./header-parts.ts";
import { HOOK_URL, KNOWN_TOKEN, LOGIN_HEADER, PRIVATE_KEY, URL_PASSWORD } from "./key-patterns.ts";
import { isCredential, looksRandom } from "./secret-names.ts";
import type { Found } from "./secret-search.ts";

export type Place = Parameters<typeof isCredential>[2];

/** A form's field, such as `user[password]`, whose brackets may be escaped. */
const FIELD = String.raw`((?:[\w.[\]-]|%5[BDbd]){1,100})`;
/** In a form, a space is a `+`. */
const GAP = String.raw`[\s+]{0,9}`;
const NAME = String.raw`(?<![\w-])([\w-]{1,60})`;
/** A quote that punctuation follows is the end of a JSON string, as in `{"label":"Password:","id":1}`. */
const OPENS = String.raw`(?!\s{0,9}[,:}\]])`;
const TAG = String.raw`<(?:\w+:)?([\w-]{1,60})(?: [^<>]{0,300})?>\s{0,99}`;

/** Text is searched, and not parsed, since a failed message is often one that does not parse. The last group is the value. */
const NAMED = (
  [
    [String.raw`"([\w.[\]-]{1,100})"${GAP}:${GAP}\[?"((?:[^"\\\n]|\\.){1,8192})`, "content"],
    [String.raw`\\"([\w.-]{1,60})\\"${GAP}:${GAP}\\"((?:[^"\\\n]|\\+[^"\\]){1,8192})`, "content"],
    [String.raw`${NAME}["']? ?(?::|=>?)${GAP}'${OPENS}((?:[^'\\\n]|\\.){1,8192})(?=')`, "content"],
    [String.raw`${NAME}["']? ?(?::|=>?)${GAP}"${OPENS}((?:[^"\\\n]|\\.){1,8192})`, "content"],
    [
      String.raw`[{,]\s{0,99}["']?([\w-]{1,60})["']?: ?(?![\d.eE+-]{1,40}[\s,}])(\w[^\s,{}"'\\]{0,8192})(?= ?[,}])`,
      "content",
    ],
    [String.raw`${TAG}([^<>\s][^<>]{0,8192})(?=</)`, "content"],
    [String.raw`${TAG}<!\[CDATA\[((?:[^\]]|\](?!\]>)){1,8192})`, "content"],
    [String.raw`(?:[?&](?:amp;)?|(?<![^])(?=\S*(?![^])))${FIELD}=([^&#\s"'<>\\]{1,8192})`, "query"],
    [String.raw`(?<![\w?&.%[\]-])${FIELD}=([^&\s"'<>\\]{1,8192})`, "content"],
    // As in a database's connection string.
    [String.raw`;([A-Za-z]{1,40})=([^;\s"'<>\\]{1,8192})`, "content"],
    [String.raw`^[ \t<>-]{0,40}([\w-]{1,60}): (?![[{|>])([^\r\n'"]{1,8192})`, "content"],
    [String.raw`; ?name="?${FIELD}"?(?:\r?\n[\w-]{1,40}:.{0,200}){0,4}\r?\n\r?\n([^\r\n]{1,8192})`, "query"],
  ] as const
).map(([source, place]) => [new RegExp(source, "gm"), place] as const);
/** Spares most text the search for names. */
const MAY_BE_NAMED =
  /pass|pwd|secret|auth|token|key|cookie|cred|jwt|sig|hmac|code=|app_?id=|kennwort|wachtwoord|contrase|senha/i;
const SCHEME = /^(?:Bearer|Basic|Token|Bot|ApiKey) +/i;
/** Stands for a value, or says that there is none. */
const NO_VALUE = /^(?:\*+|\$\{.*|\{\{.*|true|false|null|none|undefined|Bearer|Basic)$/i;

/** The secret part of a named value: `Bearer` stays, so that a flow which takes it off still can. */
export function credentialOf(name: string, value: string, place: Place): string | undefined {
  if (!isCredential(name, value.replace(SCHEME, ""), place)) return undefined;
  const secret = value.replace(SCHEME, "");
  return secret === "" || NO_VALUE.test(secret) ? undefined : secret;
}

function credentialsAsWritten(text: string): Found[] {
  const found: Found[] = [];
  const add = ({ 0: whole, index }: RegExpExecArray, secret: string | undefined): void => {
    if (!secret) return;
    const start = index + whole.lastIndexOf(secret);
    found.push({ start, end: start + secret.length, secret });
  };
  for (const [pattern, place] of MAY_BE_NAMED.test(text) ? NAMED : []) {
    for (const match of text.matchAll(pattern)) {
      const [, name = "", value = ""] = match;
      add(match, credentialOf(name.replace(/%5[bd]/gi, " "), value, place));
    }
  }
  if (text.length < 16) return found;
  for (const pattern of [KNOWN_TOKEN, HOOK_URL, PRIVATE_KEY]) {
    for (const match of text.matchAll(pattern)) add(match, match.at(-1));
  }
  for (const match of text.matchAll(LOGIN_HEADER)) if (looksRandom(match[2] ?? "")) add(match, match[2]);
  for (const match of text.matchAll(URL_PASSWORD)) add(match, credentialOf("password", match[1] ?? "", "content"));
  return found;
}

/** Also those in escaped text, such as the JSON in a form's `payload`. */
export function credentialsInText(source: string): Found[] {
  return [...readingsOf(source)].flatMap(({ text, positionOf }) =>
    credentialsAsWritten(text).map(({ start, end, secret }) => ({
      start: positionOf(start),
      end: positionOf(end),
      secret,
    })),
  );
}

/** What a value in text may stand for: as in JSON or a URL, or as in a form. */
function meaningsOf(written: string): string[] {
  return [written, written.replaceAll("+", " ")].map((text) => unescapeOnce(text)?.text ?? text);
}

/** Where the fields of a field are. */
export function placeBelow(name: string, place: Place): Place {
  return place === "headers" && name === "query" ? "query" : place;
}

/** The text that a value holds as base64, as a Basic login does, and a header of bytes once it is stored. */
function textInside(value: string): string {
  const text = /^(?:[A-Za-z\d+/]{4}){1,2048}(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/.test(value) ? atob(value) : "";
  return /^[ -~]+$/.test(text) ? text : "";
}

/** A flow may take a credential apart: a cookie into its values, a Basic login into a name and a password. */
function partsOf(secret: string): string[] {
  const values = secretPartsOfHeader(secret.slice(0, 8192));
  const inside = textInside(secret).replace(SCHEME, "");
  // The last word of a passphrase is not a secret by itself.
  return [
    secret,
    ...(secret.includes("=") ? values : values.filter(looksRandom)),
    inside.slice(inside.indexOf(":") + 1),
  ];
}

/** Adds the credentials anywhere in a value to `into`. */
export function collectCredentials(value: unknown, place: Place, into: Set<string>, name = ""): void {
  if (Array.isArray(value)) for (const item of value) collectCredentials(item, place, into, name);
  else if (value instanceof Uint8Array) {
    if (name !== "" && value.length <= 8192) collectCredentials(new TextDecoder().decode(value), place, into, name);
  } else if (isRecord(value)) {
    for (const key in value) collectCredentials(value[key], placeBelow(name, place), into, key);
  } else if (typeof value === "string" || (place !== "content" && typeof value === "number")) {
    const text = `${value}`;
    const named = credentialOf(name, text, place);
    const secrets = named ? partsOf(named) : credentialsInText(text).flatMap(({ secret }) => meaningsOf(secret));
    for (const secret of secrets) into.add(secret);
  }
}
