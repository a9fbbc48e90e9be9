import { copyFileSync } from "node:fs";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import { type RedisServer, startRedis } from "../servers/redis-server.ts";
import { startAgent } from "../support/agent.ts";
import { exportToEmptyFolder, runCli, runScript, writeAgent } from "../support/cli.ts";
import { startProxy } from "../support/proxy.ts";

let redis: RedisServer;
beforeAll(async () => {
  redis = await startRedis();
});
beforeEach(() => redis.call("FLUSHALL"));
afterAll(() => redis.stop());

const eventually = <T>(read: () => T) => expect.poll(read, { interval: 20 });
const claims = () => redis.call<string[]>("KEYS", "swarmwire:*:claim:*");

function nodesOf(dedupe = {}, store = {}, io = { type: "probe", format: "json" }) {
  return {
    io,
    seen: { type: "redis", url: redis.url, ...store },
    once: { type: "dedupe", from: ["io"], key: "{{ data.id }}", store: "seen", ...dedupe },
    send: { type: "sink", from: ["once"], connection: "io" },
  };
}

async function replica(nodes = nodesOf(), options = {}) {
  const run = await startAgent(nodes, options);
  const io = run.probe("io");
  const push = (...ids) => Promise.all(ids.map((id) => io.push({ id })));
  return { ...run, io, push, ids: () => io.sent.map(({ value }) => value.id) };
}

async function proxied() {
  const proxy = await startProxy(redis.port);
  onTestFinished(() => proxy.close());
  return { proxy, url: `redis://127.0.0.1:${proxy.port}` };
}

test("replicas share what they have seen, and keep the order", async () => {
  const [a, b] = [await replica(), await replica()];
  await a.push(1, 2, undefined, 1, "1", undefined, 3);
  await b.push(3, 4, "1", 2);
  expect([a.ids(), b.ids(), await claims()]).toEqual([[1, 2, undefined, "1", undefined, 3], [4], []]);
});

test("a repeat waits for the outcome, for longer than a lease, while others go on", async () => {
  const [a, b] = [await replica(nodesOf({ lease: "2s" })), await replica()];
  a.io.hold();
  a.io.refuse(({ value }) => value.id === "fails");
  const firsts = a.push("works", "fails");
  await eventually(() => a.io.held.length).toBe(2);
  const repeats = b.push("works", "fails");
  await b.push("other");
  await redis.call("SET", "timer", 1, "PX", 2200);
  await eventually(() => redis.call("EXISTS", "timer")).toBe(0);
  expect([b.ids(), b.stats().nodes.io.inFlight]).toEqual([["other"], 2]);
  a.io.release();
  await Promise.all([firsts, repeats]);
  expect([a.ids(), b.ids()]).toEqual([["works"], ["other", "fails"]]);
});

test("a repeat takes the place of a message that failed in the same replica", async () => {
  const a = await replica();
  let attempts = 0;
  a.io.refuse(() => ++attempts <= 2);
  expect((await a.push(1, 1, 1, 1)).map(Boolean)).toEqual([true, true, false, false]);
  expect(a.ids()).toEqual([1]);
});

test("the claim of a replica that stopped in the middle lapses", async () => {
  const [a, b] = [await replica(nodesOf({ lease: "1s" })), await replica()];
  a.io.hold();
  void a.push(1);
  await eventually(() => a.io.held.length).toBe(1);
  await a.stop({ now: true });
  await b.push(1);
  expect(b.ids()).toEqual([1]);
});

test("messages wait while Redis is down or full, and when an answer is lost", async () => {
  const { proxy, url } = await proxied();
  const a = await replica(nodesOf({}, { url }));
  await a.push(1);
  proxy.tap = (_chunk, direction) => direction === "down" && void proxy.refuse();
  const pushed = a.push(1, 2, 3, 2);
  await eventually(() => a.status("seen").state).toBe("disconnected");
  proxy.tap = undefined;
  await redis.call("CONFIG", "SET", "maxmemory", 1);
  await proxy.accept();
  await eventually(() => a.status("seen")).toMatchObject({
    state: "blocked",
    detail: expect.stringContaining("out of memory"),
  });
  expect([a.ids(), a.stats().nodes.io.inFlight]).toEqual([[1], 4]);
  await redis.call("CONFIG", "SET", "maxmemory", 0);
  expect((await pushed).filter(Boolean)).toEqual([]);
  expect([a.ids(), a.status("seen").state]).toEqual([[1, 2, 3], "ready"]);
});

test("within and maxKeys hold, with the permissions that the reference lists", async () => {
  const rights = ["+eval", "+time", "+@string", "+@sortedset", "+@keyspace", "~swarmwire:*"];
  await redis.call("ACL", "SETUSER", "keys", "on", "nopass", ...rights);
  const few = await replica(nodesOf({ maxKeys: 2, namespace: "few" }, { username: "keys" }));
  await few.push(3, 2, 1);
  await few.push(1, 2, 3);
  expect(few.ids()).toEqual([3, 2, 1, 3]);
  const brief = await replica(nodesOf({ within: "50ms", namespace: "brief" }, { username: "keys" }));
  await brief.push(1);
  await eventually(() => redis.call("KEYS", "*brief*")).toEqual([]);
  await brief.push(1);
  expect(brief.ids()).toEqual([1, 1]);
});

test("in one namespace each dedupe drops by its own terms, and removes no key that another needs", async () => {
  for (const wide of [{ within: "1d" }, {}]) {
    await redis.call("FLUSHALL");
    const long = await replica(nodesOf({ namespace: "n", ...wide }));
    const short = await replica(nodesOf({ namespace: "n", within: "20ms", maxKeys: 1 }));
    await long.push(1, 2);
    await short.push(9);
    await redis.call("SET", "timer", 1, "PX", 60);
    await eventually(() => redis.call("EXISTS", "timer")).toBe(0);
    await short.push(1);
    await long.push(1, 2, 9);
    expect([long.ids(), short.ids()]).toEqual([
      [1, 2],
      [9, 1],
    ]);
  }
});

test("the log says once when maxKeys cuts within short, also after it has been lowered", async () => {
  const a = await replica(nodesOf({ within: "1d" }));
  const warnings = () => a.logs.filter(({ message }) => message.includes("maxKeys"));
  await a.push(1, 2, 3);
  expect(warnings()).toEqual([]);
  await a.apply(nodesOf({ within: "1d", maxKeys: 2 }));
  for (const id of [4, 5, 1]) await a.push(id);
  expect([a.ids(), warnings()]).toMatchObject([[1, 2, 3, 4, 5, 1], [{ level: "warn", node: "once" }]]);
});

test("flows, agents, environments and keys have keys of their own, unless a namespace joins them", async () => {
  const passes = async (dedupe, options) => {
    const run = await replica(nodesOf(dedupe), options);
    await run.push(1);
    return run.ids().length === 1;
  };
  const apart = [
    { flowName: "a", name: "b c" },
    { flowName: "a:b", name: "c" },
    { flowName: "a", name: "c" },
    { flowName: "a", name: "c", environment: "b" },
  ];
  for (const options of apart) expect(await passes({}, options)).toBe(true);
  expect(await passes({ key: "{{ data.id + 0 }}" }, apart[0])).toBe(true);
  expect(await passes({ within: "1h" }, { ...apart[0], replica: "2" })).toBe(false);
  expect([await passes({ namespace: "n" }, apart[0]), await passes({ namespace: "n" }, apart[1])]).toEqual([
    true,
    false,
  ]);
});

test("each instance of a subflow has its own keys, in a store of its own or one that it is given", async () => {
  const { io, seen, once } = nodesOf({ from: ["input"] });
  const subflows = {
    inside: { nodes: { seen, once }, outputs: { main: ["once"] } },
    given: { params: { db: {} }, nodes: { once: { ...once, store: "{{ params.db }}" } }, outputs: { main: ["once"] } },
  };
  const given = { type: "subflow", use: "given", from: ["io"], params: { db: "outer" } };
  const send = { type: "sink", from: ["a", "b", "c"], connection: "io" };
  const nodes = {
    io,
    outer: { type: "redis", use: "cache" },
    a: given,
    b: given,
    c: { type: "subflow", use: "inside", from: ["io"] },
    send,
  };
  const whole = { version: 1, connections: { cache: seen }, subflows, agents: { test: { nodes } } };
  const [a, b] = [await replica({}, { whole }), await replica({}, { whole })];
  await a.push(1);
  await b.push(1);
  expect([a.ids(), b.ids()]).toEqual([[1, 1, 1], []]);
});

test("live edits keep the keys, and what waits follows a corrected URL or fails with a removed store", async () => {
  const { proxy, url } = await proxied();
  await proxy.refuse();
  const a = await replica(nodesOf({}, { url }));
  const waited = a.push(1);
  await eventually(() => a.stats().nodes.once.in).toBe(1);
  await a.apply(nodesOf());
  await waited;
  const { seen, ...rest } = nodesOf({ store: "renamed" });
  await a.apply({ ...rest, renamed: seen });
  await a.push(1, 2);
  expect(a.ids()).toEqual([1, 2]);

  await a.apply(nodesOf({}, { url }));
  const stuck = a.push(3);
  await eventually(() => a.stats().nodes.io.inFlight).toBe(1);
  const { store: _store, ...once } = rest.once;
  await a.apply({ ...rest, once });
  expect(await stuck).toMatchObject([{ error: expect.stringContaining("seen was removed") }]);
  expect(await a.failed()).toHaveLength(1);
});

test("a batch behind it is not cut short, and is not waited for by a repeat", async () => {
  const nodes = { ...nodesOf(), all: { type: "batch", from: ["once"], count: 5000 } };
  const a = await replica({ ...nodes, send: { ...nodes.send, from: ["all"] } });
  void a.push(...Array.from({ length: 600 }, (_, n) => n), 0);
  a.io.end();
  await a.ended;
  expect(a.io.sent.map(({ value }) => value.length)).toEqual([600]);
});

test("a dry run drops repeats, and connects to nothing", async () => {
  const { proxy, url } = await proxied();
  const input = [1, 1, 2].map((id) => ({ from: "io", data: { id } }));
  const nodes = nodesOf({}, { url }, { type: "stdio", format: "json" });
  const { sent } = await dryRun("test", { nodes }, { input }, { catalog, load: loadNodeType });
  expect([sent.send, proxy.accepted]).toEqual([[{ body: { id: 1 } }, { body: { id: 2 } }], 0]);
});

test("a flow file and its bundle agree under any name, and the bundles of two flows do not", async () => {
  const nodes = nodesOf({ persist: true }, {}, { type: "stdio", format: "json" });
  const lines = (...ids) => ids.map((id) => `{"id":${id}}\n`).join("");
  const file = writeAgent(nodes);
  const other = file.replace("test.flow", "other.flow");
  copyFileSync(file, other);
  const [bundle, otherBundle] = await Promise.all([file, other].map((one) => exportToEmptyFolder(one)));
  expect(await runCli(["run", file], { input: lines(1, 2, 1) })).toMatchObject({ code: 0, stdout: lines(1, 2) });
  expect(await runScript(bundle, [], { input: lines(2, 3) })).toMatchObject({ code: 0, stdout: lines(3) });
  expect(await runCli(["run", bundle], { input: lines(3, 4) })).toMatchObject({ code: 0, stdout: lines(4) });
  expect(await runScript(otherBundle, [], { input: lines(1) })).toMatchObject({ code: 0, stdout: lines(1) });
});
