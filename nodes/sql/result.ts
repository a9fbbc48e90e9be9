/** Collects a statement's rows, up to the size limit. */
import type { Column, Row, RowHandler } from "./driver.ts";

export function tooLarge(maxBytes: number): Error {
  return new Error(
    `The result is larger than the limit of ${maxBytes} bytes. Select fewer rows or columns, or raise "maxBytes".`,
  );
}

export function collectInto(rows: Row[], maxBytes: number): RowHandler {
  let total = 0;
  return (row, bytes) => {
    total += bytes;
    if (total > maxBytes) throw tooLarge(maxBytes);
    rows.push(row);
  };
}

/** A row is an object, in which the second would replace the first. */
export function refuseRepeatedNames(columns: readonly Column[]): void {
  const repeated = columns.find(({ name }, at) => columns.findIndex((other) => other.name === name) !== at);
  if (repeated) throw new Error(`The result has two columns named "${repeated.name}". Rename one with AS.`);
}
