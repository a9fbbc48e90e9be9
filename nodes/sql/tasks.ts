import { sameServer, type Task } from "../../engine/kit/spec.ts";

const SERVER = ["url", "tls", "ca", "cert", "key", "passphrase"];
const DATABASES = ["sql", "db", "database", "postgres", "postgresql", "mysql", "mariadb", "sqlite"];

export const tasks: readonly Task[] = [
  {
    title: "Insert rows (SQL)",
    summary: "Stores each message as a row of a table.",
    keywords: [...DATABASES, "upsert", "save", "store", "write"],
    name: "insert",
    settings: sameServer(SERVER),
    sink: {},
    first: "sink.table",
  },
  {
    title: "Look up rows (SQL)",
    summary: "Runs a query, and adds its rows to the message.",
    keywords: [...DATABASES, "lookup", "query", "select", "execute query", "enrich", "update", "delete"],
    name: "look-up",
    settings: sameServer(SERVER),
    sink: { query: "SELECT * FROM users WHERE id = {{ data.id }}", into: "data.rows" },
    first: "sink.query",
  },
  {
    title: "New rows (SQL)",
    summary: "Polls a table, and gives each new row as a message.",
    keywords: [...DATABASES, "trigger", "poll", "watch", "changes"],
    use: "rare",
    name: "new-rows",
    settings: sameServer(SERVER, { poll: { query: "SELECT * FROM orders", cursor: "id" } }),
    first: "poll.query",
  },
];
