/** What a message looks like after it has been through an agent. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { expectLastOfEach, expectSilenceAlert, READINGS } from "../filters/debounce.ts";
import { type Rabbit, startRabbit } from "../servers/rabbitmq.ts";
import { startAgent } from "../support/agent.ts";
import { startProxy } from "../support/proxy.ts";
import { runPython } from "../support/python.ts";
import { eventually, fresh, Peer, range, texts } from "./peer.ts";

let rabbit: Rabbit;
let peer: Peer;

beforeAll(async () => {
  rabbit = await startRabbit({ config: ["max_message_size = 400000"] });
  peer = await Peer.open(rabbit.url);
});
afterAll(() => rabbit?.stop());

const pika = (request) => runPython(new URL("pika_peer.py", import.meta.url), { url: `${rabbit.url}/%2F`, ...request });

/** `source` -> `steps`, the last of which is `step` -> `send` -> `target`. */
async function relay({ source = {}, step = undefined, sink = {}, target = {} } = {}) {
  const [input, output] = [fresh("in"), await peer.outlet(fresh("out"))];
  const run = await startAgent({
    source: { type: "amqp", url: rabbit.url, exchange: input, bind: "#", queue: input, ...source },
    ...(step && { step: { from: ["source"], ...step } }),
    target: { type: "amqp", url: rabbit.url, exchange: output, ...target },
    send: { type: "sink", from: [step ? "step" : "source"], connection: "target", ...sink },
  });
  await run.ready();
  return { run, input, output, dead: `${input}.dead` };
}

describe("seen by pika", () => {
  async function beforeAndAfter(options, read = "output") {
    const queues = await relay(options);
    const { queue: copy } = await peer.channel.assertQueue(fresh("copy"));
    await peer.channel.bindQueue(copy, queues.input, "#");
    const count = await pika({ publish: queues.input });
    return Promise.all([pika({ read: copy, count }), pika({ read: queues[read], count })]);
  }

  test("a relay changes no byte of the body, the properties or the headers", async () => {
    const [before, after] = await beforeAndAfter({ source: { format: "json" }, target: { format: "json" } });
    expect(after).toEqual(before);
    expect(after[0].headers).toMatchObject({
      id: expect.stringMatching(/^9007199254740993L?$/),
      when: expect.stringContaining("datetime(2024, 2, 29, 12, 0"),
      routing_key: "'its own'",
    });
    expect(after[1].wire).toContain("0020000000000001");
  });

  test.each([
    ["set", { type: "set", values: { "headers.seen": true } }],
    ["script", { type: "script", code: "headers.seen = true" }],
  ])("a header added by %s leaves the others as they were", async (_, step) => {
    const [before, after] = await beforeAndAfter({ step });
    for (const [index, { body, headers }] of before.entries()) {
      expect(after[index]).toMatchObject({ body });
      expect(after[index].headers).toEqual({ ...headers, seen: "True" });
    }
    // Past the flags and the table's length come the same entries, then the new one, then the same properties.
    const seen = Buffer.from("\x04seent\x01").toString("hex");
    expect(after[1].wire.slice(12).replace(seen, "")).toBe(before[1].wire.slice(12));
  });

  test("a dead letter has the body and headers that it came with", async () => {
    const [before, after] = await beforeAndAfter({ step: { type: "script", code: "throw new Error('no')" } }, "dead");
    expect(after).toMatchObject(before.map(({ body, headers }) => ({ body, headers })));
    expect(after[0].headers).toMatchObject({ error_node: "'step'", "x-original-expiration": "'600000'" });
  });

  test("a 64-bit header keeps its digits through a guard and a template", async () => {
    const { input, output } = await relay({
      step: { type: "guard", when: { "headers.id": 9007199254740993n } },
      sink: { body: "{{ headers.id }} at {{ headers.when }}", headers: { copy: "{{ headers.nested.list[2].deep }}" } },
    });
    await pika({ publish: input });
    const [message] = await pika({ read: output, count: 1 });
    expect(Buffer.from(message.body, "hex").toString()).toBe("9007199254740993 at 1709208000");
    expect(message.headers).toEqual({ copy: expect.stringMatching(/^9007199254740993L?$/) });
  });
});

test("an id of 9007199254740993 has the same digits after a guard, a template and a script", async () => {
  const [input, output] = [fresh("in"), await peer.outlet(fresh("out"))];
  const run = await startAgent({
    source: { type: "amqp", url: rabbit.url, queue: input, format: "json" },
    exact: { type: "guard", from: ["source"], when: { "data.id": 9007199254740993n } },
    copy: { type: "set", from: ["exact"], values: { "data.copy": "{{ data.id }}" } },
    script: { type: "script", from: ["copy"], code: "return { ...data, again: data.id }" },
    send: { type: "sink", from: ["script"], connection: "source", routingKey: output },
  });
  await run.ready();
  const got = await peer.collect(output);
  await peer.publish("", input, ['{"id":9007199254740992}', '{"id":9007199254740993}']);
  await eventually(() => texts(got)).toEqual([
    '{"id":9007199254740993,"copy":9007199254740993,"again":9007199254740993}',
  ]);
});

test("characters and frames that are split across TCP chunks arrive intact", async () => {
  const proxy = await startProxy(rabbit.port);
  const url = rabbit.urlAt(proxy.port);
  const step = { type: "set", values: { "data.again": "{{ data.text }}{{ headers.mark }}" } };
  const { run, input, output } = await relay({ source: { url, format: "json" }, step, target: { url } });
  const got = await peer.collect(output);
  proxy.split(1);
  await peer.publish(input, "clé", [{ text: "é✓😀" }], { headers: { mark: "ü" } });
  await eventually(() => texts(got)).toEqual(['{"text":"é✓😀","again":"é✓😀ü"}']);
  expect(got[0].fields.routingKey).toBe("clé");
  proxy.split();
  await run.stop();
  await proxy.close();
});

describe("a sink's own settings", () => {
  test("several keys, new headers and properties", async () => {
    const { input, output } = await relay({
      source: { format: "json" },
      sink: {
        routingKey: ["a.{{ data.id }}", "{{ data.id }}"],
        headers: { half: 0.5, tags: ["x"] },
        properties: { messageId: "{{ data.id }}", persistent: false, appId: null },
      },
    });
    const got = await peer.collect(output);
    await peer.publish(input, "key", [{ id: 7 }], { headers: { old: 1 }, appId: "app", type: "kept" });
    await eventually(() => got.map(({ fields }) => fields.routingKey)).toEqual(["a.7", "7"]);
    expect(got[1].properties).toEqual({
      headers: { half: 0.5, tags: ["x"] },
      messageId: "7",
      deliveryMode: 1,
      type: "kept",
    });
  });

  test("a body of its own replaces the content type", async () => {
    const { input, output } = await relay({ sink: { body: { was: "{{ raw }}" }, format: "json" } });
    const got = await peer.collect(output);
    await peer.publish(input, "key", ["text"], { contentType: "text/plain", contentEncoding: "identity" });
    await eventually(() => texts(got)).toEqual(['{"was":"text"}']);
    expect(got[0].properties).toMatchObject({ contentType: "application/json", contentEncoding: undefined });
  });

  test("a message from elsewhere is persistent, and goes to the connection's queue", async () => {
    const queue = await peer.outlet(fresh("jobs"));
    const got = await peer.collect(queue);
    const run = await startAgent({
      in: { type: "probe" },
      jobs: { type: "amqp", url: rabbit.url, queue, format: "json" },
      send: { type: "sink", from: ["in"], connection: "jobs" },
    });
    await run.ready();
    expect(await run.probe("in").push({ n: 1 }, { routing_key: "elsewhere", peer: "p" })).toBeUndefined();
    await eventually(() => texts(got)).toEqual(['{"n":1}']);
    expect(got[0].properties).toEqual({ contentType: "application/json", deliveryMode: 2, headers: { peer: "p" } });
  });

  test("a request is answered at its replyTo, with its correlation id", async () => {
    const { input, output } = await relay({
      source: { withProperties: true },
      step: { type: "set", values: { "headers.again": "{{ headers.amqp.redelivered }}" } },
      sink: { routingKey: "{{ headers.amqp.replyTo }}" },
      target: { exchange: undefined },
    });
    const got = await peer.collect(output);
    await peer.publish(input, "key", ["ask"], { replyTo: output, correlationId: "c1" });
    await eventually(() => got.length).toBe(1);
    expect([got[0].properties.correlationId, got[0].properties.headers]).toEqual(["c1", { again: false }]);
  });

  test("another user's userId is left out, since the broker would refuse it", async () => {
    await rabbit.addUser("relay", "relay-password");
    const { input, output } = await relay({ target: { url: `relay:relay-password@127.0.0.1:${rabbit.port}` } });
    const got = await peer.collect(output);
    await peer.publish(input, "key", ["signed"], { userId: rabbit.user, appId: "app" });
    await eventually(() => got.length).toBe(1);
    expect(got[0].properties).toMatchObject({ userId: undefined, appId: "app" });
  });
});

describe("what cannot be published", () => {
  const causes = (letters) => letters.map(({ properties }) => properties.headers.error);

  test("only the message that the broker closes the channel over fails, even on its source's connection", async () => {
    const [input, output] = [fresh("in"), await peer.outlet(fresh("out"))];
    await peer.channel.assertQueue(input);
    const numbers = range(40);
    await peer.publish(
      "",
      input,
      numbers.map((n) => ({ n, pad: "x".repeat(n === 10 || n === 11 ? 250_000 : 0) })),
    );
    const run = await startAgent({
      bus: { type: "amqp", url: rabbit.url, queue: input, format: "json" },
      send: {
        type: "sink",
        from: ["bus"],
        connection: "bus",
        routingKey: output,
        body: ["{{ data }}", "{{ data.pad }}"],
      },
    });
    await run.ready();
    const [got, dead] = [await peer.collect(output), await peer.collect(`${input}.dead`)];
    const distinct = () => [...new Set(texts(got).map((text) => JSON.parse(text)[0].n))];
    await eventually(distinct).toEqual(numbers.filter((n) => n !== 10 && n !== 11));
    // The first dead letter is sent again if it was still unconfirmed when the second message closed the channel.
    await eventually(() => [...new Set(texts(dead).map((text) => JSON.parse(text).n))]).toEqual([10, 11]);
    expect([...new Set(causes(dead))]).toEqual([expect.stringContaining("larger than configured max size")]);
    expect(run.stats().nodes.bus.out.main).toBe(40);
  });

  test.each([
    ["a key over 255 bytes", { routingKey: "{{ data }}" }, "255"],
    ["headers larger than a frame", { headers: { all: "{{ data }}" } }, "the broker allows"],
    ["a key that is missing", { routingKey: "{{ headers.absent }}" }, "missing"],
  ])("%s fails that message", async (_, sink, cause) => {
    const queues = await relay({ sink });
    const dead = await peer.collect(queues.dead);
    await peer.publish(queues.input, "key", ["x".repeat(200_000)]);
    await eventually(() => causes(dead)).toEqual([expect.stringContaining(cause)]);
  });

  test("headers that are nested too deep, and a body over maxBytes, are dead-lettered", async () => {
    const queues = await relay({ source: { maxBytes: 10 } });
    const dead = await peer.collect(queues.dead);
    const deep = JSON.parse(`${"[".repeat(300)}${"]".repeat(300)}`);
    await peer.publish(queues.input, "key", ["deep"], { headers: { deep } });
    await peer.publish(queues.input, "key", ["more than ten bytes"]);
    await eventually(() => causes(dead)).toEqual([
      expect.stringContaining("nested"),
      expect.stringContaining("maxBytes"),
    ]);
    expect(dead[0].properties.headers.deep).toEqual(deep);
  });

  test("of equal bodies on a headers exchange, only those that match no binding fail", async () => {
    const exchange = fresh("sorted");
    const queues = await relay({ target: { exchange, exchangeType: "headers" } });
    await peer.channel.bindQueue(queues.output, exchange, "", { odd: true });
    const [got, dead] = [await peer.collect(queues.output), await peer.collect(queues.dead)];
    await Promise.all(
      range(20).map((n) => peer.publish(queues.input, "key", ["same"], { headers: { n, odd: n % 2 === 1 } })),
    );
    const numbers = (messages) => messages.map(({ properties }) => properties.headers.n);
    await eventually(() => [numbers(dead), numbers(got)]).toEqual(
      [0, 1].map((first) => range(10).map((n) => 2 * n + first)),
    );
  });
});

test("a debounce does not stall a prefetch of 1, and alerts on silence", async () => {
  const queue = await peer.outlet(fresh("readings"));
  const source = { type: "amqp", url: rabbit.url, queue, prefetch: 1 };
  const publish = () => peer.publish(queue, "reading", READINGS);
  await expectLastOfEach(source, publish);
  await expectSilenceAlert(source, publish);
});
