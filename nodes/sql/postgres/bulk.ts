/** Sends many rows as one array for each column. That costs the server a third of what a long `VALUES` does. */
import type { Table } from "../driver.ts";
import type { Bound } from "./types.ts";

const BYTEA = 17;
const TEXT = 25;
const HEADER_BYTES = 20;

/** In the binary form, which needs no escaping. */
function arrayOf(items: readonly Bound[], element: number): Buffer {
  let size = HEADER_BYTES;
  for (const item of items) size += 4 + (item === null ? 0 : Buffer.byteLength(item));
  const array = Buffer.allocUnsafe(size);
  let at = 0;
  // One dimension, that may have NULLs, with its length and its first index.
  for (const word of [1, 1, element, items.length, 1]) at = array.writeInt32BE(word, at);
  for (const item of items) {
    const length = item === null ? -1 : typeof item === "string" ? array.write(item, at + 4) : item.copy(array, at + 4);
    at = array.writeInt32BE(length, at) + Math.max(length, 0);
  }
  return array;
}

/** `types` has the columns that text can be cast for, with no length or scale, since a cast would cut a value to fit. */
export function bulkFor(types: ReadonlyMap<string, string>): Table["bulk"] {
  return (columns, rows) => {
    const casts = columns.map(({ name }) => types.get(name));
    if (casts.includes(undefined)) return undefined;
    const arrays = casts.map((type, at) => `$${at + 1}::${type === "bytea" ? type : "text"}[]`);
    return {
      sql: `SELECT ${casts.map((type, at) => `c${at}::${type}`)} FROM unnest(${arrays}) AS given(${casts.map((_, at) => `c${at}`)})`,
      values: casts.map((type, at) =>
        arrayOf(
          rows.map((row) => row[at] as Bound),
          type === "bytea" ? BYTEA : TEXT,
        ),
      ),
    };
  };
}
