/** A value in a string that its receiver reads as markup, as Slack does with the text in its JSON. */
import { escapeXmlContent } from "../escape.ts";
import { isRecord } from "../json.ts";
import type { Hole } from "./hole.ts";
import { inText } from "./own-markup.ts";

function withoutMarkup(value: unknown): unknown {
  if (typeof value === "string") return escapeXmlContent(value);
  if (Array.isArray(value)) return value.map(withoutMarkup);
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withoutMarkup(item)]));
}

/** The same hole, whose strings are escaped as they are between tags. Other values keep their type. */
export function asTextInMarkup(hole: Hole): Hole {
  if (hole.isMarkup) return hole;
  const asText = inText(hole, escapeXmlContent, true);
  return {
    ...hole,
    readMarked: undefined,
    read(message) {
      const value = hole.read(message);
      return typeof value === "string" ? asText(message, "") : withoutMarkup(value);
    },
  };
}
