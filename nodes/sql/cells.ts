/** Reads a field as its column's type, alike for all databases. A CSV file or a web form has only text to give. */
import { kindOf, parseJson } from "../../engine/kit/run.ts";
import type { Column } from "./driver.ts";
import { asIso } from "./times.ts";

const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const TRUE = /^(true|t|yes|y|on|1)$/i;
const FALSE = /^(false|f|no|n|off|0)$/i;
/** Seconds or milliseconds since 1970, where `20250131` is a date. */
const EPOCH = /^(\d{9,10}(\.\d+)?|\d{13})$/;

export function isBlank(value: unknown): boolean {
  return typeof value === "string" && value.trim() === "";
}

function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.slice(0, 60));
  return typeof value === "object" ? kindOf(value) : `${value}`;
}

function numberOf(value: unknown, { takesNaN }: Column): unknown {
  if (typeof value !== "string" && typeof value !== "object") return value;
  const text = typeof value === "string" ? value.trim() : "";
  if (NUMBER.test(text) || (takesNaN && /^(nan|[-+]?inf(inity)?)$/i.test(text))) return text;
  throw new Error(
    `It takes a number, and this is ${shown(value)}. Write it like 1234.5, with no unit or comma, or leave it empty for NULL.`,
  );
}

function booleanOf(value: unknown): unknown {
  const text = typeof value === "object" ? "" : `${value}`.trim();
  if (TRUE.test(text) || FALSE.test(text)) return TRUE.test(text);
  // MySQL's boolean is a small integer, and some tables use it as one.
  if (/^-?\d+$/.test(text)) return Number(text);
  throw new Error(`It takes a boolean, and this is ${shown(value)}. Write true or false, yes or no, or 1 or 0.`);
}

function timeOf(value: unknown): unknown {
  if (typeof value === "string" && !EPOCH.test(value.trim())) return asIso(value.trim());
  if (typeof value === "object" || typeof value === "boolean")
    throw new Error(`It takes a time, and this is ${shown(value)}. Write it like 2025-01-31T10:00:00Z.`);
  const ms = Number(value) < 1e11 ? "Number(value) * 1000" : "Number(value)";
  throw new Error(
    `It takes a time, and ${value} is a number. Convert it first, as with new Date(${ms}).toISOString().`,
  );
}

function documentOf(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? parseJson(text) : text;
  } catch {
    throw new Error(`It takes JSON, and ${shown(text)} is not valid. Correct it, or leave it empty for NULL.`);
  }
}

/** The value to bind. Throws where the column cannot hold it. */
export function cellOf(value: unknown, column: Column, row: Readonly<Record<string, unknown>>): unknown {
  // Text is a JSON value too. Only in a row that has nothing but text does it stand for another.
  const isString = column.holds === "json" && Object.values(row).some((cell) => typeof cell !== "string");
  const holds = isString ? undefined : column.holds;
  if (value === null || (holds && isBlank(value))) return null;
  if (holds === "json") return column.encode(documentOf(value as string));
  if (holds === "number") return column.encode(numberOf(value, column));
  if (holds === "boolean") return column.encode(booleanOf(value));
  return column.encode(holds === "time" ? timeOf(value) : value);
}
