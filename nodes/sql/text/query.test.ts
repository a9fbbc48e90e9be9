import { expect, test } from "vitest";
import type { DatabaseKind } from "../address.ts";
import { checkSink, checkSql } from "../check.ts";
import { readPollQuery } from "./poll-query.ts";
import { bind, readQuery } from "./query.ts";

const URLS = { postgres: "postgres://db/x", mysql: "mysql://db/x", sqlite: "sqlite:x.db", unknown: "${DB}" };
const KINDS: DatabaseKind[] = ["postgres", "mysql", "sqlite"];
const withHoles = (sql: string): string => sql.replaceAll("§", "{{ data.x }}");

function problems(sql: string, url: string): string {
  const findings = checkSink({ query: withHoles(sql) }, { connection: { url }, body: undefined });
  return findings.map(({ message, fix }) => `${message} ${fix}`).join("\n");
}

test.each([
  ["SELECT * FROM t WHERE a = '§'", /Remove the quotes/],
  ["SELECT * FROM t WHERE a LIKE '%§%'", /\{\{ "%" \+ data.x \+ "%" \}\}/],
  ["SELECT * FROM t WHERE a = 'it''s §'", /inside quotes/],
  ["SELECT `a§` FROM t", /quoted name/],
  ['SELECT "a§" FROM t', /inside/],
  ["SELECT 1 -- §", /comment/],
  ["SELECT /* § */ 1", /comment/],
  ["DO $body$ BEGIN PERFORM §; END $body$", /function/],
  ["SELECT * FROM §", /a name/],
  ["SELECT * FROM a, §", /a name/],
  ["SELECT * FROM a JOIN § ON 1", /a name/],
  ["SELECT * FROM log_§", /a name/],
  ["SELECT * FROM t WHERE t.§ = 1", /a name/],
  ["SELECT 1 AS §", /a name/],
  ["SELECT § FROM t", /column's name/],
  ["SELECT * FROM t WHERE § = §", /column's name/],
  ["INSERT INTO § VALUES (1)", /a name/],
  ["INSERT INTO t (a, §) VALUES (1, 2)", /a name/],
  ["INSERT INTO t (§) VALUES (1)", /a name/],
  ["INSERT INTO t VALUES §", /whole rows/],
  ["INSERT INTO t VALUES (1) ON CONFLICT (§) DO NOTHING", /a name/],
  ["UPDATE § SET a = 1", /a name/],
  ["UPDATE t SET § = 1", /a name/],
  ["UPDATE t SET a = (1), § = 1", /a name/],
  ["DELETE FROM §", /a name/],
  ["SELECT * FROM t ORDER BY §", /ORDER BY.*CASE WHEN/],
  ["SELECT * FROM t ORDER BY a, § DESC", /ORDER BY/],
  ["SELECT * FROM t ORDER BY a §", /ORDER BY/],
  ["SELECT * FROM t ORDER BY lower(a) §", /stands for/],
  ["SELECT 1 FROM t GROUP BY §", /GROUP BY/],
  ["SELECT * FROM t WHERE §", /whole condition/],
  ["SELECT * FROM t WHERE a § 1", /piece of SQL/],
  ["SELECT * FROM t WHERE a > DATE §", /CAST/],
  ["§", /a statement/],
  ["SELECT 1; §", /a statement/],
  ["CREATE TABLE t (a INT DEFAULT §)", /CREATE takes no parameters/],
  ["SELECT * FROM t WHERE a = ?", /no value/],
  ["SELECT * FROM t WHERE a = $1", /no value/],
  ["BEGIN; DELETE FROM t; COMMIT", /already run in one transaction/],
  ["SELECT 'a", /not closed/],
])("check refuses %s", (sql, said) => {
  for (const url of Object.values(URLS)) expect(problems(sql, url), url).toMatch(said);
});

test.each([
  "SELECT * FROM t WHERE a=§ AND b BETWEEN § AND § OR NOT c LIKE § ESCAPE § LIMIT § OFFSET §",
  "SELECT * FROM t WHERE (§ IS NULL OR a = §) AND § = b AND § IN (a, b)",
  "SELECT § AS a, coalesce(§, 0), -§, CAST(§ AS CHAR), CASE § WHEN § THEN § ELSE § END FROM t",
  "SELECT substring(a FROM § FOR §), trim(BOTH § FROM a), extract(year FROM §) FROM t WHERE a IS DISTINCT FROM §",
  "SELECT * FROM a JOIN b ON a.x = § AND b.y > §, f(§, §) WHERE EXISTS (SELECT § FROM c)",
  "SELECT * FROM t GROUP BY a HAVING count(*) > § ORDER BY abs(a - §), CASE WHEN § = 'a' THEN a END, a = § DESC, § - a LIMIT §, §",
  "INSERT INTO t (a, value) VALUES (§, §), (§, §) ON CONFLICT (a) DO UPDATE SET value = §, b = b + § WHERE a <> § RETURNING a",
  "INSERT INTO t VALUES (§) ON DUPLICATE KEY UPDATE a = VALUES(a) + §, b = §",
  "INSERT INTO t (a, b) SELECT §, § FROM u",
  "INSERT INTO t (SELECT §, § FROM u)",
  "UPDATE t SET a = CASE WHEN b THEN § ELSE § END, value = §, (c, d) = (§, §) WHERE id = §",
  "WITH v(a, b) AS (VALUES (§, §)) DELETE FROM t WHERE a IN (SELECT a FROM v WHERE b = §)",
  "MERGE INTO t USING (VALUES (§, §)) v(a, b) ON t.a = v.a WHEN NOT MATCHED THEN INSERT (a, b) VALUES (§, §)",
  "CALL p(§, §)",
  "SELECT '--', § AS a, '/*' FROM t",
])("check takes %s", (sql) => {
  for (const url of Object.values(URLS)) expect(problems(sql, url), url).toBe("");
});

test("each database's own syntax is read as it reads it", () => {
  expect(problems("SELECT 'a\\', § AS b", URLS.postgres)).toBe("");
  expect(problems("SELECT 'a\\', § AS b'", URLS.mysql)).toMatch(/inside quotes/);
  expect(problems("SELECT E'a\\', § AS b'", URLS.postgres)).toMatch(/inside quotes/);
  expect(problems("SELECT /* /* */ § */ 1", URLS.postgres)).toMatch(/comment/);
  expect(problems("SELECT 1 # §", URLS.mysql)).toMatch(/comment/);
  expect(problems("SELECT [§] FROM t", URLS.sqlite)).toMatch(/quoted name/);
  expect(problems("SELECT a[§], ARRAY[§, §], a ? §, §::int[], a #>> § FROM t", URLS.postgres)).toBe("");
  expect(problems("SELECT now() - INTERVAL § DAY", URLS.mysql)).toBe("");
  expect(problems("SELECT now() - INTERVAL §", URLS.postgres)).toMatch(/\* INTERVAL '1 day'/);
  expect(problems("SELECT * FROM t WHERE a = :name", URLS.sqlite)).toMatch(/no value/);
});

test("whatever strings and comments hold, they reach the database unchanged, with one parameter for each hole", () => {
  let seed = 17;
  const pick = <T>(items: readonly T[]): T => {
    seed = (seed * 48_271) % 2_147_483_647;
    return items[seed % items.length] as T;
  };
  const noise = (): string =>
    Array.from({ length: 5 }, () => pick(["?", "$1", ";", "--", '"', "`", "''", "$$", "(", "#", " IN ", "é"])).join("");
  for (let round = 0; round < 300; round++) {
    const kind = pick(KINDS);
    const terms = Array.from({ length: 6 }, () =>
      pick([`'${noise()}'`, `/* ${noise()} */ 1`, `-- ${noise()}\n2`, "§"]),
    );
    const text = `SELECT 0 + ${terms.join(" + ")}`;
    const values = terms.filter((term) => term === "§").map(noise);
    let position = 0;
    const sql = text.replaceAll("§", () => (kind === "postgres" ? `$${++position}` : "?"));
    expect(readQuery(withHoles(text), kind).statements.map((pieces) => bind(pieces, values, kind))).toEqual([
      { sql, values },
    ]);
  }
});

test.each([
  ["DELETE FROM t RETURNING *", /one SELECT/],
  ["SELECT * FROM t WHERE id > {{ data.id }}", /Only \{\{ cursor \}\}/],
  ["SELECT * FROM t WHERE id > '{{ cursor }}'", /Remove the quotes/],
  ["SELECT * FROM t WHERE {{ cursor }} < id", /no value at the first poll/],
  ["SELECT * FROM t ORDER BY id DESC LIMIT 1", /oldest first.*timer/],
  ["SELECT * FROM t ORDER BY t.id DESC", /DESC has no effect/],
  ["SELECT * FROM t LIMIT 5 OFFSET 5", /offset/],
  ["SELECT * FROM (SELECT * FROM t LIMIT 5) x", /inside a subquery/],
  ["SELECT * FROM t WHERE id > {{ cursor", /not closed/],
])("check objects to the poll %s", (query, said) => {
  const [finding] = checkSql(
    { url: URLS.unknown, poll: { query, cursor: "id", every: "1s", remember: true } },
    { reads: true },
  );
  expect(`${finding?.message} ${finding?.fix}`).toMatch(said);
});

test.each([
  ["id > {{ cursor }}::bigint ORDER BY id FETCH FIRST 5 ROWS ONLY", "id IS NOT NULL ORDER BY id", []],
  ["id > COALESCE({{ cursor }}, 0)", "id > COALESCE($1, 0)", [null]],
  ["{{ cursor ?? -1 }} < id", "$1 < id", [-1]],
  ["{{ cursor }} IS NULL OR id > {{ cursor }}", "$1::text IS NULL OR id > $2", [null, null]],
])("the first poll of %s finds every row", (condition, first, values) => {
  const query = readPollQuery(`SELECT * FROM t WHERE ${condition}`, "id", "postgres");
  expect(bind(query.firstPieces, query.parameters(undefined), "postgres")).toEqual({
    sql: `SELECT * FROM t WHERE ${first}`,
    values,
  });
});
