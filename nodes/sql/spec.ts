import { connectionSpec } from "../../engine/kit/spec.ts";
import { databaseName, kindOfUrl, serverName, sqliteFile } from "./address.ts";
import { settings, sinkSettings } from "./settings.ts";

export const spec = connectionSpec({
  type: "sql",
  title: "SQL database",
  summary: "Stores, looks up and polls rows in SQLite, PostgreSQL, MySQL or MariaDB.",
  help: "",
  icon: "database",
  settings,
  format: "json",
  initial: { url: "sqlite:data.db" },
  source: {
    ports: [{ name: "main", description: "Each new row of `poll`." }],
    headers: { cursor: "The row's value in the cursor column." },
    headerNames: "listed",
    redelivery: "It is read again, since the saved position moves only past rows that have settled.",
  },
  sink: { settings: sinkSettings, confirmed: "Its transaction has been committed." },
  examples: [],
  describe: ({ url }) => (url === undefined ? "no database" : databaseName(url)),
  touches({ url }) {
    if (url === undefined) return [];
    return [
      kindOfUrl(url) === "sqlite"
        ? { action: "write", target: sqliteFile(url) }
        : { action: "connect", target: serverName(url) },
    ];
  },
});
