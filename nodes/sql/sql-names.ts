/** How a query must write the names that the form completes. */
import type { TableNames } from "../../engine/kit/run.ts";
import type { DatabaseKind } from "./address.ts";
import { DIALECTS } from "./dialects.ts";
import type { ListedTable } from "./driver.ts";

/** Reserved in at least one database, and likely as a name. */
const RESERVED = new Set(
  (
    "all and as asc between by case change check column condition constraint create default delete desc distinct else end " +
    "from function group groups in index insert interval is join key keys left like limit match not null offset on option or " +
    "order primary range rank read references release right row rows select set signal system table then to transaction " +
    "trigger union unique update usage user values when where window with write"
  ).split(" "),
);

export function withSqlNames(tables: readonly ListedTable[], kind: DatabaseKind): TableNames[] {
  const plain = kind === "postgres" ? /^[a-z_][a-z\d_]*$/ : /^[a-z_]\w*$/i;
  const written = (name: string): string =>
    plain.test(name) && !RESERVED.has(name.toLowerCase()) ? name : DIALECTS[kind].quote(name);
  const named = <T extends { name: string }>(one: T, inSql: string): T =>
    inSql === one.name ? one : { ...one, inSql };
  return tables.map(({ name, columns }) =>
    named(
      { name, columns: columns.map((column) => named(column, written(column.name))) },
      name.split(".").map(written).join("."),
    ),
  );
}
