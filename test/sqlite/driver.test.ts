// It tests whichever SQLite this Node uses; native.long.test.ts runs it on the other.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { hasNativeSqlite } from "../../nodes/sql/sqlite/runner.ts";
import { newFile, ours, sqlite3 } from "./programs.ts";

const COUNTING = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)";

test("values come back as they went in, under any name, and a number that would be rounded is refused", async () => {
  const file = newFile();
  const database = await ours(file);
  await database.script("CREATE TABLE t (i INTEGER, d DECIMAL(30, 9), r REAL, t TEXT, j JSON, b BOOLEAN, x BLOB)");
  const { columns } = await database.describe(["t"]);
  const rows = [
    [2n ** 63n - 1n, 10.5, 0.1, "\ufeffzwölf 😀", { a: [1, 2n ** 60n] }, true, Buffer.from([0, 255])],
    [-(2 ** 53) + 1, 7, 1e300, "12345678901234567890.123456789", "5", false, Buffer.alloc(0)],
    [0, null, null, "", 5, null, null],
  ];
  for (const row of rows) {
    const values = row.map((value, index) => (value === null ? null : columns[index].encode(value)));
    const [returned] = await database.query("INSERT INTO t VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING *", ...values);
    expect(Object.values(returned)).toEqual(row);
  }
  expect((await database.query("SELECT * FROM t")).map(Object.values)).toEqual(rows);
  const renamed = "SELECT j AS t, t AS j, 1 AS __proto__ FROM (SELECT * FROM t WHERE b = ? AND '?' = '?')";
  expect(Object.entries((await database.query(renamed, false))[0]).flat()).toEqual(
    ["t", "5", "j", rows[1][3], "__proto__", 1].flat(),
  );
  expect(await sqlite3(file, "SELECT i, j FROM t WHERE b")).toBe('9223372036854775807|{"a":[1,1152921504606846976]}');
  expect(await database.query("SELECT typeof(?) AS a, ? AS b", 1, [1])).toEqual([{ a: "integer", b: "[1]" }]);

  const [integer, decimal, real, text] = columns;
  expect([decimal.encode("10.50"), decimal.encode("2026-01-01"), text.encode(0.1 + 0.2), text.encode(true)]).toEqual([
    "10.50",
    "2026-01-01",
    "0.30000000000000004",
    "true",
  ]);
  for (const [column, value] of [
    [decimal, rows[1][3]],
    [integer, 2n ** 64n + 1n],
    [real, 2n ** 60n + 1n],
    [real, "1e999"],
  ])
    expect(() => column.encode(value)).toThrow(/as TEXT/);
  await expect(database.query("SELECT ?", "a\0b")).rejects.toThrow(/NUL/);
});

test("it runs scripts, describes tables, counts changes, and keeps a connection's options", async () => {
  const database = await ours(newFile());
  await database.script(`-- A comment; with a semicolon.
    CREATE TABLE a (id INTEGER PRIMARY KEY, x TEXT, y TEXT, twice AS (id * 2), UNIQUE (x, y));
    CREATE UNIQUE INDEX some ON a (y) WHERE y > ''; CREATE UNIQUE INDEX lower ON a (id, lower(x));
    CREATE TABLE "b;" (id REFERENCES a);
    CREATE TRIGGER copy AFTER INSERT ON a BEGIN
      INSERT INTO "b;" VALUES (CASE WHEN 1 THEN new.id END); SELECT ';';
    END; ROLLBACK;`);
  expect((await database.describe(["main", "a"])).uniqueKeys).toEqual([["id"], ["x", "y"]]);
  expect(await database.describe(["none"])).toBeUndefined();
  expect((await database.listTables()).map(({ name, columns }) => [name, columns.length])).toEqual([
    ["a", 4],
    ["b;", 1],
  ]);
  const run = (sql) => database.run({ sql, values: [] });
  expect((await run("INSERT INTO a (id) VALUES (1), (2);")).changed).toBe(2);
  expect(await run("SELECT id, id FROM a LIMIT 0")).toMatchObject({
    changed: 0,
    columns: [{ name: "id" }, { name: "id" }],
  });
  await expect(run("INSERT OR FAIL INTO a (id) VALUES (3), (1)")).rejects.toThrow(/UNIQUE/);
  expect(await database.query("SELECT max(id) AS id FROM a")).toEqual([{ id: 2 }]);
  await expect(run('INSERT INTO "b;" VALUES (9)')).rejects.toThrow(/FOREIGN KEY/);
  await database.script("PRAGMA foreign_keys = OFF; PRAGMA max_page_count = 20");
  await run('INSERT INTO "b;" VALUES (9)');
  await expect(run("INSERT INTO a (x) VALUES (zeroblob(1e6))")).rejects.toMatchObject({ problem: "outage" });
  const temporary = run("CREATE TEMP TABLE c (x)").then(() => "made", String);
  expect(await temporary).toMatch(hasNativeSqlite() ? "made" : "Leave out TEMP");
});

test("an endless result ends when its reader has had enough, and an endless query at a close", async () => {
  const database = await ours(":memory:");
  const enough = ({ i }) => {
    if (i === 50_000) throw new Error("Enough.");
  };
  await expect(database.run({ sql: `${COUNTING} SELECT i FROM n`, values: [] }, enough)).rejects.toThrow("Enough.");
  await expect(database.query("SELECT zeroblob(9e7)")).rejects.toThrow(/raise "maxBytes"/);
  expect(await database.query("SELECT 1 AS one")).toEqual([{ one: 1 }]);
  const endless = expect(database.query(`${COUNTING} SELECT max(i) FROM n`)).rejects.toThrow(/closed/);
  await database.close();
  await endless;
});

test("no statement reaches another file, or turns off what keeps this one whole", async () => {
  const file = newFile();
  const [database, other] = [await ours(file), join(dirname(file), "other.db")];
  for (const sql of [
    `ATTACH '${other}' AS other`,
    `;/* */ -- \n\ufeffattach/**/database'${other}'as other`,
    `VACUUM main INTO '${other}'`,
    `SELECT 1; VACUUM/**/INTO'${other}'`,
    `PRAGMA temp_store_directory = '${dirname(file)}'`,
    "EXPLAIN PRAGMA main.[journal_mode]('off')",
    "PRAGMA journal_mode = mem",
    "PRAGMA writable_schema = 1",
  ])
    await expect(database.script(sql), sql).rejects.toThrow(/not allowed|Remove/);
  await expect(database.query(`SELECT load_extension('${other}')`)).rejects.toThrow(/no such function|not authorized/);
  await expect(database.query("SELECT 1; SELECT 2")).rejects.toThrow(/one statement/);
  await database.script("CREATE TABLE attach_into (x); VACUUM");
  expect(readdirSync(dirname(file))).toEqual(["data.db"]);
});

test("a look makes no file, and a file that is no database is left as it is", async () => {
  const file = newFile();
  expect(await (await ours(file, { onlyLooks: true })).listTables()).toEqual([]);
  expect(existsSync(file)).toBe(false);
  const text = "name,price\n".repeat(100);
  writeFileSync(file, text);
  await expect(ours(file)).rejects.toMatchObject({
    diagnosis: "settings",
    message: expect.stringMatching(/not an SQLite database/),
  });
  await expect(ours(dirname(file))).rejects.toThrow(/is not a file/);
  expect(readFileSync(file, "utf8")).toBe(text);
});
