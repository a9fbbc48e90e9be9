import { expect, onTestFinished, test, vi } from "vitest";
import { startAgent } from "../../support/agent.ts";
import { createTable, eventually, startPoll, startSinks, type TestDatabase } from "../database.ts";

export function valueTests(database: TestDatabase): void {
  const { types, kind } = database;
  const columns = `id INTEGER PRIMARY KEY, big BIGINT, exact ${types.decimal}, ratio DOUBLE PRECISION, instant ${types.instant},
    local ${types.time}, day DATE, doc ${types.json}, bin ${types.bytes}, flag BOOLEAN, note TEXT`;
  const bytes = Buffer.from([0, 255, 39, 92, 128, 10]);
  const full = {
    id: 1,
    big: 2n ** 63n - 1n,
    exact: "12345678901234567890.0123456789",
    ratio: 0.1 + 0.2,
    // An hour that does not exist in New York.
    instant: "2024-03-10T02:30:00.123456Z",
    local: "2024-03-10T02:30:00.120",
    day: "2024-03-10",
    doc: { id: 2n ** 63n + 5n, list: [1, "two", null], text: 'é"\\' },
    bin: bytes,
    flag: true,
    note: "😀 é \\ ' \" \n 007",
  };
  const empty = Object.fromEntries(Object.keys(full).map((name) => [name, null]));
  const rows = [
    full,
    { ...empty, id: 2 },
    { ...empty, id: 3, big: -(2n ** 63n), doc: [1, [2], { a: 3 }], bin: Buffer.alloc(0), flag: false, note: "" },
    { ...empty, id: 4, big: 5, doc: "just text", note: "null" },
    { ...empty, id: 5, big: 2n ** 53n + 1n, doc: [] },
  ];

  test.each([
    ["table", "America/New_York"],
    ["query", "Pacific/Kiritimati"],
  ])("values come back as they went in through a %s, in the zone %s", async (how, zone) => {
    vi.stubEnv("TZ", zone);
    onTestFinished(() => void vi.unstubAllEnvs());
    const table = await createTable(database, columns);
    const names = Object.keys(full);
    const fields = Object.fromEntries(
      names.map((name) => [name, name === "bin" ? "{{ headers.bin }}" : `{{ data.${name} }}`]),
    );
    // Only PostgreSQL tells a query's parameters their types.
    const doc =
      kind === "postgres" ? fields.doc : '{{ typeof data.doc === "string" ? JSON.stringify(data.doc) : data.doc }}';
    const query = `INSERT INTO ${table} (${names}) VALUES (${Object.values({ ...fields, doc })})`;
    const { run, ask } = await startSinks(database, {
      put: how === "table" ? { table, body: fields } : { query },
      ask: { query: `SELECT * FROM ${table} ORDER BY id` },
      askBy: { query: `SELECT id FROM ${table} WHERE big = {{ data.big }} AND instant = {{ data.instant }}` },
    });
    for (const { bin, ...row } of rows) expect(await run.probe("put_in").push(row, { bin })).toBeUndefined();
    expect(await ask("ask")).toEqual(rows);
    expect(await ask("askBy", full)).toEqual([{ id: 1 }]);
    expect(await ask("askBy", { ...full, big: full.big - 1n })).toEqual([]);
    const hex = kind === "postgres" ? "upper(encode(bin, 'hex'))" : "hex(bin)";
    expect(await database.sql(`SELECT big, exact, day, ${hex} FROM ${table} WHERE id = 1;`)).toEqual([
      `${full.big}|${full.exact}|2024-03-10|00FF275C800A`,
    ]);
    await run.stop();

    // From one table to another, as a flow that copies does.
    const copy = await createTable(database, columns);
    const copier = await startAgent({
      db: { type: "sql", url: database.url, poll: { query: `SELECT * FROM ${table}`, cursor: "id" } },
      put: { type: "sink", from: ["db"], connection: "db", table: copy },
    });
    await eventually(() => copier.stats().nodes.put.out.main).toBe(rows.length);
    await copier.stop();
    await eventually((await startPoll(database, { query: `SELECT * FROM ${copy}`, cursor: "id" })).rows).toEqual(rows);
  });

  test("a time with an offset stays the same instant", async () => {
    const table = await createTable(database, `instant ${types.instant}, local ${types.time}`);
    const { sendAll, send, ask } = await startSinks(database, {
      put: { table },
      write: { query: `INSERT INTO ${table} VALUES ({{ data.instant }}, {{ data.local }})` },
      ask: { query: `SELECT * FROM ${table}` },
    });
    const time = "2024-01-01T01:00:00.000001+05:30";
    expect(await send("put", { instant: time, local: time })).toBeUndefined();
    expect(
      await sendAll("write", [
        { instant: time, local: time },
        { instant: time, local: time },
      ]),
    ).toEqual([undefined, undefined]);
    const utc = { instant: "2023-12-31T19:30:00.000001Z", local: "2023-12-31T19:30:00.000001" };
    expect(await ask("ask")).toEqual(Array(3).fill(kind === "sqlite" ? { instant: time, local: time } : utc));
  });

  test("a CSV cell with JSON is stored as a document, and a string among other values as a string", async () => {
    const table = await createTable(database, `id INTEGER, doc ${types.json}`);
    const { send, ask } = await startSinks(database, {
      put: { table },
      ask: { query: `SELECT doc FROM ${table} ORDER BY id` },
    });
    const cells = ['{"a":1}', "", "plain"].map((doc, id) => ({ id: `${id}`, doc }));
    expect(await send("put", [...cells, { id: 3, doc: '{"a":1}' }, { id: 4, doc: "" }])).toBeUndefined();
    expect((await ask("ask")).map(({ doc }) => doc)).toEqual([{ a: 1 }, null, "plain", '{"a":1}', ""]);
    expect(await send("put", { id: "5", doc: "{bad" })).toMatch(/"doc".*takes JSON/);
  });

  test("text from a CSV file or a form is read as its column's type", async () => {
    const table = await createTable(
      database,
      `id ${types.serial}, n INTEGER, price DECIMAL(6,2), at ${types.time}, day DATE, ok BOOLEAN, note TEXT, qty INTEGER NOT NULL DEFAULT 3`,
    );
    const { send, ask } = await startSinks(database, {
      put: { table },
      ask: { query: `SELECT id, n, at, day, ok, note, qty FROM ${table} ORDER BY id` },
    });
    const blank = { id: "", n: "", price: " ", at: "", day: "", ok: "", note: "", qty: "" };
    const rows = [{ ...blank, note: "x" }, [blank, { ...blank, n: " 12 ", ok: "FALSE", qty: "5.0" }], blank];
    for (const row of [...rows, { ...blank, ok: "yes" }]) expect(await send("put", row)).toBeUndefined();
    const empty = { n: null, at: null, day: null, ok: null, note: "", qty: 3 };
    expect(await ask("ask")).toEqual([
      { ...empty, id: 1, note: "x" },
      { ...empty, id: 2, n: 12, ok: false, qty: 5 },
      { ...empty, id: 3, ok: true },
    ]);
    expect(await database.sql(`SELECT count(*) FROM ${table} WHERE price > 100;`)).toEqual(["0"]);
    for (const n of ["n/a", "1,5", "NaN", { a: 1 }]) expect(await send("put", { n })).toMatch(/column.*\bn\b/);
    expect(await send("put", { price: "$5" })).toMatch(/"price".*takes a number.*Write it like/);
    expect(await send("put", { ok: "maybe" })).toMatch(/"ok".*true or false/);
    if (kind === "sqlite") return;
    for (const at of [1738317600, "1738317600000"]) expect(await send("put", { at })).toMatch(/"at".*toISOString/);
  });

  if (kind !== "sqlite")
    test("no way to write a zone loses it", async () => {
      const table = await createTable(database, `at ${types.time}, instant ${types.instant}`);
      const { send, ask } = await startSinks(database, {
        put: { table, body: { at: "{{ data.at }}", instant: "{{ data.at }}" } },
        write: { query: `INSERT INTO ${table} VALUES ({{ data.at }}, {{ data.at }})` },
        ask: { query: `SELECT DISTINCT * FROM ${table}` },
      });
      const same = [
        "Fri, 31 Jan 2025 10:00:00 +0200",
        "Fri, 31 Jan 2025 08:00:00 GMT",
        "31/Jan/2025:10:00:00 +0200",
        "2025-01-31 03:00:00 EST",
        "2025-01-31 10:00:00 +0200 EET",
      ];
      const unclear = [
        "2025-01-31 10:00:00 CST",
        "2025-01-31 10:00 Europe/Kyiv",
        "January 31, 2025 10:00 AM -05",
        "Fri Jan 31 10:00:00 +0200 2025",
      ];
      for (const at of same) expect(await send("put", { at }), at).toBeUndefined();
      for (const at of same.slice(0, 4)) expect(await send("write", { at }), at).toBeUndefined();
      for (const sink of ["put", "write"])
        for (const at of unclear) expect(await send(sink, { at }), at).toMatch(/zone|Incorrect datetime/);
      expect(await ask("ask")).toEqual([{ at: "2025-01-31T08:00:00", instant: "2025-01-31T08:00:00Z" }]);
      expect(await send("put", { at: "2025-01-31T08:00:00.123456789Z" })).toBeUndefined();
      expect(await ask("ask")).toContainEqual({
        at: "2025-01-31T08:00:00.123456",
        instant: "2025-01-31T08:00:00.123456Z",
      });
    });

  if (kind !== "sqlite")
    test("a value that its column would change fails", async () => {
      const table = await createTable(
        database,
        "n SMALLINT, price DECIMAL(6,2), code VARCHAR(3), day DATE, second TIMESTAMP(0) NULL",
      );
      const { send } = await startSinks(database, {
        put: { table },
        write: { query: `INSERT INTO ${table} (code, n) VALUES ({{ data.code }}, {{ data.n }})` },
      });
      const changed = [
        { n: 1.5 },
        { n: 70_000 },
        { n: "12abc" },
        { price: 1.005 },
        { price: "12345.6" },
        { code: "abcd" },
        { day: "2024-02-30" },
        { day: "2024-02-01T10:00:00Z" },
        { second: "2024-02-01T10:00:00.5Z" },
      ];
      for (const row of changed)
        expect(await send("put", row), JSON.stringify(row)).toMatch(new RegExp(`column \\S*\\b${Object.keys(row)}\\b`));
      expect(await send("write", { code: "abcd", n: 1 })).toMatch(/too long/);
      const fits = {
        n: "12",
        price: 0.1 + 0.2,
        code: 123,
        day: "2024-02-01T00:00:00.000Z",
        second: "2024-02-01T10:00:00.000Z",
      };
      expect(await send("put", fits)).toBeUndefined();
      expect(await database.sql(`SELECT * FROM ${table};`)).toEqual(["12|0.30|123|2024-02-01|2024-02-01 10:00:00"]);
    });
}
