/** Three replicas of an exported bundle on a cluster of three brokers. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Rabbit, startRabbitCluster } from "../servers/rabbitmq.ts";
import { exportToEmptyFolder, startScript, writeAgent } from "../support/cli.ts";
import { eventually, numbered, numbersIn, Peer, range, tally } from "./peer.ts";

const QUORUM = { arguments: { "x-queue-type": "quorum" } };

let brokers: Rabbit[];
/** On the last broker, which no test kills. */
let peer: Peer;

beforeAll(async () => {
  brokers = await startRabbitCluster(3, { plugins: ["rabbitmq_consistent_hash_exchange"] });
  peer = await Peer.open(brokers[2].url);
}, 400_000);
afterAll(() => Promise.all(brokers?.map((broker) => broker.stop()) ?? []));

/** Gives what starts a replica. Replica `n` tries broker `n` first, and publishes to `NAME.by.n`, which feeds `NAME.out`. */
async function deploy(name, source, step = { type: "set", values: { "data.seen": true } }) {
  const url = "${AMQP_URL}";
  const nodes = {
    source: {
      type: "amqp",
      url,
      exchange: name,
      queue: name,
      queueType: "quorum",
      prefetch: 50,
      format: "json",
      ...source,
    },
    step: { from: ["source"], ...step },
    target: { type: "amqp", url, exchange: `${name}.by.\${SWARMWIRE_REPLICA}`, format: "json" },
    send: { type: "sink", from: ["step"], connection: "target" },
  };
  const bundle = await exportToEmptyFolder(writeAgent(nodes));
  await peer.channel.assertQueue(`${name}.out`, QUORUM);
  const got = await peer.collect(`${name}.out`);
  async function start(n) {
    await peer.channel.assertExchange(`${name}.by.${n}`, "topic");
    await peer.channel.bindQueue(`${name}.out`, `${name}.by.${n}`, "#");
    const others = range(2, n + 1).map((other) => `127.0.0.1:${brokers[other % 3].port}`);
    const replica = startScript(bundle, [], {
      env: { AMQP_URL: [brokers[n].url, ...others].join(), SWARMWIRE_REPLICA: `${n}` },
    });
    await replica.until(() => replica.stderr.match(/Connected/g)?.length >= 2);
    return replica;
  }
  // One by one, so that the first broker leads the queue.
  const replicas = [await start(0), await start(1), await start(2)];
  return { got, replicas, start };
}

const replicaOf = ({ fields }) => Number(fields.exchange.at(-1));
const replicasIn = (messages) => [...new Set(messages.map(replicaOf))].sort();

test("with a single active consumer, one replica reads in order and another takes over", async () => {
  const { got, replicas } = await deploy("ordered", { bind: "#", singleActiveConsumer: true });
  await peer.publish("ordered", "key", numbered(500));
  await eventually(() => got.length).toBe(500);
  const [active, ...others] = replicasIn(got);
  expect(others).toEqual([]);

  const fed = peer.publish("ordered", "key", numbered(2000, 500));
  await eventually(() => got.length).toBeGreaterThan(500);
  await replicas[active].kill();
  await fed;
  await peer.publish("ordered", "key", numbered(100, 2500));
  await eventually(() => tally(numbersIn(got), range(2600)).missing).toEqual([]);
  expect(replicasIn(got)).toHaveLength(2);
  // RabbitMQ gives the successor what was unacknowledged first, so each replica's own output ascends.
  for (const replica of replicasIn(got)) {
    const numbers = numbersIn(got.filter((message) => replicaOf(message) === replica));
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
  }
});

test("a consistent-hash exchange keeps each key on one replica, whose share waits while it is down", async () => {
  const source = { exchangeType: "x-consistent-hash", bind: "10", perReplica: true };
  const { got, replicas, start } = await deploy("hashed", source, { type: "dedupe", key: "{{ data.n }}" });
  const publish = (numbers) => Promise.all(numbers.map((n) => peer.publish("hashed", `key${n % 60}`, [{ n }])));
  // A new number follows the repeats of each key. Once it is through, no repeat is left for a replica that has forgotten.
  await publish([...range(300), ...range(360)]);
  await eventually(() => tally(numbersIn(got), range(360)).missing).toEqual([]);

  await replicas[1].stop();
  await publish(range(240, 360));
  await eventually(async () => (await peer.queue("hashed.1")).messageCount).toBeGreaterThan(0);
  await start(1);
  await eventually(() => tally(numbersIn(got), range(600))).toEqual({ missing: [], duplicates: 0 });
  expect(replicasIn(got)).toEqual([0, 1, 2]);
  expect(new Set(got.map((message) => `${message.fields.routingKey} on ${replicaOf(message)}`)).size).toBe(60);
});

test("replicas compete for a quorum queue, and nothing is missing after a replica and the leader are killed", async () => {
  const { got, replicas } = await deploy("shared", { bind: "#" });
  const leader = () => brokers[2].queueInfo("shared", "leader");
  expect(await leader()).toContain(brokers[0].name);
  await peer.publish("shared", "key", numbered(1000));

  await eventually(() => replicasIn(got)).toEqual([0, 1, 2]);
  let total = 1000;
  for (const victim of [replicas[1], brokers[0]]) {
    // More comes in while it dies, however fast the replicas have been.
    const [fed, before] = [peer.publish("shared", "key", numbered(3000, total)), got.length];
    total += 3000;
    await eventually(() => got.length).toBeGreaterThan(before);
    await victim.kill();
    await fed;
  }
  await eventually(() => tally(numbersIn(got), range(total)).missing).toEqual([]);
  expect(await leader()).not.toContain(brokers[0].name);
  console.info(`${total} expected, ${tally(numbersIn(got), []).duplicates} duplicates`);

  // The replica whose broker died has moved to another.
  await eventually(async () => {
    await peer.publish("shared", "later", numbered(10));
    return replicasIn(got.filter(({ fields }) => fields.routingKey === "later"));
  }).toEqual([0, 2]);
}, 240_000);
