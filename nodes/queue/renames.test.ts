import { describe, expect, it } from "vitest";
import { selectAgents } from "../../engine/runtime/lifecycle/flow.ts";
import { retryFailed } from "../../engine/runtime/lifecycle/retry-failed.ts";
import { startAgent } from "../../test/support/agent.ts";

const sink = (from, connection, more = {}) => ({ type: "sink", from: [from], connection, ...more });
const probe = { type: "probe" };
const flowOf = (agents, rest = {}) => ({
  version: 1,
  agents: Object.fromEntries(Object.entries(agents).map(([name, nodes]) => [name, { nodes }])),
  ...rest,
});
const adding = (q, settings = {}) => ({ in: probe, [q]: { type: "queue", ...settings }, add: sink("in", q) });
const taking = (q, settings = {}) => ({ out: probe, [q]: { type: "queue", ...settings }, send: sink(q, "out") });
const relay = (q, settings) => ({ ...adding(q, settings), ...taking(q, settings) });
const warnings = (run) => run.logs.flatMap(({ level, message }) => (level === "warn" ? message : []));
const start = (whole, options = {}) => startAgent({}, { whole, ...options });
const depthOf = (run, agent, node) => run.flow.stats()[agent].nodes[node].depth.messages;
const rename = (from, to) => ({ from: { agent: "a", node: from }, to: { agent: "a", node: to } });

async function leave(flow, texts = ["1", "2"], options = {}) {
  const run = await start(flow, options);
  for (const text of texts) await run.probe("in").push(text);
  await run.stop();
  return { dir: run.dir };
}

describe("after an edit of the file", () => {
  const subflows = { keep: { nodes: { q: { type: "queue" }, add: sink("input", "q") }, outputs: { main: ["q"] } } };
  const inner = {
    in: probe,
    kept: { type: "subflow", use: "keep", from: ["in"] },
    out: probe,
    send: sink("kept", "out"),
  };
  it.each([
    ["a renamed node", { a: adding("q") }, flowOf({ a: relay("jobs") })],
    ["a new subflow", { a: adding("q") }, flowOf({ a: inner }, { subflows })],
    ["a renamed node with a new name", { a: adding("q", { name: "x" }) }, flowOf({ a: relay("jobs", { name: "y" }) })],
    ["a first name", { a: adding("q") }, flowOf({ a: relay("q", { name: "x" }) })],
    ["a name that is removed", { a: adding("q", { name: "x" }) }, flowOf({ a: relay("q") })],
    [
      "a new name on all nodes",
      { a: adding("q", { name: "x" }), b: { q: { type: "queue", name: "x" } } },
      flowOf({ a: adding("q", { name: "y" }), b: taking("q", { name: "y" }) }),
    ],
  ])("messages follow %s", async (_, before, after) => {
    const run = await start(after, await leave(flowOf(before)));
    await run.probe("in").push("3");
    await expect.poll(() => run.probe("out").texts).toEqual(["1", "2", "3"]);
    expect(warnings(run)).toEqual([]);
  });

  it.each([
    ["b", "a"],
    ["c", "a"],
  ])("they follow two nodes, a and b, that become %s and %s", async (first, second) => {
    const version = (one, other) =>
      flowOf({
        a: { ...adding(one), in2: { ...probe, label: "2" }, [other]: { type: "queue" }, add2: sink("in2", other) },
      });
    const run = await start(version(first, second), await leave(version("a", "b")));
    expect([depthOf(run, "a", first), depthOf(run, "a", second), warnings(run)]).toEqual([2, 0, []]);
  });

  it("they follow a renamed agent, and not another agent that also has a queue", async () => {
    const where = await leave(flowOf({ a: adding("q") }));
    await leave(flowOf({ b: adding("q") }), ["3"], where);
    const other = await start(flowOf({ c: relay("q") }), where);
    expect([depthOf(other, "c", "q"), warnings(other)]).toEqual([0, [expect.stringMatching(/3 messages .* "b\/q"/)]]);
  });

  it.each([true, false])("they follow an agent, a node and a name at once, with durable %j", async (durable) => {
    const version = (agent, q, name) => flowOf({ [agent]: adding(q, { name, durable }) });
    const run = await start(version("a", "q", "x"));
    await run.probe("in").push("1");
    await run.flow.apply(version("b", "jobs", "y"));
    expect([depthOf(run, "b", "jobs"), warnings(run)]).toEqual([1, []]);
  });

  it("they stay while a node has the name, even in an agent that is not run, and join the rest after that", async () => {
    const named = (a, b, nodes = taking) => flowOf({ a: adding("q", { name: a }), b: nodes("q", { name: b }) });
    const where = await leave(selectAgents(named("x", "x"), ["a"]));
    await leave(selectAgents(named("y", "x"), ["a"]), ["3"], where);
    const run = await start(named("y", "y"), where);
    await expect.poll(() => run.probe("out").texts).toEqual(["1", "2", "3"]);
  });

  it.each(["in", "out"])("they do not go to a new queue that has another %j", async (end) => {
    const first = await start(flowOf({ a: { ...relay("q"), add: sink("in", "q", { delay: "1h" }) } }));
    await first.probe("in").push("1");
    await first.stop();
    const nodes = { ...relay("r"), add: sink("in", "r", { delay: "1h" }), [end]: { ...probe, label: "other" } };
    const run = await start(flowOf({ a: nodes }), { dir: first.dir });
    expect([depthOf(run, "a", "r"), warnings(run)]).toEqual([0, [expect.stringContaining('"a/q"')]]);
  });

  it("they stay where a variable has another value", async () => {
    const where = await leave(flowOf({ a: adding("q", { name: "${Q}" }) }), ["1"], { env: { Q: "x" } });
    const run = await start(flowOf({ a: relay("q", { name: "${Q}" }) }), { ...where, env: { Q: "y" } });
    expect([depthOf(run, "a", "q"), warnings(run)]).toEqual([0, [expect.stringMatching(/1 message in the queue "x"/)]]);
  });

  it("a warning says how to get those that cannot follow, also with no durable queue, until that is done", async () => {
    const where = await leave(flowOf({ a: adding("q") }));
    const none = flowOf({ a: { in: probe, out: probe, send: sink("in", "out") } });
    const two = flowOf({ a: { ...adding("one"), two: { type: "queue" }, more: sink("in", "two") } });
    const said = async (flow) => {
      const run = await start(flow, where);
      await run.stop();
      return warnings(run);
    };
    for (const flow of [none, two, flowOf({ a: relay("q", { durable: false }) })])
      expect(await said(flow)).toEqual([expect.stringMatching(/2 messages in the queue "a\/q".*the "name" "a\/q"/)]);
    const run = await start(flowOf({ a: taking("two", { name: "a/q" }) }), where);
    await run.ended;
    expect([run.probe("out").texts, await said(none)]).toEqual([["1", "2"], []]);
  });
});

describe("a failed message", () => {
  const broken = (nodes) => ({ ...nodes, send: { ...nodes.send, body: "{{ data.missing }}" } });
  const direct = (name) => ({ [name]: { ...probe, label: "in" }, out: probe, send: sink(name, "out") });

  async function failedIn(nodes) {
    const run = await start(flowOf({ a: broken(nodes) }));
    await run.probe("in").push("1");
    await expect.poll(async () => (await run.failed()).length).toBe(1);
    return run;
  }

  it.each([
    ["its queue node", relay("q"), { a: relay("jobs") }],
    ["its agent, node and queue", relay("q", { name: "x" }), { b: relay("jobs", { name: "y" }) }],
    ["any source and its agent", direct("in"), { b: direct("orders") }],
  ])("follows a rename of %s in the edit that fixes it, at a start and live", async (_, before, after) => {
    const [stopped, live] = [await failedIn(before), await failedIn(before)];
    await stopped.stop();
    await live.flow.apply(flowOf(after));
    for (const run of [live, await start(flowOf(after), { dir: stopped.dir })]) {
      expect(await retryFailed(run.flow)).toMatchObject({ delivered: 1 });
      expect([run.probe("out").texts, await run.failed()]).toEqual([["1"], []]);
    }
  });

  it("does not go to a twin that was there before, nor to another destination", async () => {
    const twin = { twin: direct("in").in, more: sink("twin", "out") };
    const run = await failedIn({ ...direct("in"), ...twin });
    for (const nodes of [
      { ...twin, out: probe },
      { ...direct("orders"), out: { ...probe, label: "other" } },
    ]) {
      await run.flow.apply(flowOf({ a: nodes }));
      expect(await run.failed()).toMatchObject([{ agent: "a", source: "in" }]);
    }
  });
});

describe("in a live edit", () => {
  it.each([true, false])("each message leaves once and in order, with durable %j", async (durable) => {
    const texts = Array.from({ length: 3000 }, (_, n) => `${n}`);
    const run = await start(flowOf({ a: adding("q", { durable }) }));
    await Promise.all(texts.map((text) => run.probe("in").push(text)));
    await run.flow.apply(flowOf({ b: adding("q", { durable }) }));
    await run.flow.apply(flowOf({ b: relay("q", { durable, name: "x" }) }));
    await run.flow.apply(flowOf({ b: relay("q", { durable, name: "y" }) }));
    await expect.poll(() => run.probe("out").texts).toEqual(texts);
    expect(warnings(run)).toEqual([]);
  });

  it("two nodes can swap names, and what a deleted one left is set aside", async () => {
    const both = flowOf({ a: { ...adding("q"), other: probe, r: { type: "queue" }, more: sink("other", "r") } });
    const run = await start(both);
    await Promise.all([run.probe("in").push("1"), run.probe("in").push("2"), run.probe("other").push("3")]);
    await run.flow.apply(both, {}, [], [rename("q", "r"), rename("r", "q")]);
    expect([depthOf(run, "a", "q"), depthOf(run, "a", "r")]).toEqual([1, 2]);
    await run.flow.apply(flowOf({ a: relay("q") }), {}, [], [rename("r", "q")]);
    await expect.poll(() => run.probe("out").texts).toEqual(["1", "2"]);
    expect(warnings(run)).toEqual([expect.stringContaining('1 message in the queue "a/q (1)"')]);
  });

  /** Each step gives the names of the adding and the reading node. One message is added after each. */
  const STEPS = ["xx xy yy", "xx yx yy", "xx yx xx", "xx yx zz", "xx yx yy zy zz", "xx yx yy xy xx", "xx xy xx yx yy"];
  const named = ([a, b], durable, nodes = (q, settings) => ({ [q]: { type: "queue", ...settings } })) =>
    flowOf({ a: adding("q", { name: a, durable }), b: { ...nodes("q", { name: b, durable }), idle: probe } });

  async function renamed(steps, durable) {
    const run = await start(named(steps[0], durable));
    for (const [at, step] of steps.entries()) {
      await run.flow.apply(named(step, durable));
      await run.probe("in").push(`${at}`);
    }
    expect([depthOf(run, "a", "q"), warnings(run), run.flow.strays()]).toEqual([steps.length, [], []]);
    return run;
  }

  it.each(STEPS)("names that change as in %s are one queue at once, and after a restart", async (text) => {
    const steps = text.split(" ");
    const texts = steps.map((_, at) => `${at}`);
    for (const [durable, restarts] of [
      [true, false],
      [false, false],
      [true, true],
    ]) {
      let run = await renamed(steps, durable);
      const reading = named(steps.at(-1), durable, taking);
      if (restarts) {
        await run.stop();
        run = await start(reading, { dir: run.dir });
      } else await run.flow.apply(reading);
      await expect.poll(() => run.probe("out").texts).toEqual(texts);
      await run.stop();
      const again = await start(named(steps.at(-1), durable), { dir: run.dir });
      expect([depthOf(again, "a", "q"), warnings(again)]).toEqual([0, []]);
    }
  });

  it("a stop says which messages of a joined queue were only in memory", async () => {
    const run = await renamed(["xx"], false);
    await run.flow.apply(flowOf({ a: named("xx", false).agents.a.nodes, b: named("yy", true).agents.b.nodes }));
    await run.flow.apply(named("yy", true));
    await run.probe("in").push("1");
    expect(depthOf(run, "a", "q")).toBe(2);
    await run.stop();
    expect(warnings(run)).toEqual([expect.stringContaining('Dropped 1 message in the queue "y"')]);
    expect(depthOf(await start(named("yy", true), { dir: run.dir }), "a", "q")).toBe(1);
  });

  it.each(["xy", "yx"])("a slow reader goes on, in order and once each, through %s to yy", async (half) => {
    const slow = (q, settings) => ({
      ...taking(q, settings),
      limit: { type: "throttle", from: [q], rate: 1, per: "5ms" },
      send: sink("limit", "out"),
    });
    const texts = Array.from({ length: 60 }, (_, n) => `${n}`);
    const run = await start(named("xx", true, slow));
    for (const [at, step] of [half, "yy", "yy"].entries()) {
      await Promise.all(texts.slice(20 * at, 20 * at + 20).map((text) => run.probe("in").push(text)));
      await run.flow.apply(named(step, true, slow));
    }
    await expect.poll(() => run.probe("out").texts).toEqual(texts);
    expect(warnings(run)).toEqual([]);
  });

  it.each([true, false])(
    "messages that lose their nodes are named until they have one, with durable %j",
    async (durable) => {
      const run = await renamed(["xx", "yx", "yy"], durable);
      await run.flow.apply(flowOf({ a: { in: probe, out: probe, send: sink("in", "out") } }));
      expect(run.flow.strays()).toEqual([{ name: "y", messages: 3, durable }]);
      await run.flow.apply(flowOf({ a: relay("other", { name: "y", durable }) }));
      await expect.poll(() => run.probe("out").texts).toEqual(["0", "1", "2"]);
      expect(run.flow.strays()).toEqual([]);
    },
  );
});
