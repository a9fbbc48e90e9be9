/** Values to and from PostgreSQL's text forms. */
import pg from "pg";
import { asText, parseJson, stringifyJson } from "../../../engine/kit/run.ts";
import type { Column } from "../driver.ts";
import { wholeDay, withinDigits, withinLength, withinPrecision, withinScale } from "../rounding.ts";
import { isoTime, refuseZone, withoutZone } from "../times.ts";

const {
  BOOL,
  BYTEA,
  INT2,
  INT4,
  INT8,
  OID,
  FLOAT4,
  FLOAT8,
  NUMERIC,
  DATE,
  TIME,
  TIMETZ,
  TIMESTAMP,
  TIMESTAMPTZ,
  JSONB,
  VARCHAR,
  BPCHAR,
} = pg.types.builtins;
const JSON_TEXT = pg.types.builtins.JSON;
const TEXT_ARRAY: number = 1009;
const splitArray: (text: string) => unknown[] = pg.types.getTypeParser(TEXT_ARRAY);

export type Bound = string | Buffer | null;
type Decode = (text: string) => unknown;
type Encode = (value: unknown) => Bound;

/** A domain has a `base`, and an array an `element`. */
export interface Derived {
  base: number;
  element: number;
  modifier: number;
}

const DECODERS: Readonly<Record<number, Decode>> = {
  [BOOL]: (text) => text === "t",
  [BYTEA]: (text) => Buffer.from(text.slice(2), "hex"),
  [INT2]: Number,
  [INT4]: Number,
  [OID]: Number,
  [INT8]: (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text)),
  [FLOAT4]: Number,
  [FLOAT8]: Number,
  [TIMESTAMP]: (text) => isoTime(text, false),
  [TIMESTAMPTZ]: (text) => isoTime(text, true),
  [JSON_TEXT]: (text) => parseJson(text),
  [JSONB]: (text) => parseJson(text),
};

function textOf(value: unknown): string {
  if (typeof value !== "object") return `${value}`;
  if (!(value instanceof Uint8Array)) return stringifyJson(value);
  const text = asText(value);
  if (typeof text !== "string") throw new Error("The value is bytes that are not text, which only a bytea holds.");
  return text;
}

function bytesOf(value: unknown): Buffer {
  return value instanceof Uint8Array
    ? Buffer.from(value.buffer, value.byteOffset, value.length)
    : Buffer.from(textOf(value));
}

/** In a query, text that is a JSON object or list stands for that, as in `{{ raw }}::jsonb`. */
function jsonParameter(value: unknown): string {
  try {
    if (typeof value === "string" && /^\s*[[{]/.test(value) && JSON.parse(value)) return value;
  } catch {
    // It is only text.
  }
  return stringifyJson(value);
}

function arrayOf(items: readonly unknown[], encode: Encode, nests: boolean): string {
  const written = items.map((item) => {
    if (item === null || item === undefined) return "NULL";
    if (nests && Array.isArray(item)) return arrayOf(item, encode, true);
    const bound = encode(item) ?? "";
    return `"${(typeof bound === "string" ? bound : `\\x${bound.toString("hex")}`).replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${written.join(",")}}`;
}

export class Types {
  readonly derived = new Map<number, Derived>();

  decoder(oid: number): Decode {
    const { base, element } = this.derived.get(oid) ?? {};
    if (base) return this.decoder(base);
    if (!element) return DECODERS[oid] ?? String;
    const decode = this.decoder(element);
    const inner = (item: unknown): unknown =>
      Array.isArray(item) ? item.map(inner) : item === null ? null : decode(`${item}`);
    return (text) => inner(splitArray(text));
  }

  /** `category` is as in `pg_type`. */
  holds(oid: number, category: string): Column["holds"] {
    const base = this.derived.get(oid)?.base;
    if (base) return this.holds(base, category);
    const isAmong = (...oids: number[]): boolean => oids.includes(oid);
    if (isAmong(INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC)) return "number";
    if (isAmong(DATE, TIMESTAMP, TIMESTAMPTZ)) return "time";
    if (oid === BOOL) return "boolean";
    if (isAmong(JSON_TEXT, JSONB)) return "json";
    return category === "S" || oid === BYTEA ? undefined : "other";
  }

  /** With its `modifier` it is for a table's column, and refuses what that would round. */
  encoder(oid: number, modifier?: number): Encode {
    const derived = this.derived.get(oid);
    if (derived?.base) return this.encoder(derived.base, modifier === undefined ? undefined : derived.modifier);
    if (derived?.element) {
      const encode = this.encoder(derived.element, modifier);
      const nests = derived.element !== JSONB && derived.element !== JSON_TEXT;
      return (value) => (Array.isArray(value) ? arrayOf(value, encode, nests) : textOf(value));
    }
    if (oid === BYTEA) return bytesOf;
    if (oid === JSON_TEXT || oid === JSONB)
      return modifier === undefined ? jsonParameter : (value) => stringifyJson(value);
    const digits = modifier === undefined || modifier < 0 ? 6 : modifier;
    if (oid === TIMESTAMP) return (value) => textOf(refuseZone(withoutZone(withinPrecision(value, digits))));
    if (oid === TIME) return (value) => textOf(refuseZone(withinPrecision(value, digits)));
    if (modifier === undefined) return textOf;
    if (oid === DATE) return (value) => textOf(wholeDay(value));
    if (oid === TIMESTAMPTZ || oid === TIMETZ) return (value) => textOf(withinPrecision(value, digits));
    if (oid === INT2 || oid === INT4 || oid === INT8)
      return (value) => textOf(withinScale(value, 0)).replace(/^([-+]?\d+)\.0*$/, "$1");
    if ((oid === VARCHAR || oid === BPCHAR) && modifier > 0)
      return (value) => withinLength(textOf(value), modifier - 4);
    if (oid !== NUMERIC || modifier < 0) return textOf;
    // The scale is the low 11 bits, with a sign.
    const scale = (((modifier - 4) & 0x7ff) ^ 1024) - 1024;
    return (value) => textOf(withinDigits(withinScale(value, scale), ((modifier - 4) >> 16) - scale));
  }
}
