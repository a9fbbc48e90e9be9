/** A parameter's value as JavaScript that gives that value and does nothing else. */
import { isRecord } from "../../language/json.ts";

/** Text that no template escapes, wherever it lands. */
export const INERT = /^[A-Za-z\d_][\w.-]*$/;

/** Without braces and tags, which the readers of templates and scripts would take for the author's own. */
function quoted(text: string): string {
  return JSON.stringify(text).replace(/[<>{}]/g, (found) => `\\u00${found.charCodeAt(0).toString(16)}`);
}

/**
 * A template leaves the markup in an expression's own strings unescaped. With `isInserted`, text is the result of a call,
 * and so is escaped as a message's values are.
 */
export function literalOf(value: unknown, isInserted = false): string {
  if (typeof value === "string") return isInserted && !INERT.test(value) ? `String(${quoted(value)})` : quoted(value);
  if (Array.isArray(value)) return `[${value.map((item) => literalOf(item, isInserted)).join(", ")}]`;
  if (!isRecord(value)) return typeof value === "bigint" ? `${value}n` : `${value}`;
  const fields = Object.entries(value).map(
    ([key, item]) => `${key === "__proto__" ? `[${quoted(key)}]` : quoted(key)}: ${literalOf(item, isInserted)}`,
  );
  return `({ ${fields.join(", ")} })`;
}
