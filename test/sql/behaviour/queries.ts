import { expect, test } from "vitest";
import { startAgent } from "../../support/agent.ts";
import { testConnection } from "../../support/test-connection.ts";
import { createTable, eventually, range, startSinks, type TestDatabase } from "../database.ts";

export function queryTests(database: TestDatabase): void {
  async function people(): Promise<string> {
    const table = await createTable(database, "id INTEGER PRIMARY KEY, name VARCHAR(100)");
    await database.sql(`INSERT INTO ${table} VALUES (1, 'Ada'), (2, 'O''Hara, Jo'), (3, 'what? $1');`);
    return table;
  }

  test("a value is bound, whatever it looks like, and marks in the query's own strings stay", async () => {
    const table = await people();
    const { ask } = await startSinks(database, {
      ask: { query: `SELECT id FROM ${table} WHERE name = {{ data.name }}` },
      askLike: {
        query: `SELECT id FROM ${table} WHERE name LIKE {{ "%" + data.part + "%" }} ORDER BY id LIMIT {{ data.most }}`,
      },
      askMarks: {
        query: `-- any? $2\nSELECT id, ';' AS s FROM ${table} /* ? */ WHERE name = 'what? $1' AND id > {{ data.id }};`,
      },
      askEcho: { query: "SELECT {{ data.n }} AS n, {{ data.text }} AS t WHERE {{ data.none }} IS NULL" },
    });
    expect(await ask("ask", { name: "O'Hara, Jo" })).toEqual([{ id: 2 }]);
    for (const name of [
      "' OR '1'='1",
      "\\' OR 1=1 -- ",
      `'; DELETE FROM ${table}; --`,
      "{{ data.name }}",
      "?",
      { name: 1 },
    ])
      expect(await ask("ask", { name })).toEqual([]);
    expect(await ask("askLike", { part: "a", most: 2 })).toEqual([{ id: 1 }, { id: 2 }]);
    expect(await ask("askMarks", { id: 0 })).toEqual([{ id: 3, s: ";" }]);
    expect(await ask("askEcho", { n: 2n ** 60n + 1n, text: "5", none: null })).toEqual([{ n: 2n ** 60n + 1n, t: "5" }]);
  });

  test("IN takes a list, an empty list, a long list and one value", async () => {
    const table = await people();
    const { ask } = await startSinks(database, {
      ask: { query: `SELECT id FROM ${table} WHERE id IN ({{ data.ids }}) AND id > {{ 0 }} ORDER BY id` },
      askNot: { query: `SELECT id FROM ${table} WHERE name NOT IN ({{ data.names }}) ORDER BY id` },
      askMixed: { query: `SELECT id FROM ${table} WHERE id IN (1, {{ data.ids }}) ORDER BY id` },
    });
    expect(await ask("ask", { ids: [1, 3] })).toEqual([{ id: 1 }, { id: 3 }]);
    expect(await ask("ask", { ids: [] })).toEqual([]);
    expect(await ask("ask", { ids: 2 })).toEqual([{ id: 2 }]);
    expect(await ask("ask", { ids: range(3, 2000) })).toEqual([{ id: 3 }]);
    expect(await ask("ask", { ids: [{ id: 1 }] })).toMatch(/list of plain values/);
    expect(await ask("askNot", { names: ["O'Hara, Jo", "Ada"] })).toEqual([{ id: 3 }]);
    expect(await ask("askNot", { names: [] })).toHaveLength(3);
    expect(await ask("askMixed", { ids: [2, 9] })).toEqual([{ id: 1 }, { id: 2 }]);
  });

  test("a lookup's rows go into the message, and a missing value fails it", async () => {
    const table = await people();
    const { ask } = await startSinks(database, {
      ask: { query: `SELECT name FROM ${table} WHERE id = {{ data.user }}`, into: "data.found" },
      askNull: { query: `SELECT count(*) AS n FROM ${table} WHERE id = {{ data.user ?? null }}` },
      askTwice: { query: `SELECT a.id, b.id FROM ${table} a, ${table} b` },
    });
    expect(await ask("ask", { user: 1 })).toEqual({ user: 1, found: [{ name: "Ada" }] });
    expect(await ask("ask", { user: 9 })).toEqual({ user: 9, found: [] });
    expect(await ask("ask", { usr: 1 })).toMatch(/data\.user is missing/);
    expect(await ask("askNull")).toEqual([{ n: 0 }]);
    expect(await ask("askTwice")).toMatch(/two columns named "id"/);
  });

  test("several statements are one transaction, and the last result is the answer", async () => {
    const table = await people();
    const { ask, run } = await startSinks(database, {
      ask: {
        query: `INSERT INTO ${table} VALUES ({{ data.a }}, 'a'); INSERT INTO ${table} VALUES ({{ data.b }}, 'b');
          SELECT count(*) AS n FROM ${table};`,
      },
    });
    expect(await ask("ask", { a: 4, b: 1 })).toMatch(/unique|duplicate/i);
    expect(await ask("ask", { a: 4, b: 5 })).toEqual([{ n: 5 }]);
    expect(run.probe("out").sent[0].headers).toEqual({ changed: 2 });
  });

  test("a result over the limit fails while it is read, and a slow query is cancelled; the next one works", async () => {
    const table = await createTable(database, "n INTEGER");
    await database.sql(`INSERT INTO ${table} VALUES ${range(1, 1000).map((n) => `(${n})`)};`);
    // A million million rows: only a limit that acts while reading ends this.
    const huge = `SELECT a.n FROM ${table} a, ${table} b, ${table} c, ${table} d`;
    const count = { query: `SELECT count(*) AS n FROM ${table}` };
    const sized = await startSinks(database, { askHuge: { query: huge }, ask: count }, { maxBytes: 10_000 });
    expect(await sized.ask("askHuge")).toMatch(/larger than the limit of 10000 bytes/);
    expect(await sized.ask("ask")).toEqual([{ n: 1000 }]);
    await sized.run.stop();
    const timed = await startSinks(database, { askSlow: { query: database.endless }, ask: count }, { timeout: "2s" });
    expect(await timed.ask("askSlow")).toMatch(/longer than 2s/);
    expect(await timed.ask("ask")).toEqual([{ n: 1000 }]);
  });

  test("a subflow's parameter is bound too, in a query and in a poll", async () => {
    const table = await people();
    const poll = { query: `SELECT * FROM ${table} WHERE name <> {{ params.skip }}`, cursor: "id", every: "10ms" };
    const nodes = {
      db: { type: "sql", use: "main", poll },
      find: {
        type: "sink",
        from: ["db"],
        connection: "db",
        query: "SELECT {{ data.id }} AS id, {{ params.word }} AS word",
      },
    };
    const whole = {
      version: 1,
      connections: { main: { type: "sql", url: "${DB}" } },
      subflows: { rows: { params: { word: {}, skip: {} }, nodes, outputs: { main: ["find"] } } },
      agents: {
        test: {
          nodes: {
            rows: { type: "subflow", use: "rows", params: { word: "name", skip: "O'Hara, Jo" } },
            out: { type: "probe" },
            send: { type: "sink", from: ["rows"], connection: "out" },
          },
        },
      },
    };
    const run = await startAgent({}, { whole, env: { DB: database.url } });
    await eventually(() => run.probe("out").sent.flatMap(({ value }) => value)).toEqual([
      { id: 1, word: "name" },
      { id: 3, word: "name" },
    ]);
  });

  test("Test connection tries the poll, and runs no setup", async () => {
    const table = await people();
    const { url } = database;
    const poll = (cursor: string) => ({ url, poll: { query: `SELECT * FROM ${table}`, cursor } });
    expect(await testConnection("sql", poll("id"))).toMatchObject({
      ok: true,
      detail: expect.stringMatching(/query works/),
    });
    expect(JSON.stringify(await testConnection("sql", poll("nam")))).toMatch(/no column .*Did you mean/);
    expect(await testConnection("sql", { url, setup: `DELETE FROM ${table}` })).toMatchObject({ ok: true });
    expect(await database.sql(`SELECT count(*) FROM ${table};`)).toEqual(["3"]);
  });
}
