import * as z from "zod";
import { duration, field, MAX_MESSAGE_BYTES, oneOrMany, retriesField, tlsFields } from "../../engine/kit/spec.ts";

const name = z.string().min(1);

const poll = z.strictObject({
  query: field(name, {
    title: "Query",
    description: "A `SELECT`. Each row that is new becomes a message.",
    placeholder: "SELECT * FROM orders",
    binds: "parameters",
    form: { holds: "sql" },
  }),
  cursor: field(name, {
    title: "Cursor column",
    description: "A column of the result that grows with each new row, such as an id or a time.",
    placeholder: "id",
    form: { holds: "column", columnOf: "query" },
  }),
  every: field(duration().default("5s"), { title: "Every", description: "The wait after a poll has read all rows." }),
  key: field(oneOrMany(name).optional(), {
    title: "Row key",
    description: "The columns that tell apart rows with one cursor value. Default: all of them.",
    form: { holds: "column", columnOf: "query" },
  }),
  remember: field(z.boolean().default(true), {
    title: "Remember read position",
    description:
      "A start resumes after the last finished row. When off, it reads from the first row, and replaces the saved position.",
  }),
});

export const settings = z.strictObject({
  url: field(name, {
    title: "URL",
    description: "`sqlite:FILE`, `postgres://USER:PASSWORD@HOST/DATABASE` or `mysql://USER:PASSWORD@HOST/DATABASE`.",
    placeholder: "sqlite:data.db",
    secret: "url",
  }),
  setup: field(oneOrMany(name).optional(), {
    title: "Setup",
    description: "Statements that run each time it connects, so they must be safe to repeat.",
    placeholder: "CREATE TABLE IF NOT EXISTS orders (id INTEGER PRIMARY KEY, item TEXT)",
    form: { holds: "sql", early: true },
  }),
  poll: field(poll.optional(), {
    title: "Poll",
    description: "Reads new rows as messages.",
    form: { role: "source" },
  }),
  tls: field(z.boolean().optional(), {
    title: "Use TLS",
    description: "Encrypts, and verifies the server. Default: on if the URL asks for it, or a file below is set.",
    section: "TLS",
  }),
  ...tlsFields,
  timeout: field(duration().default("30s"), {
    title: "Timeout",
    description: "How long one statement may take.",
    section: "Limits",
  }),
  maxBytes: field(z.int().positive().default(MAX_MESSAGE_BYTES), {
    title: "Max result size",
    description: "In bytes. A query with a larger result fails its message.",
    section: "Limits",
  }),
  retries: retriesField,
});

export const sinkSettings = z.strictObject({
  table: field(name.optional(), {
    title: "Table",
    description: "Inserts the data here: an object as one row, or a list as several. Its fields name the columns.",
    placeholder: "orders",
    address: true,
    form: { holds: "table", early: true, unless: ["query"] },
  }),
  key: field(oneOrMany(name).optional(), {
    title: "Upsert key",
    description:
      "Columns with a unique index. A row whose key is already there updates that row, so a repeat adds none.",
    placeholder: "id",
    form: { holds: "column", columnOf: "table", early: true, unless: ["query"] },
  }),
  query: field(name.optional(), {
    title: "Query",
    description:
      "SQL to run for each message. Each `{{ }}` is a bound parameter, so it takes no quotes. After a webhook on `/users/:id`, write `{{ headers.params.id }}`.",
    placeholder: "SELECT * FROM users WHERE id = {{ data.id }}",
    binds: "parameters",
    form: { holds: "sql", early: true, unless: ["table"] },
  }),
});

export type SqlSettings = z.output<typeof settings>;
export type PollSettings = z.output<typeof poll>;
/** The engine adds the values of the query's `{{ }}`. */
export type SinkSettings = z.output<typeof sinkSettings> & { parameters?: readonly unknown[] };
