// The loops that someone would write by hand:
// node by-hand.mjs tcp IN OUT | stdio | amqp URL FROM TO | rows URL FROM DATABASE | batches URL FROM DATABASE
import { connect, createServer } from "node:net";

function route(text) {
  const order = JSON.parse(text);
  if (!(order.total > 100)) return undefined;
  order.priority = "high";
  return JSON.stringify(order);
}

/** One write for each chunk that is read, and back-pressure. */
function relayLines(input, output) {
  let rest = "";
  input.setEncoding("utf8").on("data", (chunk) => {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop();
    let batch = "";
    for (const line of lines) {
      const routed = route(line);
      if (routed !== undefined) batch += `${routed}\n`;
    }
    if (batch !== "" && !output.write(batch)) {
      input.pause();
      output.once("drain", () => input.resume());
    }
  });
}

async function relayQueue(url, from, to) {
  const connection = await (await import("amqplib")).connect(url, { noDelay: true });
  const channel = await connection.createConfirmChannel();
  await channel.prefetch(1000);
  await channel.consume(from, (message) => {
    const routed = route(message.content.toString());
    if (routed === undefined) return channel.ack(message);
    channel.sendToQueue(to, Buffer.from(routed), { persistent: true }, (error) =>
      error ? channel.nack(message) : channel.ack(message),
    );
  });
}

const COLUMNS = ["id", "customer", "tier", "currency", "items", "total", "note"];
const UPDATES = COLUMNS.slice(1).map((name) => `${name} = excluded.${name}`);
const upsertOf = (rows) => `INSERT INTO orders (${COLUMNS}) ${rows} ON CONFLICT (id) DO UPDATE SET ${UPDATES}`;
const ONE = upsertOf("VALUES ($1, $2, $3, $4, $5, $6, $7)");
const MANY = upsertOf(
  "SELECT * FROM unnest($1::int[], $2::text[], $3::text[], $4::text[], $5::jsonb[], $6::int[], $7::text[])",
);

/** One prepared statement at a time, for up to `most` of the messages that wait, and one acknowledgement for them all. */
async function storeQueue(most, url, from, databaseUrl) {
  const database = new (await import("pg")).Client(databaseUrl);
  await database.connect();
  const channel = await (await (await import("amqplib")).connect(url, { noDelay: true })).createChannel();
  await channel.prefetch(1000);
  const waiting = [];
  let wake;
  await channel.consume(from, (message) => {
    waiting.push(message);
    wake?.();
  });
  for (;;) {
    if (waiting.length === 0) await new Promise((resolve) => (wake = resolve)).then(() => new Promise(setImmediate));
    const batch = waiting.splice(0, most);
    const orders = batch.map(({ content }) => JSON.parse(content.toString()));
    for (const order of orders) order.items = JSON.stringify(order.items);
    const values = COLUMNS.map((name) => (most === 1 ? orders[0][name] : orders.map((order) => order[name])));
    await database.query({ name: "store", text: most === 1 ? ONE : MANY, values });
    channel.ack(batch.at(-1), true);
  }
}

const [mode, ...args] = process.argv.slice(2);
if (mode === "stdio") relayLines(process.stdin, process.stdout);
else if (mode === "amqp") await relayQueue(...args);
else if (mode === "rows" || mode === "batches") await storeQueue(mode === "rows" ? 1 : 500, ...args);
else {
  const output = connect({ port: Number(args[1]), host: "127.0.0.1", noDelay: true });
  createServer((peer) => relayLines(peer, output)).listen(Number(args[0]), "127.0.0.1");
}
