/** What can be kept between messages: what JSON holds, and big integers, bytes and infinities. */
import { putField } from "../json.ts";
import { formatPath, type Step, toStep } from "../path.ts";

/** Half of what a message may have, so that a kept value can always be put into one. */
export const MAX_DEPTH = 100;
/** What a value weighs besides its text or bytes. */
const PART_BYTES = 16;
/** Up to this weight, copying all of a value is quicker than fetching its parts one by one. */
const SMALL_BYTES = 1024;

export function isContainer(value: unknown): value is Record<Step, unknown> {
  return typeof value === "object" && value !== null && !(value instanceof Uint8Array);
}

/** Shares nothing that can change with the original. Bytes never change. */
export function copyOf<T>(value: T): T {
  if (!isContainer(value)) return value;
  if (Array.isArray(value)) return value.map(copyOf) as T;
  const copy = {};
  for (const key of Object.keys(value)) putField(copy, key, copyOf(value[key]));
  return copy as T;
}

/** A copy to keep at `path`, which is used as a stack. Throws for what would not come back as it went in. */
export function keepable(value: unknown, path: Step[]): unknown {
  if (Number.isNaN(value)) {
    const place = formatPath(path);
    throw new Error(
      `${place} would be NaN, so nothing was changed. A value in its sum is missing, or is not a number. Give it a start, as in (${place} ?? 0) + 1.`,
    );
  }
  // A view would keep alive the whole buffer that it was read from.
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (typeof value === "function" || typeof value === "symbol") throw cannotKeep(path, typeof value);
  if (!isContainer(value)) return value;
  if (path.length > MAX_DEPTH) {
    throw new Error(`${formatPath(path.slice(0, 2))} would be nested more than ${MAX_DEPTH} levels deep.`);
  }
  const inside = (item: unknown, step: Step): unknown => {
    path.push(step);
    const copy = keepable(item, path);
    path.pop();
    return copy;
  };
  if (Array.isArray(value)) return Array.from(value, (item, index) => inside(item, index) ?? null);
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (kind !== "Object") throw cannotKeep(path, kind);
  const copy = {};
  for (const key of Object.keys(value)) if (value[key] !== undefined) putField(copy, key, inside(value[key], key));
  return copy;
}

const INSTEAD: Readonly<Record<string, string>> = {
  Date: "Keep date.getTime() or date.toISOString().",
  Map: "Use an object, as in seen[key] = value.",
  Set: "Use an object, as in seen[key] = true, or a list.",
};

export function cannotKeep(path: readonly Step[], kind: string): Error {
  const fix = Object.hasOwn(INSTEAD, kind) ? INSTEAD[kind] : "Keep plain objects, lists, text, numbers or bytes.";
  const place = formatPath(path.map((step) => toStep(`${step}`)));
  return new Error(`${place} is ${/^[AEIO]/i.test(kind) ? "an" : "a"} ${kind}, which cannot be kept. ${fix}`);
}

/** About its size in bytes. Counting ends once it is over `most`. */
export function weightOf(value: unknown, most = Number.POSITIVE_INFINITY): number {
  if (value === undefined) return 0;
  if (typeof value === "string" || value instanceof Uint8Array) return PART_BYTES + value.length;
  let weight = PART_BYTES;
  if (!isContainer(value)) return weight;
  if (large.has(value) && most <= SMALL_BYTES) return Number.POSITIVE_INFINITY;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    weight += weightOf(item, most - weight);
    if (weight > most) break;
  }
  return weight;
}

/** Remembered, because V8 lists all of an object's keys even for a look at the first few. */
const large = new WeakSet<object>();

/** Whether it is an object or a list that is too large to copy for every message. */
export function isLarge(value: unknown): value is Record<Step, unknown> {
  if (!isContainer(value) || weightOf(value, SMALL_BYTES) <= SMALL_BYTES) return false;
  large.add(value);
  return true;
}

/** Whether `glimpseOf` gave this in place of a value. */
export function isStandIn(value: unknown): boolean {
  return typeof value === "string" && /^\((?:a list of \d+|a large object)\)$/.test(value);
}

/** A kept value as it is now, for a trace. */
export function glimpseOf(value: unknown): unknown {
  if (!isLarge(value)) return copyOf(value);
  return Array.isArray(value) ? `(a list of ${value.length})` : "(a large object)";
}
