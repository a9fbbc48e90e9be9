import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { startMariaDb } from "../../servers/mariadb.ts";
import { startPostgres } from "../../servers/postgres.ts";
import { limitFileSize } from "../../support/full-disk.ts";
import { runProcess } from "../../support/process.ts";
import { startProxy } from "../../support/proxy.ts";
import { tempDir } from "../../support/temp.ts";
import { cutOnTheWay, everyLinkCut, everySendCut, silence, unreachable, withoutNetwork } from "../faults.ts";
import type { Conformance, Subject } from "../fixture.ts";

const servers = {};
let tables = 0;

const READS_WHEN_FULL = "A database on a full disk can still be read.";

/** `sql` runs statements with the database's own client. */
async function tableOn(sql: (statements: string) => Promise<string[]>, serial: string, settings: object) {
  const table = `t${++tables}`;
  await sql(`CREATE TABLE ${table} (id ${serial} PRIMARY KEY, line TEXT);`);
  const dir = tempDir("sql");
  const common = { dir, table, sql };
  return {
    source: {
      ...common,
      settings: { ...settings, poll: { query: `SELECT * FROM ${table}`, cursor: "id", every: "20ms" } },
      text: "{{ data.line }}",
    },
    sink: {
      ...common,
      settings,
      sink: { table, format: "json", body: '{"line": "{{ raw }}"}' },
      received: () => sql(`SELECT line FROM ${table} WHERE id <> -1 ORDER BY id;`),
    },
  };
}

/** One at a time, since a poll misses an id that is committed after a higher one. */
function feeding(fixture, quote = (text: string) => `'${text}'`) {
  let fed = Promise.resolve();
  return {
    ...fixture,
    feed(texts: string[]) {
      fed = fed.then(() =>
        fixture.sql(`INSERT INTO ${fixture.table} (line) VALUES ${texts.map((text) => `(${quote(text)})`)};`),
      );
      return fed;
    },
    close: () => Promise.all([fed, fixture.close?.()]),
  };
}

const refusedByIndex = {
  name: "a unique index refuses it",
  arrange: ({ sql, table }) =>
    sql(`CREATE UNIQUE INDEX ${table}_line ON ${table} (line); INSERT INTO ${table} VALUES (-1, 'refused');`),
  error: /unique|duplicate/i,
};

function onServer(title: string, serial: string, quote, outages): Conformance {
  async function open(side: "source" | "sink") {
    const server = servers[title];
    const network = await startProxy(server.port);
    const url = server.limitedUrl.replace(`:${server.port}/`, `:${network.port}/`);
    const fixture = (await tableOn((statements) => server.sql(statements), serial, { url }))[side];
    return { ...fixture, network, close: () => network.close() };
  }
  const common = { unreachable: [unreachable], silent: [silence] };
  return {
    title,
    source: {
      network: true,
      redelivers: true,
      bytes: false,
      open: async () => feeding(await open("source"), quote),
      outages: { ...common, hangUp: [everyLinkCut], busy: [outages.connections], full: READS_WHEN_FULL },
      failed: { by: "engine" },
    },
    sink: {
      network: true,
      acknowledged: true,
      open: () => open("sink"),
      outages: {
        ...common,
        hangUp: [everyLinkCut, everySendCut],
        busy: [outages.connections, outages.readOnly],
        full: [outages.full],
      },
      refusals: { answer: [refusedByIndex], hangUp: [cutOnTheWay] },
    },
  };
}

/** An outage that statements begin and end. With `cuts`, it is met only by a new connection. */
function byStatements(name: string, begin: string, end: string, cuts = false) {
  return {
    name,
    async begin({ sql, table, network }) {
      await sql(begin.replaceAll("$TABLE", table));
      if (cuts) network.cut();
    },
    end: ({ sql, table }) => sql(end.replaceAll("$TABLE", table)),
  };
}

const postgres = onServer("PostgreSQL", "SERIAL", undefined, {
  connections: byStatements(
    "it has too many connections",
    "ALTER ROLE flow CONNECTION LIMIT 0;",
    "ALTER ROLE flow CONNECTION LIMIT -1;",
    true,
  ),
  readOnly: byStatements(
    "it is read-only",
    "ALTER ROLE flow SET default_transaction_read_only = on;",
    "ALTER ROLE flow RESET ALL;",
    true,
  ),
  // A test cannot fill a file system without privileges, so a trigger raises the server's error for that.
  full: byStatements(
    "its disk is full",
    "CREATE TRIGGER no_room BEFORE INSERT ON $TABLE EXECUTE FUNCTION no_room();",
    "DROP TRIGGER no_room ON $TABLE;",
  ),
});

const mariadb = onServer("MariaDB", "INTEGER AUTO_INCREMENT", (text: string) => `'${text.replaceAll("\\", "\\\\")}'`, {
  connections: byStatements(
    "it has too many connections",
    "ALTER USER app WITH MAX_USER_CONNECTIONS -1;",
    "ALTER USER app WITH MAX_USER_CONNECTIONS 0;",
    true,
  ),
  readOnly: byStatements("it is read-only", "SET GLOBAL read_only = 1;", "SET GLOBAL read_only = 0;"),
  full: byStatements(
    "its table is full",
    "CREATE TRIGGER no_room BEFORE INSERT ON $TABLE FOR EACH ROW SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 1114, MESSAGE_TEXT = 'The table is full';",
    "DROP TRIGGER no_room;",
  ),
});

function inFile() {
  const file = join(tempDir("sqlite"), "test.db");
  const sql = async (input: string) =>
    (await runProcess("prlimit", ["--fsize=unlimited", "sqlite3", "-bail", "-cmd", ".timeout 30000", file], { input }))
      .split("\n")
      .slice(0, -1);
  return tableOn(sql, "INTEGER", { url: `sqlite:${file}` });
}

const local = withoutNetwork("SQLite is a file, with no link and no server.");

const sqlite: Conformance = {
  title: "SQLite",
  source: {
    network: false,
    redelivers: true,
    bytes: false,
    open: async () => feeding((await inFile()).source),
    outages: { ...local, full: READS_WHEN_FULL },
    failed: { by: "engine" },
  },
  sink: {
    network: false,
    acknowledged: true,
    open: async () => (await inFile()).sink,
    outages: {
      ...local,
      full: [
        { name: "the disk is full", begin: () => limitFileSize(process.pid, 1), end: () => limitFileSize(process.pid) },
      ],
    },
    refusals: { answer: [refusedByIndex], hangUp: "SQLite has no link to close." },
  },
};

export const subject: Subject = {
  type: "sql",
  setUp() {
    beforeAll(async () => {
      const [pg, maria] = await Promise.all([
        startPostgres({ config: ["fsync = off"] }),
        startMariaDb({ config: ["innodb_flush_log_at_trx_commit = 2", "max_user_connections = 100"] }),
      ]);
      // Limits do not hold for a superuser.
      await pg.sql(`CREATE ROLE flow LOGIN PASSWORD 'flow-secret-1' IN ROLE pg_read_all_data, pg_write_all_data;
        CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;`);
      servers.PostgreSQL = Object.assign(pg, { limitedUrl: pg.url.replace(/\/\/.*@/, "//flow:flow-secret-1@") });
      servers.MariaDB = Object.assign(maria, { limitedUrl: maria.url });
    });
    afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));
  },
  variants: [postgres, mariadb, sqlite],
};
