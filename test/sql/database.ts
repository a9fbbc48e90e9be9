/** What the shared tests need of a database, and the agents that they run on it. */
import { expect } from "vitest";
import { startAgent } from "../support/agent.ts";

export interface TestDatabase {
  kind: "sqlite" | "postgres" | "mysql";
  readonly url: string;
  /** Runs statements with the database's own client. Gives a line for each row, with `|` between its values. */
  sql(statements: string): Promise<string[]>;
  /** Column types, where their names differ. */
  types: Record<"serial" | "decimal" | "instant" | "time" | "json" | "bytes", string>;
  /** A query that never ends by itself, and gives no row meanwhile. */
  endless: string;
}

let tables = 0;

export async function createTable(database: TestDatabase, columns: string): Promise<string> {
  const name = `t${++tables}`;
  await database.sql(`CREATE TABLE ${name} (${columns});`);
  return name;
}

export const eventually = <T>(read: () => T) => expect.poll(read, { interval: 20 });

/** A probe for each sink, all on one connection. A sink whose name starts with `ask` has its answers wired. */
export async function startSinks({ url }: { url: string }, sinks: Record<string, object>, settings: object = {}) {
  const nodes = { db: { type: "sql", url, ...settings }, out: { type: "probe", format: "json" } };
  for (const [name, sink] of Object.entries(sinks)) {
    nodes[`${name}_in`] = { type: "probe" };
    nodes[name] = { type: "sink", from: [`${name}_in`], connection: "db", ...sink };
    if (name.startsWith("ask")) nodes[`${name}_out`] = { type: "sink", from: [name], connection: "out" };
  }
  const run = await startAgent(nodes);
  await run.ready();
  await eventually(() => Object.keys(sinks).every((name) => run.probe(`${name}_in`).reading)).toBe(true);
  /** Resolves to the error, if the message fails. */
  const send = async (name: string, data: unknown): Promise<string | undefined> =>
    (await run.probe(`${name}_in`).push(data))?.error;
  return {
    run,
    send,
    sendAll: (name: string, list: unknown[]) => Promise.all(list.map((data) => send(name, data))),
    /** Resolves to the data that leaves the sink, or to the error. */
    ask: async (name: string, data: unknown = {}) => (await send(name, data)) ?? run.probe("out").sent.at(-1).value,
  };
}

export async function startPoll({ url }: { url: string }, poll: object, options: object = {}, settings: object = {}) {
  const run = await startAgent(
    {
      db: { type: "sql", url, poll: { every: "10ms", ...poll }, ...settings },
      out: { type: "probe", format: "json" },
      send: { type: "sink", from: ["db"], connection: "out" },
    },
    options,
  );
  const rows = () => run.probe("out").sent.map(({ value }) => value);
  return { run, rows, ids: () => rows().map(({ id }) => id) };
}

export const range = (from: number, to: number): number[] =>
  Array.from({ length: to - from + 1 }, (_, at) => from + at);
