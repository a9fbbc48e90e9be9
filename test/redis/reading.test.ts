import { hostname } from "node:os";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { tasks } from "../../nodes/redis/tasks.ts";
import { type RedisServer, startRedis } from "../servers/redis-server.ts";
import { startAgent } from "../support/agent.ts";
import { startProxy } from "../support/proxy.ts";

const BYTES = Buffer.from([0, 0xff, 0xfe, 13, 10, 0x80]);

let redis: RedisServer;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

const eventually = <T>(read: () => T) => expect.poll(read, { interval: 20 });

async function reader(settings, { holds = false, ...options } = {}) {
  const nodes = {
    db: { type: "redis", url: redis.url, ...settings },
    out: { type: "probe" },
    send: { type: "sink", from: ["db"], connection: "out" },
  };
  const run = await startAgent(nodes, { prepare: (probe) => holds && probe("out").hold(), ...options });
  await run.ready();
  const out = run.probe("out");
  const logged = () => run.logs.map(({ message }) => message).join("\n");
  return { ...run, nodes, out, logged, values: () => out.sent.map(({ value }) => value) };
}

async function proxied() {
  const proxy = await startProxy(redis.port);
  onTestFinished(() => proxy.close());
  return { proxy, url: `redis://127.0.0.1:${proxy.port}` };
}

describe("pub/sub", () => {
  test("one publish is one message, however many subscriptions match, and bytes stay bytes", async () => {
    const run = await reader({ subscribe: ["news.sport", "news.*", "*.sport"] });
    const published = [
      ["news.sport", '{"a":1}'],
      ["news.sport", '{"a":1}'],
      ["other", "no"],
      ["news.art", BYTES],
    ];
    await redis.run(published.map((rest) => ["PUBLISH", ...rest]));
    await eventually(run.values).toEqual([{ a: 1 }, { a: 1 }, new Uint8Array(BYTES)]);
    expect(run.out.sent.slice(1).map(({ headers }) => headers)).toEqual([
      { channel: "news.sport" },
      { channel: "news.art", pattern: "news.*" },
    ]);
  });

  test("it subscribes again after a restart of the server, says what that costs, and runs commands meanwhile", async () => {
    const run = await reader({ subscribe: "ping.*" });
    const count = { type: "sink", from: ["db"], connection: "db", command: ["INCR", "pings"] };
    await run.apply({ ...run.nodes, count });
    await redis.stop();
    await eventually(run.logged).toContain("What is published until it is back is lost");
    await redis.start();
    await run.ready();
    expect(await redis.call("PUBLISH", "ping.a", "again")).toBe(1);
    await eventually(() => redis.call("GET", "pings")).toBe("1");
    expect(run.values()).toEqual(["again"]);
  });

  test("a burst waits for a slow flow", async () => {
    const run = await reader({ subscribe: "burst" }, { holds: true });
    await redis.call("EVAL", "for n = 1, 20000 do redis.call('PUBLISH', 'burst', n) end", 0);
    await eventually(() => run.out.held.length).toBeGreaterThan(500);
    expect(run.out.held.length).toBeLessThanOrEqual(2000);
    run.out.release();
    await eventually(() => run.out.sent.length).toBe(20_000);
    expect(run.out.texts.every((text, at) => text === `${at + 1}`)).toBe(true);
  });

  test("a channel that the user may not read is shown", async () => {
    await redis.call("ACL", "SETUSER", "deaf", "on", "nopass", "+@all", "resetchannels");
    const run = await startAgent({
      db: { type: "redis", url: redis.url, username: "deaf", subscribe: "news" },
      show: { type: "debug", from: ["db"] },
    });
    await eventually(() => run.status("db")).toMatchObject({ diagnosis: "permission" });
  });
});

describe("streams", () => {
  const add = (stream, ...numbers) => redis.run(numbers.map((n) => ["XADD", stream, `${n}-0`, "n", n]));
  const pending = (stream) => redis.call<unknown[][]>("XPENDING", stream, "g", "-", "+", 1000);
  const numbers = (run) => run.values().map(({ n }) => Number(n));
  /** Leaves entries with a consumer that never acknowledges them. */
  const abandon = (stream, consumer) =>
    redis.run([
      ["XGROUP", "CREATE", stream, "g", 0],
      ["XREADGROUP", "GROUP", "g", consumer, "STREAMS", stream, ">"],
    ]);

  test("it reads what was there before, acknowledges only what has finished, and keeps to its prefetch", async () => {
    await add("plain", 1, 2, 3, 4);
    const run = await reader({ stream: "plain", group: "g", prefetch: 3 }, { holds: true });
    await eventually(() => run.out.held.length).toBe(3);
    expect(await pending("plain")).toHaveLength(3);
    run.out.held.reverse();
    run.out.release(1);
    await eventually(async () => (await pending("plain")).map(([id]) => id)).toEqual(["1-0", "2-0", "4-0"]);
    expect(run.out.sent).toMatchObject([
      { value: { n: "3" }, headers: { stream: "plain", id: "3-0", redelivered: false } },
    ]);
    run.out.release();
    await run.stop();
    expect([await pending("plain"), await redis.call("XINFO", "CONSUMERS", "plain", "g")]).toEqual([[], []]);
  });

  test("fields are decoded, or one is the content", async () => {
    await redis.run([
      ["XADD", "fields", "*", "body", '{"id":9007199254740993}', "kind", "order"],
      ["XADD", "fields", "*", "image", BYTES],
    ]);
    const whole = await reader({ stream: "fields", group: "whole" });
    const body = { id: 9007199254740993n };
    await eventually(whole.values).toEqual([{ body, kind: "order" }, { image: new Uint8Array(BYTES) }]);
    const one = await reader({ stream: "fields", group: "one", field: "body" });
    await eventually(one.failed).toMatchObject([{ error: expect.stringContaining('no field "body"') }]);
    expect(one.out.sent).toMatchObject([{ value: body, headers: { fields: { kind: "order" } } }]);
  });

  test("the palette's tasks keep an object's types, and the log says once where fields lose them", async () => {
    const orders = [1, 2].map((id) => ({ id, paid: false, zip: "1.10", note: null }));
    async function roundTrip(settings, sink) {
      const run = await reader(settings);
      await run.apply({
        ...run.nodes,
        in: { type: "probe", format: "json" },
        add: { type: "sink", from: ["in"], connection: "db", ...sink },
      });
      for (const order of orders) await run.probe("in").push(order);
      await eventually(() => run.values().length).toBe(2);
      return [run.values(), run.logs.filter(({ level }) => level === "warn").map(({ message }) => message)];
    }
    const { sink } = tasks.find(({ name }) => name === "add-entry");
    const { settings } = tasks.find(({ name }) => name === "stream");
    expect(await roundTrip(settings([]), sink)).toEqual([orders, []]);
    const asFields = async (stream, format) =>
      (await roundTrip({ stream, group: "g", format }, { command: ["XADD", stream, "*"], fields: "{{ data }}" }))[1];
    expect(await asFields("texts", "auto")).toEqual([
      expect.stringContaining('"id" is read back as text'),
      expect.stringContaining('"paid" is the text "false"'),
    ]);
    expect(await asFields("guessed", "json")).toEqual([expect.stringContaining('"zip" is text that')]);
  });

  test("a key that is no stream is named, with its setting, at the start and later", async () => {
    const run = await reader({ stream: "taken", group: "g" });
    await redis.call("SET", "taken", "text");
    const error = 'The key taken is not a stream. Set "stream"';
    await eventually(run.logged).toContain(error);
    const second = await startAgent(run.nodes);
    await eventually(() => second.status("db").detail).toContain(error);
  });

  test("a missing stream and group are made, and made again when they are deleted", async () => {
    const run = await reader({ stream: "made", group: "g" });
    expect(await redis.call("TYPE", "made")).toBe("stream");
    await add("made", 1);
    await eventually(async () => [numbers(run), await pending("made")]).toEqual([[1], []]);
    await redis.run([
      ["DEL", "made"],
      ["XADD", "made", "2-0", "n", 2],
    ]);
    await eventually(async () => [numbers(run), await pending("made")]).toEqual([[1, 2], []]);
    await redis.run([
      ["XGROUP", "DESTROY", "made", "g"],
      ["XADD", "made", "3-0", "n", 3],
    ]);
    await eventually(() => numbers(run)).toEqual([1, 2, 2, 3]);
    expect(run.logged()).toContain("has been created again");
  });

  test("a new group can skip what was there", async () => {
    await add("recent", 1);
    const run = await reader({ stream: "recent", group: "g", start: "new" });
    await add("recent", 2);
    await eventually(() => numbers(run)).toEqual([2]);
  });

  test("a restart reads its own entries first, without waiting, and reports those that were trimmed", async () => {
    const settings = { stream: "restart", group: "g", reclaimAfter: "1h", prefetch: 3 };
    await add("restart", 1, 2, 3, 4);
    const first = await reader(settings, { holds: true });
    await eventually(() => first.out.held.length).toBe(3);
    await first.stop({ now: true });
    await redis.call("XTRIM", "restart", "MINID", "2-0");
    const second = await reader(settings);
    await eventually(() => numbers(second)).toEqual([2, 3, 4]);
    expect(second.out.sent.map(({ headers }) => headers.redelivered)).toEqual([true, true, false]);
    expect(second.logged()).toContain("1 unacknowledged message had been trimmed");
    await eventually(() => pending("restart")).toEqual([]);
  });

  test("at default settings it reclaims what a dead replica left, but not yet what was just read", async () => {
    await add("dead", 1, 2, 3, 4);
    await abandon("dead", "swarmwire:elsewhere:1:abc");
    await redis.run([
      ["XCLAIM", "dead", "g", "swarmwire:elsewhere:1:abc", 0, "1-0", "2-0", "3-0", "IDLE", 15_000],
      ["XCLAIM", "dead", "g", `swarmwire:${hostname()}:${process.ppid}:abc`, 0, "4-0", "TIME", Date.now()],
      ["XDEL", "dead", "2-0"],
    ]);
    await add("dead", 5);
    const run = await reader({ stream: "dead", group: "g" });
    await eventually(() => numbers(run).slice(0, 3)).toEqual([1, 3, 5]);
    expect(run.logged()).toContain("1 unacknowledged message had been trimmed");
  });

  test("what a live replica holds for long is not taken, until that replica is cut off", async () => {
    const { proxy, url } = await proxied();
    const settings = { stream: "slow", group: "g", reclaimAfter: "2s" };
    await add("slow", 1);
    const holder = await reader({ ...settings, url }, { holds: true });
    await eventually(() => holder.out.held.length).toBe(1);
    // This one is read later and never renewed, so by the time that it is reclaimed the first would have been.
    await redis.run([
      ["MULTI"],
      ["XADD", "slow", "2-0", "n", 2],
      ["XREADGROUP", "GROUP", "g", "gone", "STREAMS", "slow", ">"],
      ["EXEC"],
    ]);
    const other = await reader(settings);
    await eventually(() => other.out.sent.length + holder.out.held.length).toBe(2);
    expect(numbers(other)).not.toContain(1);
    await proxy.refuse();
    await eventually(() => numbers(other).toSorted()).toEqual([1, 2]);
  });

  test("an entry that is in the flow across a reconnect is handled once, and acknowledged", async () => {
    const { proxy, url } = await proxied();
    await add("cut", 1, 2);
    const run = await reader({ url, stream: "cut", group: "g" }, { holds: true });
    await eventually(() => run.out.held.length).toBe(2);
    await proxy.refuse();
    await eventually(() => run.status("db").state).toBe("disconnected");
    run.out.release(1);
    await add("cut", 3);
    await proxy.accept();
    await eventually(() => run.out.held.length).toBe(2);
    run.out.release();
    await eventually(() => pending("cut")).toEqual([]);
    expect(numbers(run)).toEqual([1, 2, 3]);
  });

  test("a user with only the stream commands can read, also from a full server", async () => {
    await add("full", 1);
    await redis.run([
      ["XGROUP", "CREATE", "full", "g", 0],
      ["ACL", "SETUSER", "worker", "on", "nopass", "~full", "+@stream"],
      ["CONFIG", "SET", "maxmemory", 1],
    ]);
    onTestFinished(() => redis.call("CONFIG", "SET", "maxmemory", 0));
    const run = await reader({ username: "worker", stream: "full", group: "g" });
    await eventually(async () => [numbers(run), await pending("full")]).toEqual([[1], []]);
  });

  test("watching in the editor creates no group and takes nothing, and a wire then reads it all", async () => {
    await add("watched", 1);
    const db = { type: "redis", url: redis.url, stream: "watched", group: "g" };
    const run = await startAgent({ db }, { attended: true });
    await run.ready();
    await add("watched", 2);
    await eventually(() => run.stats().nodes.db.out.main).toBe(1);
    expect(await redis.call("XINFO", "GROUPS", "watched")).toEqual([]);
    await run.apply({ db, out: { type: "probe" }, send: { type: "sink", from: ["db"], connection: "out" } });
    await eventually(() => run.probe("out").texts).toEqual(['{"n":"1"}', '{"n":"2"}']);
  });
});
