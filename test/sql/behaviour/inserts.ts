import { expect, onTestFinished, test, vi } from "vitest";
import { Channel } from "../../../nodes/sql/channel.ts";
import { createTable, range, startSinks, type TestDatabase } from "../database.ts";

const failedAt = (errors: unknown[]): number[] => errors.flatMap((error, at) => (error ? [at] : []));

export function insertTests(database: TestDatabase): void {
  const { kind, types } = database;

  test("many messages share a transaction, and what is confirmed is there for another program", async () => {
    const table = await createTable(database, `seq ${types.serial}, n INTEGER`);
    const { sendAll } = await startSinks(database, {
      put: { table },
      write: { query: `INSERT INTO ${table} (n) VALUES ({{ data.n }})` },
    });
    // A turn at the connection has at most one transaction.
    const turns = vi.spyOn(Channel.prototype, "use");
    onTestFinished(() => turns.mockRestore());
    expect(
      failedAt(
        await sendAll(
          "put",
          range(1, 3000).map((n) => ({ n })),
        ),
      ),
    ).toEqual([]);
    expect(
      failedAt(
        await sendAll(
          "write",
          range(3001, 3300).map((n) => ({ n })),
        ),
      ),
    ).toEqual([]);
    expect(turns.mock.calls.length).toBeLessThan(330);
    expect(await database.sql(`SELECT n FROM ${table} ORDER BY seq;`)).toEqual(range(1, 3300).map(String));
  });

  test("setup makes the table; absent fields get their defaults, and the answer is the stored rows", async () => {
    const quote = kind === "mysql" ? "`" : '"';
    const odd = kind === "mysql" ? '`a "b" c`' : '"a ""b"" c"';
    const columns = `id ${types.serial}, ${quote}order${quote} INTEGER DEFAULT 7, ${odd} TEXT, userid INTEGER`;
    const { sendAll, ask, send } = await startSinks(
      database,
      { put: { table: "made" }, ask: { table: "{{ data.table }}", body: "{{ data.rows }}" } },
      { setup: [`CREATE TABLE IF NOT EXISTS made (${columns})`, "DELETE FROM made; DELETE FROM made"] },
    );
    const rows = [{ order: 1 }, { 'a "b" c': "x" }, { order: null, userId: 4 }, [], { userId: 5, order: 2 }];
    expect(failedAt(await sendAll("put", rows))).toEqual([]);
    const stored = `SELECT id, COALESCE(${quote}order${quote}, 0), COALESCE(userid, 0) FROM made ORDER BY id;`;
    expect(await database.sql(stored)).toEqual(["1|1|0", "2|7|0", "3|0|4", "4|2|5"]);
    expect(await ask("ask", { table: "made", rows: [{ userid: 1 }, { order: 3 }] })).toEqual([
      { id: 5, order: 7, 'a "b" c': null, userid: 1 },
      { id: 6, order: 3, 'a "b" c': null, userid: null },
    ]);
    expect(await ask("ask", { table: "made; DROP TABLE made", rows: {} })).toMatch(/There is no table "made; DROP/);
    expect(await send("put", { ordr: 1 })).toMatch(/"made" has no column "ordr". Did you mean "order"/);
    expect(await send("put", { "id) VALUES (1); --": 1 })).toMatch(/has no column/);
    expect(await send("put", '{"order":1}')).toMatch(/must be an object.*"format"/);
    await database.sql("ALTER TABLE made ADD COLUMN ordr INTEGER;");
    expect(await send("put", { ordr: 1 })).toBeUndefined();
  });

  test("a key makes a repeat add no row: the later row wins, and leaves the columns that it lacks", async () => {
    const table = await createTable(
      database,
      "id INTEGER PRIMARY KEY, a VARCHAR(9) DEFAULT 'none', b VARCHAR(9), mail VARCHAR(9) UNIQUE",
    );
    const pairs = await createTable(database, "x INTEGER, y INTEGER, PRIMARY KEY (x, y)");
    const { sendAll, send } = await startSinks(database, {
      put: { table, key: "id" },
      loose: { table, key: "b" },
      pair: { table: pairs, key: ["y", "x"] },
    });
    const rows = [
      { id: 1, a: "a1", b: "b1", mail: "m1" },
      { id: 2, b: "b2" },
      { id: 2, b: "b3" },
      { id: "1", b: "b4" },
      [
        { id: 3, b: "x" },
        { id: 3, b: "y" },
      ],
      { id: 1 },
    ];
    for (const _ of range(1, 2)) expect(failedAt(await sendAll("put", rows))).toEqual([]);
    expect(await send("put", { id: 4, b: "thief", mail: "m1" })).toMatch(/unique/i);
    expect(await send("put", { b: "no key" })).toMatch(/no value for its key "id"/);
    expect(await send("loose", { id: 5, b: "b5" })).toMatch(/no unique index on b.*CREATE UNIQUE INDEX/);
    expect(await database.sql(`SELECT id, a, b FROM ${table} ORDER BY id;`)).toEqual([
      "1|a1|b4",
      "2|none|b3",
      "3|none|y",
    ]);
    expect(
      failedAt(
        await sendAll("pair", [
          { x: 1, y: 2 },
          { x: 1, y: 2 },
          { x: 2, y: 1 },
        ]),
      ),
    ).toEqual([]);
    expect(await database.sql(`SELECT count(*) FROM ${pairs};`)).toEqual(["2"]);
  });

  test("an upsert needs a NOT NULL column only for a new row, and never takes an empty key", async () => {
    const table = await createTable(
      database,
      `seq ${types.serial}, mail VARCHAR(9) NOT NULL UNIQUE, name VARCHAR(9) NOT NULL, n INTEGER`,
    );
    const { send, sendAll, ask } = await startSinks(database, {
      put: { table, key: "mail" },
      ask: { table, key: "mail" },
    });
    await send(
      "put",
      range(1, 50).map((n) => ({ mail: `m${n}`, name: `name${n}` })),
    );
    const errors = await sendAll(
      "put",
      range(0, 50).map((n) => ({ mail: `m${n}`, n })),
    );
    expect(failedAt(errors)).toEqual([0]);
    expect(errors[0]).toMatch(/\bname\b/);
    for (const mail of ["", " "]) expect(await send("put", { mail, name: "x" })).toMatch(/no value for its key "mail"/);
    expect(await database.sql(`SELECT name, n FROM ${table} ORDER BY seq;`)).toEqual(
      range(1, 50).map((n) => `name${n}|${n}`),
    );
    expect(await ask("ask", { mail: "m1", n: 9 })).toEqual([{ seq: 1, mail: "m1", name: "name1", n: 9 }]);
  });

  test.each(["table", "query"])("with a %s, bad rows fail alone, also by a deferred constraint", async (how) => {
    const parent = await createTable(database, "id INTEGER PRIMARY KEY");
    const deferred = kind === "mysql" ? "" : "DEFERRABLE INITIALLY DEFERRED";
    const table = await createTable(
      database,
      `seq ${types.serial}, id INTEGER UNIQUE, n INTEGER NOT NULL CHECK (n >= 0), p INTEGER, FOREIGN KEY (p) REFERENCES ${parent} (id) ${deferred}`,
    );
    const query = `INSERT INTO ${table} (id, n, p) VALUES ({{ data.id }}, {{ data.n }}, {{ data.p }})`;
    const { sendAll } = await startSinks(database, { put: how === "table" ? { table } : { query } });
    // The row at 61 is good, since the one at 60 that has its id is not.
    const odd = { 0: { n: -1 }, 17: { n: null }, 18: { id: 3 }, 60: { p: 404 }, 61: { id: 60 }, 99: { p: 404 } };
    const rows = range(0, 99).map((id) => ({ id, n: id, p: null, ...odd[id] }));
    const bad = [0, 17, 18, 60, 99];
    expect(failedAt(await sendAll("put", rows))).toEqual(bad);
    expect(await database.sql(`SELECT n FROM ${table} ORDER BY seq;`)).toEqual(
      range(0, 99)
        .filter((n) => !bad.includes(n))
        .map(String),
    );
  });

  test("a list is stored whole or not at all, even over several statements", async () => {
    const table = await createTable(database, "id INTEGER PRIMARY KEY, n INTEGER CHECK (n >= 0)");
    const { sendAll } = await startSinks(database, { put: { table } });
    const long = range(100, 20_000).map((id) => ({ id, n: 1 }));
    const messages = [
      { id: 1, n: 1 },
      [...long, { id: 2, n: -1 }],
      [{ id: 3 }, { id: 4, x: 1 }],
      [{ id: 5 }, { id: 1, n: 1 }],
      long,
    ];
    const errors = await sendAll("put", messages);
    expect(failedAt(errors)).toEqual([1, 2, 3]);
    expect(errors[2]).toMatch(/Item 2 of the list/);
    expect(await database.sql(`SELECT count(*), min(id) FROM ${table} WHERE id <> 1;`)).toEqual([`${long.length}|100`]);
  });

  test("the sinks of one connection keep their order", async () => {
    const table = await createTable(database, "id INTEGER PRIMARY KEY, n INTEGER");
    const { send, run } = await startSinks(database, {
      put: { table },
      double: { query: `UPDATE ${table} SET n = n * 2 WHERE id = {{ data.id }}` },
      ask: { query: `SELECT n FROM ${table} WHERE id = {{ data.id }}` },
      drop: { query: `DELETE FROM ${table} WHERE id = {{ data.id }}` },
    });
    const sends = range(1, 50).flatMap((n) => ["put", "double", "ask", "drop"].map((sink) => send(sink, { id: 1, n })));
    expect(failedAt(await Promise.all(sends))).toEqual([]);
    expect(run.probe("out").sent.map(({ value }) => value)).toEqual(range(1, 50).map((n) => [{ n: 2 * n }]));
  });
}
