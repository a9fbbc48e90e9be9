// From a durable queue into a PostgreSQL table: each order is upserted, and acknowledged once that is committed.
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { connect } from "amqplib";
import pg from "pg";
import { startPostgres } from "../servers/postgres.ts";
import { startRabbit } from "../servers/rabbitmq.ts";
import { MODERN_NODE } from "../support/node-red.ts";
import { startProcess } from "../support/process.ts";
import { alternate, ratioRow } from "./report.ts";
import { BY_HAND, bundleOf } from "./subjects.ts";
import { workload } from "./workload.ts";

const COUNT = 60_000;
/** A commit for each is slow enough to measure on fewer. */
const ROW_BY_ROW_COUNT = 15_000;

const FRESH_TABLE = `DROP TABLE IF EXISTS orders; CREATE TABLE orders (
  id integer PRIMARY KEY, customer text, tier text, currency text, items jsonb, total integer, note text); CHECKPOINT`;

async function storeRate({ channel, database }, lines, args) {
  await database.query(FRESH_TABLE);
  await channel.deleteQueue("orders");
  await channel.assertQueue("orders", { durable: true });
  for (const line of lines) channel.sendToQueue("orders", Buffer.from(line), { persistent: true });
  await channel.waitForConfirms();

  const subject = startProcess(MODERN_NODE, args);
  // The ids count up, and the index gives the highest at almost no cost to the server.
  const reach = async (wanted) => {
    for (; subject.running; await sleep(10)) {
      const [{ count }] = (await database.query("SELECT max(id) + 1 AS count FROM orders")).rows;
      if (count >= wanted) return { count, at: performance.now() };
    }
    throw new Error(subject.output);
  };
  // From the first row, so that the start of the process is not counted.
  const [first, last] = [await reach(1), await reach(lines.length)];
  await subject.stop();

  const { rows } = await database.query("SELECT * FROM orders ORDER BY id");
  const expected = lines.map((line) => JSON.parse(line));
  if (!isDeepStrictEqual(rows, expected)) throw new Error("The table is wrong.");
  return (last.count - first.count) / ((last.at - first.at) / 1000);
}

export const cases = {
  async sql() {
    const [rabbit, postgres] = await Promise.all([startRabbit(), startPostgres()]);
    const connection = await connect(rabbit.url, { noDelay: true });
    const database = new pg.Client(postgres.url);
    try {
      await database.connect();
      const servers = { channel: await connection.createConfirmChannel(), database };
      const { lines } = workload(COUNT);
      const bundle = await bundleOf({
        in: { type: "amqp", url: "${URL}", queue: "orders", prefetch: 1000, format: "json" },
        db: { type: "sql", url: "${DATABASE_URL}" },
        store: { type: "sink", from: ["in"], connection: "db", table: "orders", key: "id" },
      });
      Object.assign(process.env, { URL: rabbit.url, DATABASE_URL: postgres.url });
      const byHand = (mode) => [BY_HAND, mode, rabbit.url, "orders", postgres.url];
      const { ours, rows, batches } = await alternate({
        ours: () => storeRate(servers, lines, [bundle]),
        rows: () => storeRate(servers, lines.slice(0, ROW_BY_ROW_COUNT), byHand("rows")),
        batches: () => storeRate(servers, lines, byHand("batches")),
      });
      return [
        ratioRow("RabbitMQ to PostgreSQL", "/s", ours, ["hand-written, row by row", rows], { atLeast: 3 }),
        ratioRow("RabbitMQ to PostgreSQL", "/s", ours, ["hand-written, in batches", batches], { atLeast: 0.8 }),
      ];
    } finally {
      await Promise.all([connection.close(), database.end()]);
      await Promise.all([rabbit.stop(), postgres.stop()]);
    }
  },
};
