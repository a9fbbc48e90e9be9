/** The text `body` of a sink into a queue lands where a later sink sends it, and so is escaped as a `set`'s text is. */
import type { Content } from "../../contracts/node-type.ts";
import type { Settings } from "../../flow/model.ts";
import { JSON_TYPE } from "../../language/content-type.ts";
import { Document } from "../../language/templates/body.ts";
import { ownTextOf } from "../../language/templates/split.ts";
import type { Language, Use } from "../../language/types.ts";

/** `use` is undefined for any other sink. */
export function withQueuedBody(content: Content, sink: Settings, use: Use | undefined, language: Language): Content {
  const { body, format } = content;
  if (!use || !body || sink.escapeMarkup) return content;
  const isFollowed = use.isBody || use.neededBy || use.isUrl;
  if (!isFollowed && (format === "raw" || !use.mayBecome?.length)) return content;
  const text = language.assignment(sink.body, use);
  const mayBeDocument = /^\s*["<[{]/.test(ownTextOf(`${sink.body}`, "x"));
  return {
    ...content,
    body: {
      render(message) {
        // A document keeps its type, so that the nodes behind the queue can read its fields.
        const own = mayBeDocument ? body.render(message) : undefined;
        return own instanceof Document && (own.type === JSON_TYPE || !use.contentType) ? own : text.render(message);
      },
    },
  };
}
