import { connectionSpec, hasVariable, type Touch } from "../../engine/kit/spec.ts";
import { type DatabaseKind, databaseName, kindOfUrl, serverName, sqliteFile } from "./address.ts";
import { checkSink, checkSql } from "./check.ts";
import { help } from "./help.ts";
import { type SinkSettings, settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";

function oneLine(sql: string): string {
  return sql.trim().replace(/\s+/g, " ");
}

function mayBe(kind: DatabaseKind, url: string | undefined): boolean {
  return (kindOfUrl(url) ?? kind) === kind;
}

function describeSink({ table = "no table", key, query }: Partial<SinkSettings>): string {
  if (query !== undefined) return oneLine(query);
  return key === undefined ? `insert into ${table}` : `upsert into ${table} by ${[key].flat().join(", ")}`;
}

function placeOf(url: string): Touch {
  return kindOfUrl(url) === "sqlite"
    ? { action: "write", target: sqliteFile(url) }
    : { action: "connect", target: serverName(url) };
}

export const spec = connectionSpec({
  type: "sql",
  title: "SQL database",
  summary: "Stores, looks up and polls rows in SQLite, PostgreSQL, MySQL or MariaDB.",
  help,
  icon: "database",
  keywords: ["postgres", "postgresql", "mysql", "mariadb", "sqlite", "query", "table"],
  settings,
  format: "json",
  initial: { url: "sqlite:data.db" },
  source: {
    ports: [{ name: "main", description: "Each new row of `poll`." }],
    headers: { cursor: "The row's value in the cursor column." },
    subject: ["cursor"],
    headerNames: "listed",
    redelivery: "It is read again, since the saved position moves only past rows that are finished.",
  },
  sink: {
    settings: sinkSettings,
    confirmed: "Its transaction has been committed.",
    body: {
      description: "For a table: the row, as an object of columns, or a list of rows. Default: the message's data.",
    },
    answers: () => true,
    sendsBody: ({ query }) => query === undefined,
    describe: describeSink,
    check: checkSink,
    touches: (sink, { url }) => (url === undefined ? [] : [{ ...placeOf(url), note: `Runs: ${describeSink(sink)}` }]),
  },
  tasks,
  examples: [
    {
      title: "Store each order once, in a file",
      nodes: {
        io: { type: "stdio", format: "json" },
        db: {
          type: "sql",
          url: "sqlite:shop.db",
          setup: "CREATE TABLE IF NOT EXISTS orders (id INTEGER PRIMARY KEY, item TEXT)",
        },
        store: { type: "sink", from: ["io"], connection: "db", table: "orders", key: "id" },
      },
    },
    {
      title: "Print each new order with its customer",
      nodes: {
        db: { type: "sql", url: "${DATABASE_URL}", poll: { query: "SELECT * FROM orders", cursor: "id" } },
        look_up: {
          type: "sink",
          from: ["db"],
          connection: "db",
          query: "SELECT name FROM customers WHERE id = {{ data.customer_id }}",
          into: "data.customers",
        },
        io: { type: "stdio", format: "json" },
        print: { type: "sink", from: ["look_up"], connection: "io" },
      },
    },
  ],
  describe: ({ url, poll }) => (poll ? oneLine(poll.query) : url === undefined ? "no database" : databaseName(url)),
  check: checkSql,
  watch: ({ poll }) => poll && { reads: true, note: "It shows the newest rows, and does not move the saved position." },
  touches({ url, setup, poll }) {
    if (url === undefined) return [];
    const notes = [
      ...(kindOfUrl(url) || !hasVariable(url) ? [] : ["A server or an SQLite file"]),
      // Their text is not shown, since it has its variables filled in.
      ...(setup === undefined ? [] : ['Runs the SQL in "setup" on connecting']),
      ...(poll ? ['Runs the query in "poll"'] : []),
    ];
    return [{ ...placeOf(url), ...(notes.length > 0 && { note: notes.join(". ") }) }];
  },
  loads: ({ url }) => ({
    "sqlite/driver.ts": mayBe("sqlite", url),
    "postgres/driver.ts": mayBe("postgres", url),
    "mysql/driver.ts": mayBe("mysql", url),
  }),
  savesPosition: ({ poll }) => poll !== undefined,
  replicaHazard({ url }, { reads }) {
    if (reads)
      return "Each replica polls for itself, and so reads every row. Poll in one agent, and share the work through a queue.";
    return kindOfUrl(url) === "sqlite"
      ? "Replicas on different machines or volumes each have their own SQLite file. Use PostgreSQL or MySQL."
      : undefined;
  },
  scaling: ({ url }, { reads }) => ({ keepsState: reads || kindOfUrl(url) === "sqlite" }),
});
