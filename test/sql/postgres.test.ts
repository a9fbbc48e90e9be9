import { afterAll, expect, test } from "vitest";
import { startPostgres } from "../servers/postgres.ts";
import { createAuthority } from "../support/certificates.ts";
import { behaviour } from "./behaviour.ts";
import { createTable, eventually, range, startSinks } from "./database.ts";
import { serverBehaviour, type TestServer } from "./server-behaviour.ts";

const authority = await createAuthority();
const postgres = await startPostgres({
  tls: await authority.issue(["127.0.0.1"]),
  config: ["fsync = off", "datestyle = 'SQL, DMY'"],
});
afterAll(() => postgres.stop());

const server: TestServer = {
  kind: "postgres",
  url: postgres.url,
  port: postgres.port,
  authority,
  sql: (statements) => postgres.sql(`SET datestyle = ISO; ${statements}`),
  types: {
    serial: "SERIAL PRIMARY KEY",
    decimal: "NUMERIC",
    instant: "TIMESTAMPTZ",
    time: "TIMESTAMP",
    json: "JSONB",
    bytes: "BYTEA",
  },
  endless: "SELECT pg_sleep(1000)",
  lockWaits: "SELECT count(*) FROM pg_locks WHERE NOT granted;",
};

behaviour(server);
serverBehaviour(server);

test("a list is an array or JSON, as its column or parameter is, and JSON operators are no parameters", async () => {
  const setup = `CREATE TYPE mood AS ENUM ('ok', 'sad'); CREATE DOMAIN doc AS jsonb; CREATE SCHEMA "My";
    CREATE TABLE "My"."Lists" (tags text[], grid bigint[], moods mood[], docs jsonb[], doc doc, times timestamptz[])`;
  const row = {
    tags: ['a,"b"\\', "NULL", null, "{}", ""],
    grid: [
      [1, 2n ** 60n],
      [3, 4],
    ],
    moods: ["sad"],
    docs: [[1], { a: "b" }],
    doc: ["x", { k: 1 }],
    times: ["2024-01-01T00:00:00.000001Z"],
  };
  const { ask, send } = await startSinks(
    server,
    {
      ask: { table: "My.Lists" },
      askWrite: {
        query: `INSERT INTO "My"."Lists" VALUES (${Object.keys(row).map((name) => `{{ data.${name} }}`)}) RETURNING *`,
      },
      askJson: {
        query: `SELECT doc -> 1 ->> {{ data.key }} AS v, $$?$$ AS q, {{ raw }}::jsonb #>> '{key}' AS k FROM "My"."Lists"
          WHERE doc ? {{ data.has }} AND doc ?| {{ [data.has] }} AND doc @> {{ ["x"] }} AND {{ "" }} = ANY(tags) LIMIT 1`,
      },
      nul: { query: "SELECT {{ data.text }} AS t" },
    },
    { setup },
  );
  expect(await ask("ask", row)).toEqual([row]);
  expect(await ask("askWrite", row)).toEqual([row]);
  expect(await ask("ask", { tags: [], doc: [] })).toMatchObject([{ tags: [], doc: [] }]);
  expect(await ask("askJson", { key: "k", has: "x" })).toEqual([{ v: "1", q: "?", k: "k" }]);
  expect(await send("nul", { text: "a\0b" })).toMatch(/NUL character/);
});

test("a burst is a few transactions, and keys that only the database takes for equal are upserted", async () => {
  const table = await createTable(server, "id NUMERIC PRIMARY KEY, n INTEGER");
  const { sendAll, send } = await startSinks(server, { put: { table, key: "id" } });
  await sendAll(
    "put",
    range(1, 1000).map((id) => ({ id, n: 0 })),
  );
  expect(Number(await server.sql(`SELECT count(DISTINCT xmin::text) FROM ${table};`))).toBeLessThan(100);
  expect(
    await send("put", [
      { id: "1.0", n: 1 },
      { id: "1.00", n: 2 },
    ]),
  ).toBeUndefined();
  expect(await server.sql(`SELECT n FROM ${table} WHERE id = 1;`)).toEqual(["2"]);
});

test("rows that are sent in bulk are refused where they would be cut", async () => {
  await server.sql("CREATE DOMAIN short AS varchar(2);");
  const table = await createTable(server, "v varchar(2), c char(2), b bit(2), d short");
  const { sendAll } = await startSinks(server, { put: { table } });
  const lists = ["v", "c", "b", "d"].flatMap((name) => ["101", "10"].map((text) => Array(5).fill({ [name]: text })));
  for (const list of lists) await sendAll("put", [list]);
  expect(await server.sql(`SELECT concat(v, c, b, d), count(*) FROM ${table} GROUP BY 1;`)).toEqual(["10|20"]);
});

test("a value that PostgreSQL refuses is named by its column, and the largest decimal is not refused", async () => {
  const table = await createTable(server, "u uuid, most numeric(19,4), clock time");
  const { send } = await startSinks(server, { put: { table } });
  expect(await send("put", { u: "abc", most: 1 })).toMatch(/column "u" cannot hold/);
  expect(await send("put", { most: "1000000000000000" })).toMatch(/"most".*15 digits before the point/);
  expect(await send("put", { clock: "10:00:00+02" })).toMatch(/"clock".*zone/);
  expect(await send("put", { u: "", most: "999999999999999.9999", clock: "10:00:00" })).toBeUndefined();
});

test("a restart as a read-only standby is waited out until it is promoted", async () => {
  const table = await createTable(server, "id INTEGER");
  const { sendAll, ask, run } = await startSinks(server, { put: { table }, ask: { query: "SELECT 1 AS one" } });
  await postgres.stop();
  const lookup = ask("ask");
  await postgres.start({ standby: true });
  expect(await lookup).toEqual([{ one: 1 }]);
  const sent = sendAll("put", [{ id: 1 }, { id: 2 }]);
  await eventually(() => run.status("db")).toMatchObject({
    state: "blocked",
    detail: expect.stringMatching(/read-only/),
  });
  await server.sql("SELECT pg_promote();");
  expect(await sent).toEqual([undefined, undefined]);
  expect(await server.sql(`SELECT id FROM ${table};`)).toEqual(["1", "2"]);
});
