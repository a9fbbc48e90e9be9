/** What code in the sandbox has of Node's library. A part is compiled only in a realm that uses it. */
import { basics } from "./basics.ts";
import { buffer } from "./buffer.ts";
import { bytes } from "./bytes.ts";
import { clone } from "./clone.ts";
import { crypto } from "./crypto.ts";
import { dates } from "./dates.ts";
import { drafts } from "./drafts.ts";
import { globals } from "./globals.ts";
import { intl } from "./intl.ts";
import { numbers } from "./numbers.ts";
import type { Part } from "./part.ts";
import { text } from "./text.ts";
import { url } from "./url.ts";

const PARTS: Readonly<Record<string, Part>> = {
  basics,
  buffer,
  bytes,
  clone,
  crypto,
  dates,
  drafts,
  globals,
  intl,
  numbers,
  text,
  url,
};

/** Code that could reach a global or a method without naming it. */
const INDIRECT = /\b(?:eval|Function|globalThis)\b|\](?:\??\.)?(?:\(|call\b|apply\b|bind\b)/;
const GLOBALS =
  /\b(?:Buffer|Intl|URL(?:SearchParams)?|crypto|structuredClone|Text(?:En|De)coder|atob|btoa)\b|toLocale|localeCompare|toString\([^)\d]/;
/** QuickJS is right about the present moment by itself. */
const DATES = /\bDate\b(?!\.now\b|\(\))|\bset(?:FullYear|Year|Month|Date|Hours|Minutes|Seconds|Milliseconds)\b/;

/** The parts that must be in place before this code runs. They load the others. */
export function partsFor(code: string): string[] {
  const isIndirect = INDIRECT.test(code);
  return [
    ...(isIndirect || GLOBALS.test(code) ? ["globals"] : []),
    ...(isIndirect || DATES.test(code) ? ["dates"] : []),
  ];
}

export const LIBRARY_REQUESTS: ReadonlyMap<unknown, NonNullable<Part["requests"]>[string]> = new Map([
  ...Object.values(PARTS).flatMap(({ requests }) => Object.entries(requests ?? {})),
  ["load", (name: string) => `(function (ask, load) { "use strict"; ${PARTS[name]?.source}\n})`],
]);
