import { join } from "node:path";
import { runProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";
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
