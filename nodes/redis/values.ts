/** Between a message's values and Redis's, which are all bytes. */
import { asText, type Body, decode, type Format, Message, stringifyJson } from "../../engine/kit/run.ts";
import type { Argument, Reply } from "./client.ts";

export type Entry = [id: Buffer, fields: Buffer[] | null];

export function argumentOf(value: unknown): Argument {
  if (typeof value === "string") return value;
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.byteLength);
  return typeof value === "object" ? stringifyJson(value) : String(value);
}

/** A copy, or it would keep the whole chunk that it was read in. */
export function bodyOf(bytes: Buffer, format: Format): Body {
  const body = format === "bytes" ? bytes : asText(bytes);
  return typeof body === "string" ? body : new Uint8Array(body);
}

/** Redis does not say what a value is, and one answer can hold JSON beside plain text. So what is not JSON stays text. */
function decoded(bytes: Buffer, format: Format): unknown {
  const body = bodyOf(bytes, format);
  if (typeof body !== "string" || !(format === "json" || (format === "auto" && /^\s*[[{]/.test(body)))) return body;
  try {
    return decode(body, "json");
  } catch {
    return body;
  }
}

function valueOfReply(reply: Reply, format: Format): unknown {
  if (reply instanceof Error) throw new Error(`It was run, but its answer holds an error. (${reply.message})`);
  if (Array.isArray(reply)) return reply.map((item) => valueOfReply(item, format));
  if (typeof reply === "string") return Number.isSafeInteger(Number(reply)) ? Number(reply) : BigInt(reply);
  return reply && decoded(reply, format);
}

/** Of names and values in turn. A stream's entry can have a name twice, which gives a list. */
export function fieldsOf(pairs: readonly Buffer[], format: Format): Record<string, unknown> {
  const fields = new Map<string, unknown[]>();
  for (let at = 0; at < pairs.length; at += 2) {
    const name = asText(pairs[at] as Buffer);
    const key = typeof name === "string" ? name : Buffer.from(name).toString("base64");
    const value = decoded(pairs[at + 1] as Buffer, format);
    if (!fields.get(key)?.push(value)) fields.set(key, [value]);
  }
  return Object.fromEntries([...fields].map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
}

function shaped(name: string, reply: Reply, format: Format): unknown {
  if (name === "HGETALL" || name === "CONFIG GET") return fieldsOf(reply as Buffer[], format);
  if (name !== "XRANGE" && name !== "XREVRANGE") return valueOfReply(reply, format);
  return (
    (reply as Entry[] | null)?.map(([id, pairs]) => ({ id: `${id}`, fields: fieldsOf(pairs ?? [], format) })) ?? []
  );
}

/** `name` is the command's. */
export function answerOf(name: string, reply: Reply, format: Format): Message {
  if (!Buffer.isBuffer(reply)) return Message.of(shaped(name, reply, format), "json");
  const body = bodyOf(reply, format);
  const isText = format === "json" ? decoded(reply, format) === body : format === "xml" && !/^\s*</.test(`${body}`);
  return Message.received(body, isText ? "raw" : format);
}
