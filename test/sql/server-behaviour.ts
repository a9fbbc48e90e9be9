/** What holds for every database that is a server. */
import { expect, onTestFinished, test } from "vitest";
import type { Database } from "../../nodes/sql/driver.ts";
import { openDatabase } from "../../nodes/sql/drivers.ts";
import { settings } from "../../nodes/sql/settings.ts";
import { type Authority, createAuthority } from "../support/certificates.ts";
import { startProxy } from "../support/proxy.ts";
import { testConnection } from "../support/test-connection.ts";
import { createTable, eventually, range, startPoll, startSinks, type TestDatabase } from "./database.ts";

export interface TestServer extends TestDatabase {
  readonly port: number;
  /** It has issued the server's certificate, which is for 127.0.0.1 alone. */
  readonly authority: Authority;
  /** How many statements wait for a row's lock. */
  lockWaits: string;
}

async function otherProgram(url: string): Promise<Database> {
  const opening = {
    settings: settings.parse({ url }),
    context: {},
    signal: new AbortController().signal,
    lost: () => {},
  };
  const database = await openDatabase(opening);
  onTestFinished(() => database.close());
  return database;
}

async function throughProxy(server: Pick<TestServer, "url" | "port">) {
  const proxy = await startProxy(server.port);
  onTestFinished(() => proxy.close());
  return { proxy, url: server.url.replace(`:${server.port}/`, `:${proxy.port}/`) };
}

export function serverBehaviour(server: TestServer): void {
  const said = async (more: object): Promise<string> =>
    JSON.stringify(await testConnection("sql", { url: server.url, ...more }));

  test("a value travels apart from its statement", async () => {
    const { proxy, url } = await throughProxy(server);
    let sent = "";
    proxy.tap = (chunk, direction) => {
      if (direction === "up") sent += chunk.toString("latin1");
    };
    const { ask } = await startSinks({ url }, { ask: { query: "SELECT {{ data.text }} AS echo" } });
    expect(await ask("ask", { text: "it's" })).toEqual([{ echo: "it's" }]);
    expect(sent).toMatch(/SELECT (\$1::text|\?) AS echo.*it's/s);
  });

  test("one row that is far too large is not read to its end", async () => {
    const { ask } = await startSinks(
      server,
      { ask: { query: "SELECT repeat('x', {{ data.n }}) AS x" } },
      { maxBytes: 1000 },
    );
    expect(await ask("ask", { n: 8_000_000 })).toMatch(/larger than the limit/);
    expect(await ask("ask", { n: 2 })).toEqual([{ x: "xx" }]);
  });

  test("TLS is verified, and a wrong password, database or URL is explained without the password", async () => {
    const { ca } = server.authority;
    const { password } = new URL(server.url);
    const { proxy, url } = await throughProxy(server);
    let sent = "";
    proxy.tap = (chunk) => {
      sent += chunk.toString("latin1");
    };
    expect(await said({ url, ca })).toMatch(/Connected to (PostgreSQL|MariaDB) \d/);
    expect(sent).not.toMatch(/SELECT/);
    expect(await said({ tls: true })).toMatch(/"certificate"/);
    expect(await said({ url: `${server.url}?sslmode=require` })).toMatch(/"certificate"/);
    expect(await said({ ca: (await createAuthority()).ca })).toMatch(/"certificate"/);
    expect(await said({ ca, url: server.url.replace("127.0.0.1", "localhost") })).toMatch(/"certificate"/);
    const wrong = await said({ url: server.url.replace(password, `${password}x`) });
    expect(wrong).toMatch(/user and password/);
    expect(wrong).not.toContain(password);
    expect(await said({ url: `${server.url}_none` })).toMatch(/_none/);
  });

  test("a deadlock and a long lock are waited out", async () => {
    const table = await createTable(server, "id INTEGER PRIMARY KEY, n INTEGER");
    await server.sql(`INSERT INTO ${table} VALUES ${range(1, 50).map((id) => `(${id}, 0)`)};`);
    const add = (where: string): string => `UPDATE ${table} SET n = n + 1 WHERE ${where}`;
    const other = await otherProgram(server.url);
    // Each server must choose ours as the victim: PostgreSQL the first to notice, and MariaDB the smaller.
    if (server.kind === "postgres") await other.script("SET deadlock_timeout = '60s'");
    const sinks = { both: { query: `${add("id = 1")}; ${add("id = 2")}` } };
    const { send, run } = await startSinks(server, sinks, {
      setup: server.kind === "postgres" ? "SET deadlock_timeout = '2s'" : undefined,
    });
    await other.script(`BEGIN; ${add("id >= 2")}`);
    const sent = send("both", {});
    await eventually(() => server.sql(server.lockWaits)).toEqual(["1"]);
    await other.script(`${add("id = 1")}; COMMIT`);
    expect(await sent).toBeUndefined();
    expect(JSON.stringify(run.logs)).toMatch(/deadlock/i);

    const impatient = await startSinks(server, sinks, { timeout: "2s" });
    await other.script(`BEGIN; ${add("id = 2")}`);
    const waiting = impatient.send("both", {});
    await eventually(() => JSON.stringify(impatient.run.logs)).toMatch(/lock (wait )?timeout/i);
    await other.script("COMMIT");
    expect(await waiting).toBeUndefined();
    expect(await server.sql(`SELECT n FROM ${table} WHERE id <= 2 ORDER BY id;`)).toEqual(["3", "4"]);
  });

  test("a commit whose answer is lost is sent again, and the key keeps it from adding rows", async () => {
    const table = await createTable(server, "id INTEGER PRIMARY KEY, n INTEGER");
    const { proxy, url } = await throughProxy(server);
    const { sendAll } = await startSinks({ url }, { put: { table, key: "id" } });
    let commits = 0;
    proxy.tap = (chunk, direction) => {
      if (direction === "up" && chunk.includes("COMMIT")) commits++;
      else if (direction === "down" && commits === 1) {
        commits++;
        proxy.cut();
      }
    };
    expect(await sendAll("put", [{ id: 1 }, { id: 2, n: 2 }])).toEqual([undefined, undefined]);
    expect(commits).toBe(3);
    expect(await server.sql(`SELECT count(*) FROM ${table};`)).toEqual(["2"]);
  });

  test("a poll that stays behind the clock reads a row that commits late", async () => {
    const table = await createTable(server, `id INTEGER, at ${server.types.instant}`);
    const clock = await createTable(server, `now ${server.types.instant}`);
    await server.sql(`INSERT INTO ${clock} VALUES ('2024-01-01 00:00:30');`);
    const other = await otherProgram(server.url);
    await other.script(`BEGIN; INSERT INTO ${table} VALUES (2, '2024-01-01 00:00:01')`);
    await server.sql(`INSERT INTO ${table} VALUES (1, '2023-01-01 00:00:00'), (3, '2024-01-01 00:00:02');`);
    const query = `SELECT * FROM ${table} WHERE at < (SELECT now FROM ${clock}) - INTERVAL '1' MINUTE`;
    const { ids } = await startPoll(server, { query, cursor: "at" });
    await eventually(ids).toEqual([1]);
    await other.script(`COMMIT; UPDATE ${clock} SET now = '2024-01-01 00:02:00'`);
    await eventually(ids).toEqual([1, 2, 3]);
  });

  test("it lists tables with their columns", async () => {
    const table = await createTable(server, "id INTEGER, note TEXT");
    const columns = [
      { name: "id", type: expect.stringMatching(/^int/) },
      { name: "note", type: "text" },
    ];
    expect(await (await otherProgram(server.url)).listTables()).toContainEqual({ name: table, columns });
  });
}
