import fc from "fast-check";
import { expect, test } from "vitest";
import { columnsOfResult, offerInSql } from "./name-options.ts";
import { tablesMadeBy } from "./sql-text.ts";

const tables = tablesMadeBy(`
  CREATE TABLE IF NOT EXISTS orders (id INTEGER PRIMARY KEY, total DECIMAL(10, 2), "sent at", UNIQUE (id, total));
  -- CREATE TABLE no (x);
  create table crm.users (key TEXT, name TEXT DEFAULT 'a, b', KEY by_name (name))`);

/** What is inserted for each option at the `|`, keywords aside. */
function offered(text, asks = false) {
  const options = offerInSql(text.replace("|", ""), text.indexOf("|"), asks)?.options(tables);
  return options?.flatMap(({ apply }) => apply ?? []).join(" ");
}

test.each([
  ["SELECT * FROM |", "orders crm.users"],
  ["select * from orders o, |", "orders crm.users"],
  ["INSERT INTO crm.|", "orders crm.users"],
  ["SELECT t| FROM Orders", 'id total "sent at"'],
  ["SELECT u.| FROM orders JOIN crm.users AS u", "key name"],
  ["INSERT INTO orders (id, t|", 'id total "sent at"'],
  ["UPDATE crm.users SET n|", "key name"],
  ["SELECT n|", 'id total "sent at" key name'],
  ["SELECT |", undefined],
  ["SELECT * FROM\n|", undefined],
  ["SELECT id AS t|", undefined],
  ["SELECT 'from t|", undefined],
  ["SELECT 1 -- from |", undefined],
])("%j offers %j", (text, names) => {
  expect(offered(text)).toBe(names);
});

test("a cursor is one of the result's columns", () => {
  const labels = (sql) => columnsOfResult(tables, sql).map(({ label }) => label);
  expect(labels("SELECT * FROM orders")).toEqual(["id", "total", "sent at"]);
  expect(labels("WITH x AS (SELECT a FROM b) SELECT o.id, max(total, 1) AS top, count(*) FROM orders o")).toEqual([
    "id",
    "top",
  ]);
});

test("any text gives a start that is not after the cursor", () => {
  const piece = fc.constantFrom(..."SELECT FROM CREATE TABLE IF orders . , ( ) ' \" {{ }} -- /* * \n".split(" "), " ");
  const property = fc.property(fc.array(piece), fc.nat(), (pieces, at) => {
    const sql = pieces.join("");
    const position = at % (sql.length + 1);
    const offer = offerInSql(sql, position, true);
    offer?.options([...tables, ...tablesMadeBy(sql)]);
    columnsOfResult(tables, sql);
    expect(offer?.from ?? 0).toBeLessThanOrEqual(position);
  });
  fc.assert(property, { seed: 17, numRuns: 500 });
});
