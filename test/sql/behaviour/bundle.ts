import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { exportToEmptyFolder, runScript, writeAgent } from "../../support/cli.ts";
import { createTable, type TestDatabase } from "../database.ts";

const DRIVER_MARKS = { postgres: "pg_attribute", mysql: "@@max_allowed_packet", sqlite: "pragma_table_xinfo" };

export function bundleTests(database: TestDatabase): void {
  test("a bundle holds only its own driver, and a second run adds no row", async () => {
    const table = await createTable(database, "id BIGINT PRIMARY KEY");
    const [, password = "none"] = /:([^:/]+)@/.exec(database.url) ?? [];
    const file = writeAgent({
      io: { type: "stdio", format: "json" },
      db: { type: "sql", url: database.url.replace(`:${password}@`, ":${DB_PASSWORD}@") },
      put: { type: "sink", from: ["io"], connection: "db", table, key: "id" },
      print: { type: "sink", from: ["put"], connection: "io", body: "{{ headers.changed }} {{ data }}", format: "raw" },
    });
    const bundle = await exportToEmptyFolder(file);
    const code = readFileSync(bundle, "utf8");
    expect(Object.keys(DRIVER_MARKS).filter((kind) => code.includes(DRIVER_MARKS[kind]))).toEqual([database.kind]);
    for (const _ of [1, 2]) {
      const run = await runScript(bundle, [], { input: '{"id":9007199254740993}\n', env: { DB_PASSWORD: password } });
      expect(run).toMatchObject({ code: 0, stdout: '1 [{"id":9007199254740993}]\n' });
    }
    expect(await database.sql(`SELECT id FROM ${table};`)).toEqual(["9007199254740993"]);
  });
}
