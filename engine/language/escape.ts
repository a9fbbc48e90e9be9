/** Makes a value stay text where it lands. */

const ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&apos;",
  // A parser would turn these into spaces inside an attribute.
  "\t": "&#9;",
  "\n": "&#10;",
  "\r": "&#13;",
};

/** The second class is every character that XML 1.0 forbids, even as a reference. */
const IN_ATTRIBUTE = /[&<>"'\t\n\r]|[^\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
const IN_CONTENT = /[&<>]|[^\t\n\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

const entityOrNothing = (character: string): string => ENTITIES[character] ?? "";

/** Safe in an attribute and between tags. */
export function escapeXml(text: string): string {
  return text.replace(IN_ATTRIBUTE, entityOrNothing);
}

/** Safe only between tags, where quotes and line breaks can stay readable. */
export function escapeXmlContent(text: string): string {
  return text.replace(IN_CONTENT, entityOrNothing);
}

export function escapeUrl(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, "\ufffd"));
}

export function withoutNonXml(text: string): string {
  return text.replace(/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "");
}

/** Puts an apostrophe before text that a spreadsheet would run. A signed amount, or a phone number, is only that. */
export function escapeFormula(text: string): string {
  const isFormula = /^\s*[=+\-@＝＋－＠]|^[\t\r]/.test(text) && !/^[-+]?[\d.,]*(e[-+]?\d+)?%?$/i.test(text);
  return isFormula && !/^\+\d{1,3} [\d ()-]{6,}$|^[-+]\d[\d.,]*\s?[\p{L}\p{Sc}°%²³]{1,5}$/u.test(text)
    ? `'${text}`
    : text;
}

/** The characters with which text could control a terminal. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
export const TERMINAL_CONTROL = /[\x07\x08\x0e\x0f\x1b\x7f-\x9f]/;

/** Sets the colour or style of terminal text, and does nothing else. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
export const COLOUR_CODE = /\x1b\[[\d;]{0,40}m/g;

export function escapeTerminal(text: string): string {
  if (!TERMINAL_CONTROL.test(text)) return text;
  return text.replace(
    new RegExp(TERMINAL_CONTROL, "g"),
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
