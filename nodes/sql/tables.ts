/** Finds tables and columns by the names that a flow or a message gives. */
import { RecentMap, suggest } from "../../engine/kit/run.ts";
import type { Column, Database, Table } from "./driver.ts";

/** A table may be altered while a flow runs. */
const KNOWN_FOR_MS = 10_000;

export interface FoundTable extends Table {
  /** As the database spells it. */
  path: readonly string[];
  byName: ReadonlyMap<string, Column>;
  foundAt: number;
}

/** The column of that name, or else the only one that differs in case. */
export function columnNamed(columns: readonly Column[], name: string): Column | undefined {
  const alike = columns.filter((column) => column.name.toLowerCase() === name.toLowerCase());
  return alike.length === 1 ? alike[0] : alike.find((column) => column.name === name);
}

export function noColumn(holder: string, name: string, columns: readonly Column[], fix: string): Error {
  const names = columns.map((column) => column.name);
  const listed = `${names.slice(0, 20).join(", ")}${names.length > 20 ? " and more" : ""}`;
  return new Error(
    `${holder} has no column ${JSON.stringify(name.slice(0, 80))}. ${suggest(name, names, `It has ${listed}. ${fix}`)}`,
  );
}

/** PostgreSQL keeps a name that was not quoted in lower case. */
export async function findTable(database: Database, written: readonly string[]): Promise<FoundTable | undefined> {
  const lower = written.map((part) => part.toLowerCase());
  for (const path of `${lower}` === `${written}` ? [written] : [written, lower]) {
    const table = await database.describe(path);
    if (table)
      return {
        ...table,
        path,
        byName: new Map(table.columns.map((column) => [column.name, column])),
        foundAt: performance.now(),
      };
  }
  return undefined;
}

/** `orders`, `shop.orders` or `"my.shop"."orders"`. */
function pathOf(name: string): string[] {
  return (name.match(/"[^"]+"|`[^`]+`|[^.]+/g) ?? []).map((part) => part.replace(/^(["`])(.+)\1$/s, "$2"));
}

export class Tables {
  private readonly known = new RecentMap<FoundTable>(1000);

  recall(name: string, now: number): FoundTable | undefined {
    const table = this.known.get(name);
    return table && now - table.foundAt < KNOWN_FOR_MS ? table : undefined;
  }

  async lookUp(database: Database, name: string): Promise<FoundTable> {
    const path = pathOf(name);
    const table = path.length === 1 || path.length === 2 ? await findTable(database, path) : undefined;
    if (!table)
      throw new Error(
        `There is no table ${JSON.stringify(name.slice(0, 200))}. Check its name, or create it in "setup".`,
      );
    this.known.set(name, table);
    return table;
  }

  forget(): void {
    this.known.clear();
  }
}
