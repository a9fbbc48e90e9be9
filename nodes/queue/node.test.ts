import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { SendError } from "../../engine/contracts/send-error.ts";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { retryFailed } from "../../engine/runtime/lifecycle/retry-failed.ts";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { catalog, startAgent } from "../../test/support/agent.ts";
import { freePort } from "../../test/support/ports.ts";
import { loadNodeType } from "../load.ts";

const sink = (from, connection, more = {}) => ({ type: "sink", from: [from].flat(), connection, ...more });
const probe = { type: "probe", format: "auto" };
const numbers = (count) => Array.from({ length: count }, (_, n) => `${n}`);
const pushAll = (run, texts) => Promise.all(texts.map((text) => run.probe("in").push(text)));
const depthOf = (run, node = "q") => run.stats().nodes[node].depth;
const said = (run) => run.logs.map(({ message }) => message).join("\n");

const filling = (settings = {}, own = {}) => ({
  in: probe,
  q: { type: "queue", name: "jobs", ...settings },
  add: sink("in", "q", own),
});
const relay = (settings = {}, own = {}) => ({ ...filling(settings, own), out: probe, send: sink("q", "out") });

describe.each([{ durable: true }, { durable: false }])("with %j", (settings) => {
  it("keeps the order through a backlog, and ends once it is empty and its source has ended", async () => {
    const run = await startAgent(relay(settings));
    run.probe("out").hold();
    await pushAll(run, numbers(12_000));
    expect(depthOf(run)).toMatchObject({ messages: 12_000, delayed: 0 });
    run.probe("in").end();
    run.probe("out").release();
    await run.ended;
    expect(run.probe("out").texts).toEqual(numbers(12_000));
    expect([depthOf(run), existsSync(run.flow.database.path)]).toEqual([
      { messages: 0, delayed: 0, bytes: 0 },
      settings.durable,
    ]);
  });

  it("lets a short delay overtake a long one, and keeps the order of equal ones", async () => {
    const run = await startAgent(relay(settings, { delay: "{{ data.wait }}" }));
    const waits = ["1h", 20, "20", "20ms", undefined];
    await pushAll(
      run,
      waits.map((wait, n) => ({ n, wait })),
    );
    await expect.poll(() => run.probe("out").sent.map(({ value }) => value.n)).toEqual([4, 1, 2, 3]);
    await expect.poll(() => depthOf(run)).toMatchObject({ messages: 1, delayed: 1 });
    expect(await run.probe("in").push({ wait: "soon" })).toMatchObject({
      error: expect.stringMatching(/delay is not valid/),
    });
  });

  it("makes senders wait at its limit, says so, and takes a message that is larger when it is empty", async () => {
    const run = await startAgent(relay({ ...settings, maxBytes: 500 }));
    run.probe("out").hold();
    const texts = [...numbers(3000), "x".repeat(2000), "last"];
    const pushed = pushAll(run, texts);
    await expect.poll(() => run.probe("in").paused).toBe(true);
    expect(run.status("q")).toMatchObject({
      state: "blocked",
      detail: expect.stringMatching(/"jobs" is full, at 500 bytes/),
    });
    expect(depthOf(run).bytes).toBeLessThanOrEqual(500);
    run.probe("out").release();
    expect((await pushed).filter(Boolean)).toEqual([]);
    await expect.poll(() => run.probe("out").texts).toEqual(texts);
    await expect.poll(() => run.status("q").state).toBe("ready");
  });
});

describe("what travels", () => {
  it("is the content as it came, and changed data, headers and vars as they are, also through a failure", async () => {
    const code = `if (!headers.change) return; vars.id = 2n ** 63n; vars.key = Buffer.from([255]); data = { file: Buffer.from([0, 200]), n: data.n };`;
    const nodes = { ...relay(), edit: { type: "script", from: ["in"], code }, add: sink("edit", "q") };
    const run = await startAgent(nodes);
    const [spaced, binary] = ['{ "n" : 12345678901234567890, "x": 1.0 }', Buffer.from([255, 0, 10, 1])];
    run.probe("out").refuse(({ headers }) => headers.change);
    await run.probe("in").push(spaced, { topic: "a", signature: binary });
    await run.probe("in").push(binary);
    await run.probe("in").push(spaced, { change: true });
    await expect.poll(() => run.failed()).toMatchObject([{ source: "q", node: "send" }]);
    await expect.poll(() => depthOf(run).messages).toBe(0);
    run.probe("out").refuse(() => false);
    expect(await retryFailed(run.flow)).toMatchObject({ delivered: 1 });
    const [first, second, { value, vars }] = run.probe("out").sent;
    expect([first.body, first.headers, second.body]).toEqual([spaced, { topic: "a", signature: binary }, binary]);
    expect([value, vars]).toEqual([
      { file: Buffer.from([0, 200]), n: 12345678901234567890n },
      { id: 2n ** 63n, key: Buffer.from([255]) },
    ]);
  });

  it.each([
    [{ format: "json" }, {}, { a: 1 }],
    [{}, {}, '{"a":1}'],
    [{}, { body: { b: "{{ raw.length }}" } }, { b: 7 }],
    [{}, { body: '{"b": "{{ raw }}"}' }, { b: '{"a":1}' }],
    [{}, { body: "got {{ raw.length }}" }, "got 7"],
    [{ format: "raw" }, { body: { b: 1 } }, '{"b":1}'],
    [{ format: "json" }, { body: "text" }, "text"],
  ])("from text, with %j and the sink's %j, is %j", async (settings, own, data) => {
    const run = await startAgent({ ...relay(settings, own), in: { type: "probe" } });
    await run.probe("in").push('{"a":1}');
    await expect.poll(() => run.probe("out").sent[0]?.value).toEqual(data);
  });
});

describe("a restart", () => {
  it("has what a stop left, with its delays, and nothing that had settled", async () => {
    const nodes = relay({}, { delay: "{{ headers.wait }}" });
    const first = await startAgent({
      ...nodes,
      slow: { type: "throttle", from: ["q"], rate: 1, per: "1h" },
      send: sink("slow", "out"),
    });
    await first.probe("in").push("tomorrow", { wait: "1d" });
    await pushAll(first, numbers(500));
    await first.stop();
    const before = first.probe("out").texts;
    expect(before.length).toBeLessThan(15);
    expect(said(first)).toContain(`Left ${501 - before.length} messages in the queue "jobs"`);

    const second = await startAgent(nodes, { dir: first.dir });
    await expect.poll(() => [...before, ...second.probe("out").texts]).toEqual(numbers(500));
    await expect.poll(() => depthOf(second)).toMatchObject({ messages: 1, delayed: 1 });
  });

  it("has all but the send that was under way at the stop", async () => {
    const held = [];
    const prepare = (probes) => Object.assign(probes("out"), { writer: { window: 1, send: (one) => held.push(one) } });
    const run = await startAgent(relay(), { prepare });
    await pushAll(run, numbers(10));
    await expect.poll(() => held.length).toBe(1);
    held[0].confirm();
    await expect.poll(() => held.length).toBe(2);
    const stopped = run.stop();
    await expect.poll(() => run.stats().state).toBe("stopping");
    held[1].confirm();
    await stopped;
    expect([held.length, depthOf(run).messages]).toEqual([2, 8]);
  });

  it("goes on past messages whose own destinations are down", async () => {
    const sent = [];
    const writer = {
      window: 1,
      destinationOf: ({ body }) => `${body}`,
      send: (one) =>
        setImmediate(() => {
          if (Number(one.body) % 2 === 0) return one.fail(new SendError("unavailable", "Not now."));
          sent.push(Number(one.body));
          one.confirm();
        }),
    };
    const run = await startAgent(relay(), { prepare: (probes) => Object.assign(probes("out"), { writer }) });
    await pushAll(run, numbers(20));
    await expect.poll(() => sent.length).toBe(10);
    await expect.poll(() => depthOf(run).messages).toBe(10);
  });

  it("has all that one queue passed to another while both were in one commit", async () => {
    const next = { type: "queue", name: "next" };
    const first = await startAgent({ ...filling(), next, also: sink("in", "next"), pass: sink("q", "next") });
    await first.ready();
    await first.probe("in").push("a");
    await expect.poll(() => depthOf(first).messages).toBe(0);
    await first.stop();
    const second = await startAgent({ next, out: probe, send: sink("next", "out") }, { dir: first.dir });
    await second.ended;
    expect(second.probe("out").texts).toEqual(["a", "a"]);
  });

  it("has what waited for room at the stop, and a delay that ran out meanwhile", async () => {
    const first = await startAgent(filling({ maxBytes: 50 }, { delay: 1 }));
    const pushed = pushAll(first, numbers(20));
    await expect.poll(() => first.status("q").state).toBe("blocked");
    await first.stop();
    expect([(await pushed).filter(Boolean), await first.failed()]).toEqual([[], []]);
    const second = await startAgent({ q: relay().q, out: probe, send: sink("q", "out") }, { dir: first.dir });
    await second.ended;
    expect(second.probe("out").texts).toEqual(numbers(20));
  });

  it("is refused while the flow runs, and sets aside a message that has changed on the disk", async () => {
    const first = await startAgent(filling());
    await first.probe("in").push("pay 100 euros");
    await expect(startAgent(filling(), { dir: first.dir })).rejects.toThrow(/already running/);
    await first.stop();
    const { path } = first.flow.database;
    const damaged = Buffer.from(readFileSync(path, "latin1").replace("pay 100", "pay 900"), "latin1");
    writeFileSync(path, damaged);
    const second = await startAgent(relay(), { dir: first.dir });
    await second.probe("in").push("more");
    second.probe("in").end();
    await second.ended;
    expect([second.probe("out").texts, depthOf(second).messages]).toEqual([["more"], 0]);
    expect(JSON.stringify(await second.failed())).toMatch(/(?=.*not as it was written)(?=.*pay 900)/);
  });

  it("finds a small file once a large backlog has gone", async () => {
    const run = await startAgent(relay());
    await pushAll(run, Array(20).fill("x".repeat(1024 ** 2)));
    run.probe("in").end();
    await run.ended;
    expect([run.probe("out").sent.length, statSync(run.flow.database.path).size < 1024 ** 2]).toEqual([20, true]);
  });
});

describe("a loop", () => {
  const loop = (settings, until, more = {}) => ({
    ...filling(settings),
    count: { type: "set", from: ["q"], values: { "vars.n": "{{ (vars.n ?? 0) + 1 }}" } },
    more: { type: "guard", from: ["count"], when: { "vars.n": { lt: until } } },
    again: sink("more", "q"),
    out: probe,
    send: sink("more:else", "out", { body: "{{ vars.n }}" }),
    ...more,
  });

  async function finish(nodes, texts = ["a"]) {
    const run = await startAgent(nodes);
    void pushAll(run, texts);
    run.probe("in").end();
    await run.ended;
    return run;
  }

  it("goes round thousands of times, but not for ever unless it has a delay", async () => {
    expect((await finish(loop({ durable: false }, 5000))).probe("out").texts).toEqual(["5000"]);
    const endless = await finish(loop({ durable: false }, 1e9));
    expect(await endless.failed()).toMatchObject([
      { node: "again", vars: { n: expect.any(Number) }, error: expect.stringMatching(/10,000 times/) },
    ]);
    const pausing = { again: sink("more", "q", { delay: "{{ vars.n % 6000 ? 0 : 1 }}" }) };
    expect((await finish(loop({ durable: false }, 11_000, pausing))).probe("out").texts).toEqual(["11000"]);
  });

  it.each([true, false])("fails once, as it began, where each round doubles it, with durable %j", async (durable) => {
    const run = await finish(loop({ durable }, 1e9, { twice: sink("more", "q") }));
    const failed = await run.failed();
    expect(failed).toMatchObject([{ source: "q", raw: "a", error: expect.stringMatching(/multiplied in a loop/) }]);
    expect([failed[0].vars, run.logs.filter(({ level }) => level === "error").length]).toEqual([undefined, 1]);
  });

  it("lets one message make more jobs in its own queue than a loop has rounds", async () => {
    const run = await finish(
      {
        ...relay({ durable: false }),
        list: { type: "guard", from: ["q"], when: { $js: "Array.isArray(data)" } },
        jobs: { type: "split", from: ["list"] },
        again: sink("jobs", "q"),
        send: sink("list:else", "out"),
      },
      [numbers(10_100)],
    );
    expect([run.probe("out").sent.length, await run.failed()]).toEqual([10_100, []]);
  });

  it("does not deadlock in a full queue, nor across two", async () => {
    const two = { back: { type: "queue", maxBytes: 100 }, again: sink("more", "back"), round: sink("back", "q") };
    for (const more of [{}, two])
      expect((await finish(loop({ maxBytes: 200 }, 3, more), numbers(60))).probe("out").texts).toEqual(
        Array(60).fill("3"),
      );
  });

  it("can be stopped, and keeps its message", async () => {
    const run = await startAgent(loop({}, 1e9));
    await run.probe("in").push("a");
    await expect.poll(() => run.stats().nodes.again.in).toBeGreaterThan(5);
    await run.stop();
    expect([depthOf(run).messages, await run.failed()]).toEqual([1, []]);
  });
});

describe("among other nodes", () => {
  const batch = (from, count) => ({ type: "batch", from: [from], count, within: "1h" });

  it("lets the last batches before, between and behind queues go, each as full as it can be", async () => {
    const run = await startAgent({
      ...relay(),
      first: batch("in", 2),
      add: sink("first", "q"),
      second: batch("q", 4),
      next: { type: "queue" },
      pass: sink("second", "next"),
      third: batch("next", 100),
      send: sink("third", "out"),
    });
    void pushAll(run, numbers(11));
    run.probe("in").end();
    await run.ended;
    expect(run.probe("out").sent.map(({ value }) => value.flat(2))).toEqual([numbers(11)]);
  });

  it("lets a batch go that is larger than the queue", async () => {
    const run = await startAgent({ ...relay({ maxBytes: 200 }), all: batch("q", 1000), send: sink("all", "out") });
    await pushAll(run, numbers(50));
    expect(run.probe("out").sent.length).toBeGreaterThan(0);
  });

  it("links agents, shares its messages among readers, and loses none to live edits", async () => {
    const run = await startAgent(filling());
    const worker = (out, settings = {}) => ({
      nodes: { q: { ...filling().q, ...settings }, [out]: probe, send: sink("q", out) },
    });
    const apply = (agents) => run.flow.apply({ version: 1, agents: { test: { nodes: filling() }, ...agents } });
    await pushAll(run, numbers(6000));
    for (const out of ["a", "b"]) run.probe(out).hold();
    await apply({ one: worker("a"), two: worker("b") });
    await expect.poll(() => Math.min(run.probe("a").held.length, run.probe("b").held.length)).toBeGreaterThan(0);
    const edited = apply({ one: worker("a", { maxBytes: 1e6 }) });
    for (const out of ["a", "b"]) run.probe(out).release();
    await edited;
    run.probe("in").end();
    await run.ended;
    expect([...run.probe("a").texts, ...run.probe("b").texts].sort((x, y) => x - y)).toEqual(numbers(6000));
  });

  it("moves from memory to the disk in a live edit only when it is empty, and says what a stop drops", async () => {
    const run = await startAgent(filling({ durable: false }));
    await run.probe("in").push("a");
    await expect(run.apply(filling())).rejects.toThrow(/1 message in memory/);
    await run.apply(relay({ durable: false }));
    await expect.poll(() => depthOf(run).messages).toBe(0);
    await run.apply({ ...filling(), m: { type: "queue", durable: false }, too: sink("in", "m") });
    await run.probe("in").push("b");
    await run.stop();
    expect(said(run)).toMatch(/Left 1 message in the queue "jobs".*\nDropped 1 message in the queue "test\/m"/);
  });
});

describe("in the editor", () => {
  it("shows what is in it while it has no wire, and takes nothing", async () => {
    const traces = [];
    const run = await startAgent(filling(), { attended: true, onTrace: (trace) => traces.push(trace) });
    await run.probe("in").push("old");
    await run.apply({ ...filling(), look: filling().q });
    await run.ready();
    await run.probe("in").push("new");
    await expect.poll(() => traces.filter(({ entry }) => entry === "watched").length).toBe(2);
    expect(depthOf(run, "look").messages).toBe(2);
  });

  it("is named as the cause where a sink behind it replies", async () => {
    const hook = { type: "http", listen: `127.0.0.1:${await freePort()}` };
    const nodes = { ...filling(), hook, too: sink("hook", "q"), answer: sink("q", "hook", { action: "reply" }) };
    const run = await startAgent(nodes);
    await run.ready();
    await run.probe("in").push("a");
    await expect.poll(() => run.failed()).toMatchObject([{ error: expect.stringMatching(/through a queue/) }]);
  });

  it("is not touched by a dry run", async () => {
    const nodes = { ...filling({}, { delay: "1h" }), in: { type: "stdio" } };
    const result = await dryRun(
      "a",
      { nodes },
      { input: [{ from: "in", data: "x" }] },
      { catalog, load: loadNodeType },
    );
    expect([result.failures, existsSync(".swarmwire-state")]).toEqual([[], false]);
  });

  it("warns of a loop with no way out, and of instances that share a queue", () => {
    const said = (nodes, subflows = undefined) =>
      checkFlow({ version: 1, agents: { a: { nodes } }, subflows }, catalog)
        .map(({ message }) => message)
        .join();
    expect(said({ ...filling(), again: sink("q", "q") })).toMatch(/straight back/);
    expect(said({ ...filling(), again: sink("q", "q", { delay: "1s" }) })).toBe("");
    const use = { type: "subflow", use: "f", from: ["in"] };
    const nodes = { in: probe, x: use, y: use, send: sink(["x", "y"], "in") };
    const subflows = (name) => ({
      f: { nodes: { q: { type: "queue", ...(name && { name }) }, add: sink("input", "q") }, outputs: { main: ["q"] } },
    });
    expect([said(nodes, subflows("jobs")), said(nodes, subflows())]).toEqual([
      expect.stringMatching(/instances share/),
      "",
    ]);
  });

  it("warns of an end that has no other, and knows that vars travel", () => {
    const problems = (...agents) =>
      checkFlow(
        { version: 1, agents: Object.fromEntries(agents.map((nodes, n) => [`a${n}`, { nodes }])) },
        catalog,
      ).map(({ agent, message, mend }) => `${agent}: ${message} ${mend}`);
    const reading = (settings) => ({
      q: filling(settings).q,
      out: probe,
      send: sink("q", "out", { body: "{{ vars.id }}" }),
    });
    expect(problems(filling(), reading({}))).toEqual([]);
    expect(problems(filling(), reading({ name: "job" }))).toEqual([
      expect.stringMatching(/^a0: Nothing in this run reads the queue "jobs".*Did you mean "job"/),
      expect.stringMatching(/^a1: Nothing in this run sends to the queue "job"/),
    ]);
    expect(problems(filling(), reading({ durable: false }))).toEqual([
      expect.stringMatching(/^a1: Another node keeps/),
    ]);
  });
});
