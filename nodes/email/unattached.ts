import { isRecord } from "../../engine/kit/run.ts";
import type { Attachment } from "./settings.ts";

/** Shorter text may equal a file's by chance, and does no harm when it is repeated. */
const LONG_TEXT = 200;

function isSame(value: string | Uint8Array, content: unknown): boolean {
  if (typeof value === "string") return value === content;
  return content instanceof Uint8Array && Buffer.compare(value, content) === 0;
}

/** A message's data for the mail's text, with a note in place of each content that is attached. */
export function unattached(value: unknown, attachments: readonly Attachment[], key = ""): unknown {
  if (value instanceof Uint8Array || (typeof value === "string" && (key === "content" || value.length >= LONG_TEXT)))
    return attachments.some(({ content }) => isSame(value, content)) ? "(attached)" : value;
  if (Array.isArray(value)) return value.map((item) => unattached(item, attachments));
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, unattached(item, attachments, name)]));
}
