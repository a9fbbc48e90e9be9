import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Trust } from "../../host/documents/trust.ts";
import { type RedisServer, startRedis } from "../servers/redis-server.ts";
import { startAgent } from "../support/agent.ts";
import { createAuthority } from "../support/certificates.ts";
import { freePort } from "../support/ports.ts";
import { startProxy } from "../support/proxy.ts";
import { testConnection } from "../support/test-connection.ts";

const BYTES = Buffer.from([0, 0xff, 0xfe, 13, 10, 0x80]);

let redis: RedisServer;
let tls: { ca: string; cert: string; key: string };

beforeAll(async () => {
  const authority = await createAuthority();
  tls = { ca: authority.ca, ...(await authority.issue()) };
  redis = await startRedis({ tls });
});
afterAll(() => redis.stop());

/** `ask` sends a message to the sink, and gives the answer's data, or the failure. */
async function sinkOf(sink, settings = {}, env = {}) {
  const run = await startAgent(
    {
      in: { type: "probe", format: "auto" },
      db: { type: "redis", url: redis.url, ...settings },
      run: { type: "sink", from: ["in"], connection: "db", into: "vars.answer", ...sink },
      out: { type: "sink", from: ["run"], connection: "in", body: "done" },
    },
    { env },
  );
  async function ask(data: unknown = {}) {
    const failure = await run.probe("in").push(data);
    return failure ? { failed: failure.error } : run.probe("in").sent.at(-1).vars.answer;
  }
  return { ...run, ask };
}

const answer = async (command, settings = {}) => (await sinkOf({ command }, settings)).ask();

describe("arguments", () => {
  test("a value is one argument, whatever is in it", async () => {
    const { ask } = await sinkOf({ command: ["RPUSH", "list:{{ data.key }}", "{{ data.value }}"] });
    const texts = ["two words", "a\r\n*1\r\n$4\r\nPING\r\n", "", "é✓ {{ data }}"];
    for (const value of [...texts, ["a", "b"], { a: 1 }, 0, 1.5, false]) await ask({ key: "a b", value });
    await ask('{"key":"a b","value":9223372036854775807}');
    const rest = ['["a","b"]', '{"a":1}', "0", "1.5", "false", "9223372036854775807"];
    expect(await redis.call("LRANGE", "list:a b", 0, -1)).toEqual([...texts, ...rest]);
  });

  test("a missing or null value fails the message, and sends nothing", async () => {
    const { ask } = await sinkOf({ command: ["SET", "missing:{{ data.id }}", "{{ data.value }}"] });
    expect((await ask({ value: 1 })).failed).toContain("data.id is missing");
    expect((await ask({ id: 1 })).failed).toContain("data.value is missing");
    expect((await ask({ id: 1, value: null })).failed).toContain("data.value is null");
    expect(await redis.call("KEYS", "missing:*")).toEqual([]);
  });

  test("bytes and JSON come back as they went in", async () => {
    const [set, get] = [
      await sinkOf({ command: ["SET", "kept", "{{ data }}"] }),
      await sinkOf({ command: ["GET", "kept"] }),
    ];
    expect(await set.ask(BYTES)).toBe("OK");
    expect(await get.ask()).toEqual(new Uint8Array(BYTES));
    await set.ask('{"id":9007199254740993,"tags":["a"],"none":null}');
    expect(await get.ask()).toEqual({ id: 9007199254740993n, tags: ["a"], none: null });
  });

  test("a body is the last argument, and fields are pairs", async () => {
    await (await sinkOf({ command: ["SET", "greeting"], body: "Hello {{ data.name }}" })).ask({ name: "Ann" });
    expect(await redis.call("GET", "greeting")).toBe("Hello Ann");
    const { ask } = await sinkOf({ command: ["HSET", "user"], fields: "{{ data }}" });
    expect(await ask({ name: "Ann", age: 40, roles: ["a"] })).toBe(3);
    expect(await answer(["HGETALL", "user"])).toEqual({ name: "Ann", age: "40", roles: ["a"] });
    expect(await answer(["HGETALL", "user"], { format: "json" })).toEqual({ name: "Ann", age: 40, roles: ["a"] });
    expect((await ask({})).failed).toContain("is empty");
    expect((await ask([1])).failed).toContain("fields is not valid");
  });

  test("values in JSON text are escaped, wherever it is written, and a hash tag stays text", async () => {
    const json = '{"name":"{{ data.n }}","tags":{{ data.tags }}}';
    const data = { id: 'a"b', n: '12" pizza\nC:\\new', tags: ["x"] };
    await (await sinkOf({ command: ["HSET", "{user}:{{ data.id }}", "item", json], fields: { field: json } })).ask(
      data,
    );
    const run = await startAgent({
      in: { type: "probe", format: "auto" },
      db: { type: "redis", url: redis.url },
      make: { type: "set", from: ["in"], values: { "vars.text": json } },
      run: {
        type: "sink",
        from: ["make"],
        connection: "db",
        command: ["HSET", '{user}:a"b', "set", "{{ vars.text }}"],
      },
    });
    await run.probe("in").push(data);
    const stored = { name: data.n, tags: data.tags };
    expect(await answer(["HGETALL", '{user}:a"b'])).toEqual({ item: stored, field: stored, set: stored });
  });

  test("a list is spread only on request, and never becomes a key", async () => {
    await redis.call("MSET", "k:a", "1", "k:b", "2");
    const data = {
      keys: ["k:a", "k:b"],
      ids: ["b"],
      one: "k:a",
      rows: [{ id: 1 }],
      gaps: [null],
      pairs: ["k:c", { a: 1 }],
    };
    const ask = async (command, more = {}) => (await sinkOf({ command, ...more })).ask(data);
    expect(await ask(["MGET", "{{ [...data.keys] }}", '{{ [...data.ids.map((id) => "k:" + id)] }}'])).toEqual([
      "1",
      "2",
      "2",
    ]);
    expect(await ask(["MSET", "{{ [...data.pairs] }}", "k:d", "{{ data.ids.map((id) => id) }}"])).toBe("OK");
    expect(await redis.call("MGET", "k:c", "k:d")).toEqual(['{"a":1}', '["b"]']);
    for (const command of [
      ["MGET", "{{ data.keys }}"],
      ["del", "other", "{{ data.keys }}"],
      ["GET", "k:{{ data.keys }}"],
      ["HMGET", "hash", "{{ data.keys }}"],
      ["EVAL", "return 1", 1, "{{ data.keys }}"],
    ])
      expect((await ask(command)).failed).toContain("write {{ [...data.keys] }}");
    expect((await ask(["DEL"], { body: "{{ data.keys }}" })).failed).toContain("where a key must be text");
    expect((await ask(["GET", "{{ data }}"])).failed).toContain("data is an object");
    for (const [list, error] of Object.entries({
      one: "needs a list",
      rows: "is an object",
      gaps: "is null",
      no: "data.no is missing",
    }))
      expect((await ask(["DEL", `{{ [...data.${list}] }}`])).failed).toContain(error);
    expect(await ask(["DEL", "{{ [...data.keys] }}"])).toBe(2);
  });

  test("a value cannot make a command block", async () => {
    const { ask } = await sinkOf({ command: ["XREAD", "{{ data.option }}", 0, "STREAMS", "none", "$"] });
    expect((await ask({ option: "block" })).failed).toContain("would hold up");
    expect(await ask({ option: "COUNT" })).toBeNull();
  });
});

test("answers have the shapes that people expect", async () => {
  await redis.run([
    ["MSET", "big", "9007199254740992", "zip", "007", "broken", "{oops", "object", '{"a":1}'],
    ["XADD", "log", "1-1", "a", "1", "__proto__", "x", "a", "2"],
  ]);
  expect(await answer(["INCR", "big"])).toBe(9007199254740993n);
  expect(await answer(["decrby", "small", 5])).toBe(-5);
  expect(await answer(["GET", "nothing"])).toBeNull();
  expect(await answer(["hgetall", "nothing"])).toEqual({});
  expect(await answer(["MGET", "zip", "nothing", "broken", "object"])).toEqual(["007", null, "{oops", { a: 1 }]);
  expect(await answer(["GET", "object"], { format: "raw" })).toBe('{"a":1}');
  expect(await answer(["SET", "zip", "007"], { format: "json" })).toBe("OK");
  expect(await answer(["CONFIG", "GET", "maxmemory"])).toEqual({ maxmemory: "0" });
  expect(JSON.stringify(await answer(["XRANGE", "log", "-", "+"]))).toBe(
    '[{"id":"1-1","fields":{"a":["1","2"],"__proto__":"x"}}]',
  );
  expect(await answer(["EVAL", "return {KEYS[1], ARGV[1], 3}", 1, "key", "{{ data }}"])).toEqual(["key", {}, 3]);
  expect((await answer(["HGETALL", "zip"])).failed).toContain("The key zip holds another type");
  expect((await answer(["NO.SUCH"])).failed).toContain("unknown command");
});

test("answers that arrive a few bytes at a time reach their own messages", async () => {
  const proxy = await startProxy(redis.port);
  onTestFinished(() => proxy.close());
  const run = await sinkOf(
    { command: ["EVAL", "return {ARGV[1], -12, false}", 0, "{{ data }}"] },
    { url: `redis://127.0.0.1:${proxy.port}` },
  );
  await run.ready();
  proxy.split(3);
  const texts = ["é✓", "", "third"];
  await Promise.all(texts.map((text) => run.probe("in").push(text)));
  expect(run.probe("in").sent.map(({ vars }) => vars.answer)).toEqual(texts.map((text) => [text, -12, null]));
});

test("a trusted flow that comes back with another command is reviewed again", () => {
  const running = (...command) => {
    const nodes = { db: { type: "redis", url: redis.url }, run: { type: "sink", connection: "db", command } };
    return { version: 1, agents: { a: { nodes } } };
  };
  const trusted = running("GET", "a");
  const reviewed = Trust.of(trusted).approve(trusted, trusted);
  const unseen = (flow) => Trust.of(flow, reviewed).unseen(flow).length;
  expect([unseen(running("GET", "b")), unseen(running("FLUSHALL"))]).toEqual([0, 1]);
});

describe("logging in", () => {
  test("an ACL user, a database number and TLS", async () => {
    await redis.call("ACL", "SETUSER", "ann", "on", ">p@ss/word", "~ann:*", "+set", "+select");
    const env = { URL: `rediss://ann:p%40ss%2Fword@localhost:${redis.tlsPort}/3` };
    const run = await sinkOf({ command: ["SET", "{{ data.key }}", "1"] }, { url: "${URL}", ...tls }, env);
    expect(await run.ask({ key: "ann:1" })).toBe("OK");
    expect((await run.ask({ key: "bob:1" })).failed).toContain("may not do that");
    expect(
      await redis.run([
        ["EXISTS", "ann:1"],
        ["SELECT", 3],
        ["EXISTS", "ann:1"],
      ]),
    ).toEqual(["0", '"OK"', "1"]);
    expect(JSON.stringify(run.logs)).not.toMatch(/p@ss|p%40ss/);
  });

  test("Test connection says what is wrong", async () => {
    await redis.call("SET", "text", "1");
    const found = async (settings) => (await testConnection("redis", { url: redis.url, ...settings })).detail;
    const secure = `rediss://127.0.0.1:${redis.tlsPort}`;
    expect(await found({ stream: "later", group: "g" })).toMatch(
      /accepts the login, with Redis \d.*does not exist yet/,
    );
    expect(await redis.call("EXISTS", "later")).toBe(0);
    expect(await found({ stream: "text", group: "g" })).toContain("holds a string");
    expect(await found({ url: `${redis.url}/99` })).toContain("no such database");
    expect(await found({ username: "ann", password: "${P:-wrong}" })).toContain("refused the user or the password");
    expect(await found({ url: redis.url.replace("//", "//ann@") })).toContain("follows a colon");
    expect(await found({ password: "${P:-needless}" })).toContain("has no password");
    expect(await found({ url: secure })).toContain("not trusted");
    expect(await found({ url: secure, ca: tls.ca })).toContain('"cert" and "key"');
    expect(await found({ url: `redis://127.0.0.1:${redis.tlsPort}` })).toContain("write rediss://");
  });
});

describe("a server of its own", () => {
  async function own(config: string[]) {
    const server = await startRedis({ config });
    onTestFinished(() => server.stop());
    return server;
  }

  test("one that needs a password says so", async () => {
    const { url } = await own(["requirepass secret"]);
    expect(await testConnection("redis", { url })).toMatchObject({ diagnosis: "password" });
    expect(await testConnection("redis", { url, password: "${P:-secret}" })).toMatchObject({ ok: true });
  });

  test("a message waits while it loads its data", async () => {
    const server = await own([
      "key-load-delay 1000",
      "loading-process-events-interval-bytes 1024",
      "enable-debug-command yes",
    ]);
    await server.run([["DEBUG", "POPULATE", 100_000]]);
    const run = await sinkOf({ command: ["GET", "key:7"] }, { url: server.url });
    await run.ready();
    const reloaded = server.run([["DEBUG", "RELOAD"]]);
    await expect.poll(async () => (await server.run([["PING"]])).join()).toContain("LOADING");
    const answered = run.ask();
    await expect.poll(() => run.status("db").detail).toContain("loading its data");
    await server.call("CONFIG", "SET", "key-load-delay", 0);
    expect(await answered).toBe("value:7");
    await reloaded;
  });

  test("a cluster is named as the problem, and nothing fails", async () => {
    const buses = [await freePort(), await freePort()];
    const [near, far] = await Promise.all(buses.map((port) => own(["cluster-enabled yes", `cluster-port ${port}`])));
    expect((await testConnection("redis", { url: near.url })).detail).toContain("Redis cluster");
    await far.call("CLUSTER", "ADDSLOTSRANGE", 0, 16_383);
    await near.call("CLUSTER", "MEET", "127.0.0.1", far.port, buses[1]);
    await expect.poll(async () => (await near.run([["GET", "a"]])).join()).toContain("MOVED");
    const run = await sinkOf({ command: ["GET", "a"] }, { url: near.url });
    void run.ask();
    await expect.poll(() => run.status("db").detail).toMatch(/Redis cluster.*MOVED/);
    expect(run.stats().failures).toBe(0);
  });
});
