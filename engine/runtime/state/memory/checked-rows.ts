/** Rows whose last column, `sum`, is a checksum of the others. */
import { checksum } from "../../../base/checksum.ts";
import type { Database } from "../../../contracts/database.ts";

type Column = string | number;

function sumOf(columns: readonly Column[]): number {
  return checksum(Buffer.from(columns.join("\n")));
}

export function withSum(...columns: Column[]): Column[] {
  return [...columns, sumOf(columns)];
}

/** `sql` must select every column, in the table's order. Throws if a row is not as it was written. */
export function readChecked<Row extends Record<string, Column>>(database: Database, sql: string, id: number): Row[] {
  const rows = database.read<Row>(sql, [id]);
  if (rows.some(({ sum, ...columns }) => sum !== sumOf(Object.values(columns)))) throw new Error("Wrong checksum.");
  return rows;
}
