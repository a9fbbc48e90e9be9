/** Runs apart from the engine. It is sent as text, so it must use nothing outside itself. */
import type { Connect, Load, Value } from "./protocol.ts";

/** The part of `node:sqlite` that is used. The types of Node 20 lack it. */
interface NativeSqlite {
  DatabaseSync: new (
    file: string,
  ) => {
    readonly isTransaction: boolean;
    prepare(sql: string): {
      setReadBigInts(on: boolean): void;
      setReturnArrays(on: boolean): void;
      columns(): { name: string; type: string | null }[];
      iterate(...values: Value[]): Iterator<Value[]>;
    };
    close(): void;
  };
}

/** Node's own SQLite, which takes the usual locks by itself. */
export function nativeConnect(load: Load): Connect {
  const { DatabaseSync } = load<NativeSqlite>("node:sqlite");
  // It would bind 1 as 1.0.
  const bound = (value: Value): Value => (Number.isSafeInteger(value) ? BigInt(value as number) : value);
  const read = (value: Value): Value =>
    typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
  return ({ file }) => {
    const database = new DatabaseSync(file);
    return {
      start(sql, values) {
        const statement = database.prepare(sql);
        statement.setReadBigInts(true);
        statement.setReturnArrays(true);
        const describe = (): { name: string; type: string }[] =>
          statement.columns().map(({ name, type }) => ({ name, type: type ?? "" }));
        const rows = statement.iterate(...values.map(bound));
        const end = (): void => void rows.return?.();
        let first: IteratorResult<Value[]> | undefined;
        try {
          first = rows.next();
        } catch (error) {
          // A write that met a lock stays open until it is reset, and no later one would be committed meanwhile.
          end();
          throw error;
        }
        return {
          // Only the first step notices that another program has altered the table.
          columns: describe(),
          next() {
            const { value } = first ?? rows.next();
            first = undefined;
            return value?.map(read);
          },
          end,
        };
      },
      inTransaction: () => database.isTransaction,
      close: () => database.close(),
    };
  };
}
