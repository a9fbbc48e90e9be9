import { join } from "node:path";
import { expect, test } from "vitest";
import { runProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";
import { testConnection } from "../support/test-connection.ts";
import { behaviour } from "./behaviour.ts";

const file = join(tempDir("sqlite"), "test.db");

behaviour({
  kind: "sqlite",
  url: `sqlite:${file}`,
  sql: async (input) =>
    (await runProcess("sqlite3", ["-bail", "-cmd", ".timeout 30000", file], { input })).split("\n").slice(0, -1),
  types: {
    serial: "INTEGER PRIMARY KEY",
    decimal: "TEXT",
    instant: "TIMESTAMP",
    time: "DATETIME",
    json: "JSON",
    bytes: "BLOB",
  },
  endless: "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT count(*) FROM c",
});

test("Test connection says that a file does not exist yet", async () => {
  const url = `sqlite:${file}.mistyped`;
  expect(await testConnection("sql", { url })).toMatchObject({
    ok: true,
    detail: expect.stringMatching(/does not exist yet/),
  });
  const poll = { query: "SELECT * FROM orders", cursor: "id" };
  expect(JSON.stringify(await testConnection("sql", { url, poll }))).toMatch(/no table to read/);
});
