/**
 * XML as plain values. An element is its text, or else an object of `@attributes`, children by name (a list where
 * a name repeats), `#text`, `#comment` and `?instructions`. Where those keys alone would not give the content back
 * in its order, `#order` lists them as they came.
 */
import { type Document, type DocumentType, type Element, Node } from "slimdom";
import type { Body } from "../formats.ts";
import { putField } from "../json.ts";
import { parseDocument, textOf } from "./document.ts";

type Entry = [key: string, value: unknown];

function doctypeText({ name, publicId, systemId }: DocumentType): string {
  const system = systemId.includes('"') ? `'${systemId}'` : `"${systemId}"`;
  if (publicId) return `${name} PUBLIC "${publicId}" ${system}`;
  return systemId ? `${name} SYSTEM ${system}` : name;
}

function entryOf(node: Node, keepsSpace: boolean): Entry {
  switch (node.nodeType) {
    case Node.ELEMENT_NODE:
      return [node.nodeName, elementValue(node as Element, keepsSpace)];
    case Node.COMMENT_NODE:
      return ["#comment", node.nodeValue];
    case Node.PROCESSING_INSTRUCTION_NODE:
      return [`?${node.nodeName}`, node.nodeValue];
    case Node.DOCUMENT_TYPE_NODE:
      return ["!DOCTYPE", doctypeText(node as DocumentType)];
    default:
      return ["#text", node.nodeValue];
  }
}

function isIndentation(text: unknown): boolean {
  return /^[ \t]*\n[ \t\n]*$/.test(text as string);
}

function contentOf(parent: Element | Document, keepsSpace: boolean): Entry[] {
  const entries: Entry[] = [];
  for (let child = parent.firstChild; child; child = child.nextSibling) {
    const entry = entryOf(child, keepsSpace);
    const last = entries.at(-1);
    if (entry[0] === "#text" && last?.[0] === "#text") last[1] = `${last[1]}${entry[1]}`;
    else entries.push(entry);
  }
  const onlyIndents = entries.length > 1 && entries.every(([key, value]) => key !== "#text" || isIndentation(value));
  return onlyIndents && !keepsSpace ? entries.filter(([key]) => key !== "#text") : entries;
}

function recordOf(entries: readonly Entry[]): Record<string, unknown> {
  const groups = new Map<string, unknown[]>();
  let interleaved = false;
  let previous = "";
  for (const [key, value] of entries) {
    const group = groups.get(key);
    if (group) group.push(value);
    else groups.set(key, [value]);
    interleaved ||= group !== undefined && key !== previous;
    previous = key;
  }
  const record: Record<string, unknown> = {};
  for (const [key, values] of groups) putField(record, key, values.length === 1 ? values[0] : values);
  if (interleaved) record["#order"] = entries.map(([key]) => key).filter((key) => !key.startsWith("@"));
  return record;
}

function elementValue(element: Element, inheritsSpace: boolean): unknown {
  const space = element.getAttribute("xml:space");
  const attributes = element.attributes.map(({ name, value }): Entry => [`@${name}`, value]);
  const entries = attributes.concat(contentOf(element, space === null ? inheritsSpace : space === "preserve"));
  const [only = ["#text", ""]] = entries;
  return entries.length <= 1 && only[0] === "#text" ? only[1] : recordOf(entries);
}

export function decodeXml(body: Body): Record<string, unknown> {
  const text = textOf(body);
  const entries = contentOf(parseDocument(text), false);
  const declaration = /^\s*<\?xml\s([^?]*)\?>/.exec(text)?.[1];
  return recordOf(declaration === undefined ? entries : [["?xml", declaration.trim()], ...entries]);
}
