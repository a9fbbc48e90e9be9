import { afterAll, expect, test } from "vitest";
import { startMariaDb } from "../servers/mariadb.ts";
import { createAuthority } from "../support/certificates.ts";
import { behaviour } from "./behaviour.ts";
import { createTable, eventually, range, startSinks } from "./database.ts";
import { serverBehaviour, type TestServer } from "./server-behaviour.ts";

const authority = await createAuthority();
const mariadb = await startMariaDb({
  tls: await authority.issue(["127.0.0.1"]),
  config: ["innodb_flush_log_at_trx_commit = 2"],
});
afterAll(() => mariadb.stop());

const server: TestServer = {
  kind: "mysql",
  url: mariadb.url,
  port: mariadb.port,
  authority,
  sql: (statements) => mariadb.sql(statements),
  types: {
    serial: "INTEGER AUTO_INCREMENT PRIMARY KEY",
    decimal: "DECIMAL(30,10)",
    instant: "TIMESTAMP(6) NULL",
    time: "DATETIME(6)",
    json: "JSON",
    bytes: "BLOB",
  },
  endless: "SELECT count(*) FROM seq_1_to_100000000000 WHERE seq % 7 = 9",
  lockWaits:
    "SELECT variable_value FROM information_schema.global_status WHERE variable_name = 'innodb_row_lock_current_waits';",
};

behaviour(server);
serverBehaviour(server);

test("nothing is coerced, though the server is lax", async () => {
  const table = await createTable(
    server,
    "id INTEGER AUTO_INCREMENT PRIMARY KEY, name VARCHAR(5), price DECIMAL(4,2), size ENUM('2', '1'), big BIGINT UNSIGNED, f FLOAT, bit BIT(1)",
  );
  const { send, ask } = await startSinks(server, {
    ask: { table },
    askById: { query: `SELECT id FROM ${table} WHERE id = {{ data.id }}` },
    askByName: { query: `SELECT id FROM ${table} WHERE name = {{ data.name }}` },
    ignore: {
      query: `INSERT IGNORE INTO ${table} (id, name, price) VALUES ({{ data.id }}, {{ data.name }}, {{ data.price }})`,
    },
  });
  const row = { id: 0, name: "ada", price: "1.50", size: "1", big: 2n ** 64n - 1n, f: 1.1, bit: true };
  expect(await ask("ask", { ...row, size: 1 })).toEqual([row]);
  expect(await ask("askById", { id: "0abc" })).toMatch(/would change a value/);
  expect(await ask("askByName", { name: 0 })).toMatch(/would change a value/);
  expect(await send("ignore", { id: 1, name: "too long", price: 1 })).toMatch(/would change a value/);
  expect(await send("ignore", { id: 2, name: "a", price: "1.005" })).toMatch(/would change a value/);
  expect(await send("ignore", { id: 0, name: "again", price: 1 })).toBeUndefined();
  expect(await server.sql(`SELECT name FROM ${table};`)).toEqual(["ada"]);
});

test("a table that cannot roll back gets no row twice, and a row over max_allowed_packet fails alone", async () => {
  await server.sql("CREATE TABLE old (n INTEGER NOT NULL, note LONGTEXT) ENGINE = MyISAM;");
  const { sendAll } = await startSinks(server, {
    put: { table: "old" },
    write: { query: "INSERT INTO old (n) VALUES ({{ data.n }})" },
    large: { table: "old", body: { n: 9, note: "{{ data.note + data.note }}" } },
  });
  for (const sink of ["put", "write"])
    expect((await sendAll(sink, [{ n: 1 }, { n: 2 }, { n: null }, { n: 3 }])).map(Boolean)).toEqual([
      false,
      false,
      true,
      false,
    ]);
  expect(await sendAll("large", [{ note: "x".repeat(9_000_000) }, { note: "x" }])).toEqual([
    expect.stringMatching(/max_allowed_packet/),
    undefined,
  ]);
  expect(await server.sql("SELECT n FROM old;")).toEqual(["1", "2", "3", "1", "2", "3", "9"]);
});

test("lists of many lengths do not use up the server's prepared statements", async () => {
  const { sendAll } = await startSinks(server, { find: { query: "SELECT 1 IN ({{ data }})" } });
  await sendAll(
    "find",
    range(1, 200).map((length) => range(1, length)),
  );
  const [status] = await server.sql("SHOW GLOBAL STATUS LIKE 'Prepared_stmt_count';");
  expect(Number(status.split("|")[1])).toBeLessThan(100);
});

test("a restart and a read-only server are waited out", async () => {
  const table = await createTable(server, "id INTEGER");
  const { send, run } = await startSinks(server, { put: { table } });
  await mariadb.stop();
  const first = send("put", { id: 1 });
  await mariadb.start();
  expect(await first).toBeUndefined();
  await server.sql("SET GLOBAL read_only = 1;");
  const second = send("put", { id: 2 });
  await eventually(() => run.status("db")).toMatchObject({
    state: "blocked",
    detail: expect.stringMatching(/read-only/),
  });
  await server.sql("SET GLOBAL read_only = 0;");
  expect(await second).toBeUndefined();
  expect(await server.sql(`SELECT id FROM ${table};`)).toEqual(["1", "2"]);
});
