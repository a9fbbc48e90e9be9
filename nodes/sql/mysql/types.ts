/** Values to and from MySQL's and MariaDB's types. */
import mysql, { type FieldPacket } from "mysql2";
import { parseJson, stringifyJson } from "../../../engine/kit/run.ts";
import type { Column } from "../driver.ts";
import { wholeDay, withinPrecision, withinScale } from "../rounding.ts";
import { isoTime, withoutZone } from "../times.ts";

const { TINY, LONGLONG, FLOAT, NEWDECIMAL, DATETIME, TIMESTAMP, BIT, JSON: JSON_TYPE } = mysql.Types;
const { BIGINT, DECIMAL } = mysql.TypedParameter;

type Convert = (value: unknown) => unknown;

const asItIs: Convert = (value) => value;

/** Digits that must not be compared as text, which MySQL would turn into a float. */
class Decimal {
  constructor(readonly digits: string) {}
}

function integerOf(value: unknown): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value as string);
}

/** The shortest number that is this 32-bit float. */
function shortFloat(value: unknown): number {
  const spellings = [6, 7, 8, 9].map((digits) => Number((value as number).toPrecision(digits)));
  return spellings.find((one) => Math.fround(one) === value) ?? (value as number);
}

export function decoderOf({ columnType, columnLength, extendedFormat }: FieldPacket): Convert {
  if (columnType === JSON_TYPE || extendedFormat === "json") return (value) => parseJson(`${value}`);
  if (columnType === LONGLONG) return integerOf;
  if (columnType === FLOAT) return shortFloat;
  if (columnType === DATETIME || columnType === TIMESTAMP)
    return (value) => isoTime(`${value}`, columnType === TIMESTAMP);
  if (columnType === TINY && columnLength === 1) return (value) => (value === 0 || value === 1 ? value === 1 : value);
  if (columnType !== BIT) return asItIs;
  return (value) => {
    const bits = integerOf(`0x${(value as Buffer).toString("hex")}`);
    return columnLength === 1 ? bits === 1 : bits;
  };
}

/** For a value that came from this column of a result, and is compared with it. */
export function comparerOf({ columnType }: FieldPacket): Convert {
  if (columnType === DATETIME || columnType === TIMESTAMP) return withoutZone;
  if (columnType === FLOAT) return (value) => Math.fround(value as number);
  return columnType === NEWDECIMAL ? (value) => new Decimal(`${value}`) : asItIs;
}

/** A row of `SHOW COLUMNS`. */
export interface ShownColumn {
  Field: string;
  Type: string;
  Null: string;
  Default: unknown;
  Extra: string;
}

function holdsOf(type: string): Column["holds"] {
  if (/^(tinyint|bit)\(1\)/.test(type)) return "boolean";
  if (/^((tiny|small|medium|big)?int|decimal|float|double|year)\b/.test(type)) return "number";
  if (/^(date|datetime|timestamp)\b/.test(type)) return "time";
  return /^(time|bit|uuid|inet\d)\b/.test(type) || (/^enum/.test(type) && !/[(,]''[,)]/.test(type))
    ? "other"
    : undefined;
}

export function columnOf({ Field, Type, Null, Default, Extra }: ShownColumn, isJson: boolean): Column {
  const type = `${Type}`;
  // An enum's default is its first choice.
  const hasDefault = Default !== null || /auto_increment|generated/i.test(`${Extra}`) || type.startsWith("enum");
  const notNull = Null === "YES" ? undefined : hasDefault ? "defaulted" : "required";
  return {
    name: Field,
    holds: isJson || type === "json" ? "json" : holdsOf(type),
    notNull,
    encode: encoderOf(type, isJson),
  };
}

/** Strict mode refuses the rest of what would not fit. */
function encoderOf(type: string, isJson: boolean): Convert {
  const [, name = "", first = "0", second = "0"] = /^(\w+)(?:\((\d+)(?:,(\d+))?\))?/.exec(type) ?? [];
  if (isJson || name === "json") return (value) => stringifyJson(value);
  if (/int$|^year$/.test(name)) return (value) => withinScale(value, 0);
  if (name === "decimal") return (value) => withinScale(value, Number(second));
  if (name === "date") return wholeDay;
  if (/^(datetime|timestamp|time)$/.test(name)) return (value) => withoutZone(withinPrecision(value, Number(first)));
  // A number would be taken for a position among the choices, and true would become "1".
  if (/char$|text$|^enum$|^set$/.test(name)) return (value) => (typeof value === "object" ? value : `${value}`);
  return asItIs;
}

/** The library would send an integer as a float, and one beyond 2^53 as text. */
export function parameterOf(value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) throw new Error(`MySQL has no value for ${value}.`);
  if (Number.isSafeInteger(value)) return BIGINT(value as number);
  if (typeof value === "bigint") {
    if (BigInt.asIntN(64, value) === value) return BIGINT(value);
    return BigInt.asUintN(64, value) === value ? BIGINT.unsigned(value) : DECIMAL(`${value}`);
  }
  if (value instanceof Decimal) return DECIMAL(value.digits);
  return typeof value !== "object" || value === null || value instanceof Uint8Array ? value : stringifyJson(value);
}
