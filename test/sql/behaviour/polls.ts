import { expect, test } from "vitest";
import { startAgent } from "../../support/agent.ts";
import { createTable, eventually, range, startPoll, type TestDatabase } from "../database.ts";

const sorted = (ids: number[]): number[] => ids.toSorted((one, other) => one - other);

export function pollTests(database: TestDatabase): void {
  const { types, kind } = database;
  const time = (micro: number): string => `'2024-05-01 10:00:00.${`${micro}`.padStart(6, "0")}'`;

  test.each([
    ["no condition", "SELECT * FROM TABLE"],
    ["a LIMIT", "SELECT * FROM TABLE ORDER BY at, id LIMIT 7;"],
    ["{{ cursor }} and a LIMIT", "SELECT id, at FROM TABLE WHERE at > {{ cursor }} ORDER BY at LIMIT 7"],
    ["a value to start from", "SELECT * FROM TABLE t WHERE t.at >= {{ cursor ?? '2024-01-01 00:00:00' }}"],
  ])("a query with %s skips and repeats no row that shares a microsecond", async (_name, text) => {
    const table = await createTable(database, `id INTEGER PRIMARY KEY, at ${types.instant}`);
    const add = (ids: number[], micro: (id: number) => number) =>
      database.sql(`INSERT INTO ${table} VALUES ${ids.map((id) => `(${id}, ${time(micro(id))})`)};`);
    const poll = { query: text.replace("TABLE", table), cursor: "at" };
    await add(range(101, 1400), (id) => (id < 1250 ? 1 : 2 + Math.floor((id - 1250) / 50)));
    const first = await startPoll(database, poll);
    await eventually(() => first.ids().length).toBeGreaterThanOrEqual(1300);
    await add([1, 2], () => 5);
    await eventually(() => sorted(first.ids())).toEqual([1, 2, ...range(101, 1400)]);
    await first.run.stop();

    await add([3, 4], (id) => id + 2);
    const second = await startPoll(database, poll, { dir: first.run.dir });
    await eventually(second.ids).toEqual([3, 4]);
    await add([5], () => 6);
    await eventually(second.ids).toEqual([3, 4, 5]);
  });

  test("the position moves only past rows that have settled, and keeps a 64-bit id", async () => {
    const table = await createTable(database, "id BIGINT PRIMARY KEY");
    const ids = range(1, 6).map((n) => 2n ** 62n + BigInt(n));
    await database.sql(`INSERT INTO ${table} VALUES ${ids.map((id) => `(${id})`)};`);
    const poll = { query: `SELECT * FROM ${table} WHERE id > {{ cursor }}`, cursor: "id" };
    const first = await startPoll(database, poll, { prepare: (probe) => probe("out").hold() });
    const { held } = first.run.probe("out");
    await eventually(() => held.length).toBe(6);
    for (const at of [0, 1, 3, 5]) held[at].confirm();
    await first.run.stop({ now: true });
    expect(await first.run.failed()).toEqual([]);
    await eventually((await startPoll(database, poll, { dir: first.run.dir })).ids).toEqual(ids.slice(2));
  });

  test("equal rows are each read, and a row with no cursor value is not", async () => {
    const table = await createTable(database, "id INTEGER");
    await database.sql(`INSERT INTO ${table} VALUES (NULL), (1), (1);`);
    const { ids } = await startPoll(database, { query: `SELECT * FROM ${table}`, cursor: "id" });
    await eventually(ids).toEqual([1, 1]);
    await database.sql(`INSERT INTO ${table} VALUES (1), (2);`);
    await eventually(ids).toEqual([1, 1, 1, 2]);
  });

  test.each([
    ["a unique cursor", { cursor: "id" }],
    ["a key", { cursor: "batch", key: "id" }],
  ])("with %s, a row that the flow changes is not read again", async (_name, poll) => {
    const table = await createTable(
      database,
      "id INTEGER PRIMARY KEY, batch INTEGER DEFAULT 1, hits INTEGER DEFAULT 0",
    );
    await startAgent({
      db: { type: "sql", url: database.url, poll: { query: `SELECT * FROM ${table}`, every: "10ms", ...poll } },
      mark: {
        type: "sink",
        from: ["db"],
        connection: "db",
        query: `UPDATE ${table} SET hits = hits + 1 WHERE id = {{ data.id }}`,
      },
    });
    for (const id of range(1, 3)) {
      await database.sql(`INSERT INTO ${table} (id) VALUES (${id});`);
      await eventually(() => database.sql(`SELECT hits FROM ${table};`)).toEqual(Array(id).fill("1"));
    }
  });

  test("a poll says why it fails and recovers, and another table starts at its first row", async () => {
    const name = `later_${kind}`;
    const first = await startPoll(database, { query: `SELECT * FROM ${name}`, cursor: "id" });
    await eventually(() => first.run.status("db")).toMatchObject({
      state: "blocked",
      detail: expect.stringContaining(name),
    });
    await database.sql(`CREATE TABLE ${name} (id INTEGER); INSERT INTO ${name} VALUES (9);`);
    await eventually(first.ids).toEqual([9]);
    await first.run.ready();
    await first.run.stop();
    const other = await createTable(database, "id INTEGER");
    await database.sql(`INSERT INTO ${other} VALUES (1);`);
    await eventually(
      (await startPoll(database, { query: `SELECT * FROM ${other}`, cursor: "id" }, { dir: first.run.dir })).ids,
    ).toEqual([1]);
  });

  test("watching shows only the newest rows and takes none, and a live edit repeats none", async () => {
    const table = await createTable(database, "id INTEGER PRIMARY KEY");
    await database.sql(`INSERT INTO ${table} VALUES ${range(1, 100).map((id) => `(${id})`)};`);
    const db = (every: string) => ({
      type: "sql",
      url: database.url,
      poll: { query: `SELECT * FROM ${table}`, cursor: "id", every },
    });
    const wired = { out: { type: "probe" }, send: { type: "sink", from: ["db"], connection: "out" } };
    const run = await startAgent({ db: db("10ms") }, { attended: true });
    await eventually(() => run.stats().nodes.db.out.main).toBe(20);
    const ids = () => run.probe("out").sent.map(({ value }) => value.id);
    await run.apply({ db: db("10ms"), ...wired });
    await eventually(ids).toEqual(range(1, 100));
    await run.apply({ db: db("20ms"), ...wired });
    await database.sql(`INSERT INTO ${table} VALUES (101);`);
    await eventually(ids).toEqual(range(1, 101));
  });

  test("ids that start again are reported with a fix that works, and deleted or changed rows are not", async () => {
    const columns = "id INTEGER PRIMARY KEY, note VARCHAR(9)";
    const table = await createTable(database, columns);
    const add = (ids: number[], note: string) =>
      `INSERT INTO ${table} VALUES ${ids.map((id) => `(${id}, '${note}')`)};`;
    const poll = { query: `SELECT * FROM ${table}`, cursor: "id" };
    const said = ({ run }: typeof first): string => JSON.stringify(run.logs);
    await database.sql(add([1, 2, 3], "a"));
    const first = await startPoll(database, poll);
    const { dir } = first.run;
    await eventually(first.ids).toEqual([1, 2, 3]);
    await database.sql(`UPDATE ${table} SET note = 'b'; ${add([4], "a")}`);
    await eventually(first.ids).toEqual([1, 2, 3, 4]);
    await database.sql(add([5], "a"));
    await eventually(first.ids).toEqual(range(1, 5));
    await first.run.stop();
    await database.sql(`DELETE FROM ${table} WHERE id = 5;`);
    const second = await startPoll(database, poll, { dir });
    await database.sql(add([6], "a"));
    await eventually(second.ids).toEqual([6]);
    await second.run.stop();
    expect(said(second)).toMatch(/Resuming after 5 of/);
    expect(said(first) + said(second)).not.toMatch(/started again/);

    await database.sql(`DROP TABLE ${table}; CREATE TABLE ${table} (${columns}); ${add([1, 2], "new")}`);
    for (const _ of range(1, 2)) {
      const stuck = await startPoll(database, poll, { dir });
      await eventually(() => said(stuck)).toMatch(/up to 6.*started again.*remember/);
      await stuck.run.stop();
    }
    const over = await startPoll(database, { ...poll, remember: false }, { dir });
    await eventually(over.ids).toEqual([1, 2]);
    await over.run.stop();
    await database.sql(`DELETE FROM ${table}; ${add([3], "new")}`);
    const last = await startPoll(database, poll, { dir });
    await eventually(last.ids).toEqual([3]);
    expect(said(last)).not.toMatch(/started again/);
    await database.sql(add([1], "newer"));
    await eventually(() => said(last)).toMatch(/up to 3.*started again/);
  });

  if (kind !== "sqlite")
    test("a row that appears after a later id is read once, also over a restart", async () => {
      const table = await createTable(database, "id INTEGER PRIMARY KEY");
      const add = (...ids: number[]) => database.sql(`INSERT INTO ${table} VALUES ${ids.map((id) => `(${id})`)};`);
      const poll = { query: `SELECT * FROM ${table} WHERE id > {{ cursor }}`, cursor: "id" };
      await add(2, 7);
      const first = await startPoll(database, poll);
      const { dir } = first.run;
      await eventually(first.ids).toEqual([2, 7]);
      await add(4);
      await eventually(first.ids).toEqual([2, 7, 4]);
      await first.run.stop();
      await add(1, 5);
      const held = await startPoll(database, poll, { dir, prepare: (probe) => probe("out").hold() });
      await eventually(() => held.run.probe("out").held.length).toBe(2);
      await held.run.stop({ now: true });
      expect(JSON.stringify(held.run.logs)).not.toMatch(/started again/);
      const last = await startPoll(database, poll, { dir });
      await eventually(last.ids).toEqual([1, 5]);
      await add(3, 6, 8);
      await eventually(() => sorted(last.ids())).toEqual([1, 3, 5, 6, 8]);
    });

  test("a join with two columns of one name is refused", async () => {
    const table = await createTable(database, "id INTEGER PRIMARY KEY");
    const { run } = await startPoll(database, {
      query: `SELECT * FROM ${table} a JOIN ${table} b ON a.id = b.id`,
      cursor: "id",
    });
    await eventually(() => run.status("db").detail).toMatch(/two columns named "id"|Duplicate column name 'id'/);
  });

  test("a row over the size limit fails alone", async () => {
    const table = await createTable(database, "id INTEGER PRIMARY KEY, note TEXT");
    await database.sql(`INSERT INTO ${table} VALUES (1, 'a'), (2, '${"x".repeat(5000)}'), (3, 'c');`);
    const { ids, run } = await startPoll(
      database,
      { query: `SELECT * FROM ${table}`, cursor: "id" },
      {},
      { maxBytes: 2000 },
    );
    await eventually(ids).toEqual([1, 3]);
    await eventually(run.failed).toMatchObject([{ error: expect.stringMatching(/maxBytes/), headers: { cursor: 2 } }]);
  });
}
