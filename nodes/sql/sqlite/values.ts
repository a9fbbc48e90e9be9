/** SQLite stores only integers, floats, text and bytes. A column's declared type says what else they stand for. */
import { parseJson, stringifyJson } from "../../../engine/kit/run.ts";
import type { Column } from "../driver.ts";
import type { ResultColumn, Value } from "./protocol.ts";

const NUMERIC = /^\s*[+-]?(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d+))?\s*$/i;

type Affinity = "text" | "real" | "numeric" | "none";

/** By SQLite's own rules, in their order. */
function affinityOf(type: string): Affinity {
  if (/INT/i.test(type)) return "numeric";
  if (/CHAR|CLOB|TEXT/i.test(type)) return "text";
  if (/BLOB|^(ANY)?$/i.test(type)) return "none";
  return /REAL|FLOA|DOUB/i.test(type) ? "real" : "numeric";
}

const isJson = (type: string): boolean => /^JSON/i.test(type);

function fitsInteger(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

/** The same for any two ways to write one number. Undefined for other text. */
function digitsOf(text: string): string | undefined {
  const [, whole, fraction = "", exponent = "0"] = NUMERIC.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const digits = (whole + fraction).replace(/^0+/, "");
  const last = digits.search(/[1-9]0*$/);
  return last < 0 ? "0" : `${digits.slice(0, last + 1)}e${digits.length - fraction.length + Number(exponent)}`;
}

/** Whether a column that turns such text into a number would round it. */
function isRounded(text: string, affinity: Affinity): boolean {
  if (affinity === "numeric" && /^\s*[+-]?\d{1,19}\s*$/.test(text) && fitsInteger(BigInt(text))) return false;
  const digits = text.length > 400 ? /^\s*[+-]?\d+\.?\d*\s*$/.test(text) && text : digitsOf(text);
  return Boolean(digits) && digits !== digitsOf(`${Number(text)}`);
}

/** A message's value, as a query's parameter. */
export function toParameter(value: unknown): Value {
  if (value === null || value === undefined) return null;
  if (value instanceof Uint8Array) return value;
  switch (typeof value) {
    case "boolean":
      return Number(value);
    case "number":
      if (Number.isNaN(value)) throw new Error("SQLite cannot hold NaN. Replace it with null first.");
      return value;
    case "bigint":
      return fitsInteger(value) ? value : `${value}`;
    case "string":
      if (value.includes("\0"))
        throw new Error("Remove the NUL character from the text, or store it as bytes. SQLite would cut it off there.");
      return value;
    default:
      return stringifyJson(value);
  }
}

/** A time may be text in any form or a number, since SQLite has no type for it. */
function holdsOf(type: string): Column["holds"] {
  if (/^BOOL/i.test(type)) return "boolean";
  if (/^(DATE|TIME)/i.test(type)) return "other";
  return /\b((TINY|SMALL|MEDIUM|BIG)?INT(EGER|\d)?|REAL|FLOAT\d?|DOUBLE|DEC(IMAL)?|NUM(ERIC|BER)?|MONEY)\b/i.test(
    type,
  ) && affinityOf(type) !== "text"
    ? "number"
    : undefined;
}

export function columnOf({ name, type }: ResultColumn): Column {
  const affinity = affinityOf(type);
  const holdsJson = isJson(type);
  return {
    name,
    holds: holdsJson ? "json" : holdsOf(type),
    encode(value) {
      const isText = affinity === "text" && (typeof value === "boolean" || Number.isFinite(value));
      const bound = toParameter(isText || (holdsJson && !(value instanceof Uint8Array)) ? stringifyJson(value) : value);
      const isConverted = typeof bound === "string" || typeof bound === "bigint";
      if (isConverted && (affinity === "numeric" || affinity === "real") && isRounded(`${bound}`, affinity))
        throw new Error(
          `Declare the column "${name}" as TEXT. As ${type}, SQLite would round ${`${bound}`.slice(0, 60)} to about 15 digits.`,
        );
      return bound;
    },
  };
}

function parsedOrText(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

export function decoderOf({ type }: ResultColumn): (value: Value) => unknown {
  const [holdsJson, holdsBoolean] = [isJson(type), /^BOOL/i.test(type)];
  return (value) => {
    if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
    if (holdsJson && typeof value === "string") return parsedOrText(value);
    return holdsBoolean && (value === 0 || value === 1) ? value === 1 : value;
  };
}
