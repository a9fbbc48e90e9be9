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
