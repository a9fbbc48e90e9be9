/** What a format makes of a message on its way into a queue, and out of it. */

import { declared, type Format, Message, type Outgoing } from "../../engine/kit/run.ts";

/** A value stays a value wherever the format allows, since its encoding would turn bytes inside it into text. */
export function messageToStore(outgoing: Outgoing): Message {
  const { message, format, hasBody } = outgoing;
  if (!hasBody && format === message.format) return message;
  const isValue = hasBody ? typeof outgoing.value !== "string" : message.changed;
  if (isValue && (format === "json" || outgoing.value instanceof Uint8Array))
    return message.withData(outgoing.value, format);
  const { body, contentType } = outgoing;
  const isJson = format === "raw" && hasBody && contentType === "application/json";
  const encoded = message.withBody(
    body,
    isJson ? "json" : format,
    outgoing.declared ?? (hasBody ? declared(contentType) : undefined),
  );
  const { table, columns } = message.declared ?? {};
  return table || columns ? encoded.noting({ table, columns }) : encoded;
}

export function inFormat(message: Message, format: Format): Message {
  if (format === "auto" || format === message.format) return message;
  const { original, headers, envelope, declared: label, vars } = message;
  return Message.received(original, format, headers, envelope, label && { ...label, isForm: false }, vars);
}
