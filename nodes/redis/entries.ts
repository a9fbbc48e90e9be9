/** A stream's entries as messages. */
import { Message, stringifyJson } from "../../engine/kit/run.ts";
import type { Reply } from "./client.ts";
import type { SourceSession } from "./source.ts";
import { bodyOf, type Entry, fieldsOf } from "./values.ts";

/** Of the answer to `XREAD` or `XREADGROUP` on one stream. */
export function entriesIn(reply: Reply): Entry[] {
  return (reply as [Buffer, Entry[]][] | null)?.[0]?.[1] ?? [];
}

export function handOver(
  { link, lostTypes, settings: { stream, field, format } }: SourceSession,
  id: string,
  pairs: readonly Buffer[],
  redelivered: boolean,
): void {
  const headers = { stream, id, redelivered };
  const at = field === undefined ? -1 : pairs.findIndex((name, index) => index % 2 === 0 && `${name}` === field);
  if (at >= 0) {
    const fields = fieldsOf([...pairs.slice(0, at), ...pairs.slice(at + 2)], "raw");
    link.receive(Message.received(bodyOf(pairs[at + 1] as Buffer, format), format, { ...headers, fields }), id);
    return;
  }
  const data = fieldsOf(pairs, format);
  if (field === undefined) lostTypes.read(data);
  const hasBytes = Object.values(data)
    .flat()
    .some((value) => value instanceof Uint8Array);
  // As content it has a size, by which `maxBytes` and back-pressure go. But JSON would turn bytes into text.
  const message = hasBytes ? Message.of(data, "json", headers) : Message.received(stringifyJson(data), "json", headers);
  if (field === undefined) link.receive(message, id);
  else link.reject(new Error(`The entry has no field "${field}". Correct or remove the setting "field".`), message, id);
}
