/** Three replicas of an exported bundle, at default settings, of which one is killed with work in its hands. */
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { eventually, numbered, Peer, range, tally } from "../amqp/peer.ts";
import { startWebServer } from "../http/server.ts";
import { startRabbit } from "../servers/rabbitmq.ts";
import { type RedisServer, startRedis } from "../servers/redis-server.ts";
import { exportToEmptyFolder, startScript, writeAgent } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

let redis: RedisServer;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

/** The node `last` posts to a server that never answers replica 0, and so delivers nothing of that one's. */
async function deploy(nodes, connections: number, env = {}) {
  const [delivered, swallowed]: number[][] = [[], []];
  const server = await startWebServer((response, { body, url }) => {
    const isSwallowed = url.endsWith("/0");
    (isSwallowed ? swallowed : delivered).push(JSON.parse(body).n * 1);
    if (!isSwallowed) response.end();
  });
  onTestFinished(server.close);
  const out = { type: "http", url: `${server.url}/\${SWARMWIRE_REPLICA}`, format: "json" };
  const bundle = await exportToEmptyFolder(
    writeAgent({ ...nodes, out, send: { type: "sink", from: ["last"], connection: "out" } }),
  );
  const replicas = range(3).map((n) =>
    startScript(bundle, ["--dir", tempDir("replica")], { env: { ...env, SWARMWIRE_REPLICA: `${n}` } }),
  );
  for (const one of replicas) await one.until(() => one.stderr.match(/Connected/g)?.length >= connections);
  return { delivered, swallowed, kill: () => replicas[0].kill() };
}

test("a dedupe on RabbitMQ passes each key once, also those that the killed replica had claimed", async () => {
  const rabbit = await startRabbit();
  onTestFinished(() => rabbit.stop());
  const peer = await Peer.open(rabbit.url);
  const { delivered, swallowed, kill } = await deploy(
    {
      orders: { type: "amqp", url: "${AMQP_URL}", queue: "orders", format: "json" },
      seen: { type: "redis", url: redis.url },
      last: { type: "dedupe", from: ["orders"], key: "{{ data.n }}", store: "seen" },
    },
    3,
    { AMQP_URL: rabbit.url },
  );
  await eventually(async () => (await peer.queue("orders"))?.consumerCount).toBe(3);
  // Each key three times in a row, so that the replicas race for it.
  await peer.publish(
    "",
    "orders",
    numbered(300).flatMap((order) => [order, order, order]),
  );
  await peer.publish("", "orders", numbered(30, 300));
  await eventually(() => swallowed.length).toBeGreaterThan(0);
  await eventually(() => delivered.length).toBeGreaterThan(0);
  expect(await kill()).toMatchObject({ signal: "SIGKILL" });
  await eventually(() => tally(delivered, range(330)).missing).toEqual([]);

  await peer.publish("", "orders", numbered(340));
  await eventually(() => tally(delivered, range(340)).missing).toEqual([]);
  expect(tally(delivered, range(340))).toEqual({ missing: [], duplicates: 0 });
}, 300_000);

test("the entries of a killed replica go to the others", async () => {
  const { delivered, swallowed, kill } = await deploy(
    { last: { type: "redis", url: redis.url, stream: "orders", group: "billing" } },
    2,
  );
  let added = 0;
  await eventually(async () => {
    await redis.run(range(50).map(() => ["XADD", "orders", "*", "n", added++]));
    return swallowed.length;
  }).toBeGreaterThan(0);
  expect(await kill()).toMatchObject({ signal: "SIGKILL" });
  await eventually(async () => (await redis.call("XPENDING", "orders", "billing"))[0]).toBe(0);
  await eventually(() => tally(delivered, range(added))).toEqual({ missing: [], duplicates: 0 });
}, 300_000);
