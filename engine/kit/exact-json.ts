/** JSON that gives back exactly the value that went in: bytes, big integers, and numbers that JSON has no word for. */

import { isRecord } from "../language/json.ts";

/** A value that JSON lacks is written as `{ "$": [kind, text] }`, and so is a user's object that has this key. */
const TAG = "$";
const TAGGED = `{"${TAG}":[`;

/** Whether `JSON.stringify`, and then either `JSON.parse` or `parseJson`, gives this value back. */
export function isPlainJson(value: unknown): boolean {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return true;
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER && !Object.is(value, -0);
  if (Array.isArray(value)) {
    for (const item of value) if (!isPlainJson(item)) return false;
    return true;
  }
  if (!isRecord(value)) return false;
  for (const key in value) if (key === TAG || !isPlainJson(value[key])) return false;
  return true;
}

function tagged(value: unknown): unknown {
  if (value === undefined) return { [TAG]: ["undefined"] };
  if (typeof value === "bigint") return { [TAG]: ["bigint", `${value}`] };
  if (typeof value === "number" && !isPlainJson(value))
    return { [TAG]: ["number", Object.is(value, -0) ? "-0" : `${value}`] };
  if (value instanceof Uint8Array)
    return { [TAG]: ["bytes", Buffer.from(value.buffer, value.byteOffset, value.length).toString("base64")] };
  if (Array.isArray(value)) return Array.from(value, tagged);
  if (!isRecord(value) || typeof value.toJSON === "function") return value;
  const entries = Object.entries(value).map(([key, item]) => [key, tagged(item)]);
  return Object.hasOwn(value, TAG) ? { [TAG]: ["object", entries] } : Object.fromEntries(entries);
}

function untagged(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(untagged);
  if (!isRecord(value)) return value;
  const [kind, inner] = (value[TAG] ?? ["object", Object.entries(value)]) as [string, never];
  if (kind === "object")
    return Object.fromEntries((inner as [string, unknown][]).map(([key, item]) => [key, untagged(item)]));
  if (kind === "bytes") return Buffer.from(inner, "base64");
  if (kind === "bigint") return BigInt(inner);
  return kind === "number" ? Number(inner) : undefined;
}

export function writeExactJson(value: unknown): string {
  return JSON.stringify(isPlainJson(value) ? value : tagged(value));
}

export function readExactJson(text: string): unknown {
  return text.includes(TAGGED) ? untagged(JSON.parse(text)) : JSON.parse(text);
}
