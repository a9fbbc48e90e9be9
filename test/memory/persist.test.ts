import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { selectAgents } from "../../engine/runtime/lifecycle/flow.ts";
import { renameStored, withStoredValues } from "../../engine/runtime/lifecycle/stored-values.ts";
import { catalog } from "../support/agent.ts";
import { jsonMessage } from "../support/language.ts";
import { tempDir } from "../support/temp.ts";
import { flowOf, IO, startFlow, through } from "./flow.ts";

const COUNT = { type: "script", persist: true, code: "return (state.n = (state.n ?? 0) + 1)" };
const ONCE = { type: "dedupe", persist: true, key: "{{ data }}" };
const NODE = { agent: "test", node: "node" };

/** Starts it, sends these, and stops. */
async function once(dir, flow, ...all) {
  const run = await startFlow(flow, { dir });
  const out = await run.send(...all);
  await run.stop();
  return out;
}

/** What a crash at this moment would leave. */
function crashed(dir) {
  const copy = tempDir("crash");
  cpSync(dir, copy, { recursive: true });
  return copy;
}

const stored = (dir, flow) => withStoredValues(flow, { dir, catalog }, (values) => values.list());

test("each message gets its own number, and neither its send nor its acknowledgement comes before the commit", async () => {
  const nodes = through({ type: "set", values: { "shared.n": "{{ shared.n + 1 }}" } });
  const flow = flowOf(
    { ...nodes, out: { ...nodes.out, body: "{{ shared.n }}" } },
    { initial: { n: 0 }, persist: true },
  );
  const run = await startFlow(flow);
  let atSend: string;
  run.io.refuse(() => {
    atSend ??= crashed(run.dir);
  });
  expect(await run.send({}, {}, {})).toEqual([1, 2, 3]);
  expect((await stored(atSend, flow)).shared.values.n).toBeGreaterThanOrEqual(1);
  await run.flow.apply(flowOf({ io: IO, node: nodes.node }, flow.shared));
  const atAck = await new Promise((resolve) => run.io.link.receive(jsonMessage({}), () => resolve(crashed(run.dir))));
  expect((await stored(atAck, flow)).shared.values).toEqual({ n: 4 });
});

test("values come back as they went in, and the file stays small however often they change", async () => {
  const dir = tempDir();
  const code = `shared.odd ??= [5n, 2n ** 70n, Buffer.from([0, 255]), Infinity, -0, "\\0\\ud800", { $: ["bigint", "1"] }, JSON.parse('{"__proto__":1}')];
    (shared.last ??= []).push("x".repeat(1000) + data); if (shared.last.length > 20) shared.last.shift(); return null`;
  const flow = flowOf(through({ type: "script", code }), { persist: true });
  const run = await startFlow(flow, { dir });
  for (let round = 0; round < 12; round++) await run.send(...Array.from({ length: round % 2 ? 3 : 100 }, (_, n) => n));
  const live = structuredClone(run.values.list().shared.values);
  await run.stop();
  expect(live.odd.slice(0, 5)).toEqual([5n, 2n ** 70n, new Uint8Array([0, 255]), Number.POSITIVE_INFINITY, -0]);
  expect((await stored(dir, flow)).shared.values).toEqual(live);
  expect(statSync(run.flow.database.path).size).toBeLessThan(300_000);
});

test("a field follows its initial value until the flow changes it, at a start and in a live edit alike", async () => {
  const dir = tempDir();
  const nodes = through({ type: "script", code: "shared.orders++; delete shared.flag; return shared" });
  const version = (initial, persist = true) => flowOf(nodes, { initial, persist });
  await once(dir, version({ orders: 0, limit: 1, flag: true, typo: 1 }), {});
  const run = await startFlow(version({ orders: 100, limit: 2, flag: true, fresh: 1 }), { dir });
  expect(run.values.list().shared.values).toEqual({ orders: 1, limit: 2, fresh: 1 });
  await run.values.set("shared", ["orders"], 1);
  await run.flow.apply(version({ orders: 0, limit: 3 }, false));
  expect(await run.send({})).toEqual([{ orders: 2, limit: 3 }]);
  await run.flow.apply(version({ orders: 0, limit: 3 }));
  expect(run.values.list().shared).toEqual({ values: { orders: 1, limit: 3 }, persists: true });
  await run.values.clear("shared");
  expect((await stored(crashed(dir), version({ orders: 0, limit: 3 }))).shared.values).toEqual({ orders: 0, limit: 3 });
});

test("a script's state outlasts restarts, edits of its code, and an edit that is refused", async () => {
  const dir = tempDir();
  const tens = { ...COUNT, code: "return (state.n += 10)" };
  expect(await once(dir, flowOf(through(COUNT)), {}, {})).toEqual([1, 2]);
  const run = await startFlow(flowOf(through(tens)), { dir });
  expect(await run.send({})).toEqual([12]);
  const broken = { ...through(tens, "other"), io: { ...IO, label: "${UNSET}" } };
  await expect(run.flow.apply(flowOf(broken))).rejects.toThrow("UNSET");
  await run.flow.apply(flowOf(through(COUNT)));
  expect(await run.send({})).toEqual([13]);
  await expect(startFlow(flowOf(through(COUNT)), { dir })).rejects.toThrow("already running");
  const replica = await startFlow(flowOf(through(COUNT)), { dir, replica: "b" });
  expect(await replica.send({})).toEqual([1]);
});

test("each instance of a subflow has its own state, which follows a node into a subflow", async () => {
  const dir = tempDir();
  await once(dir, flowOf(through(COUNT)), {});
  const subflows = { counted: { nodes: { node: { ...COUNT, from: ["input"] } }, outputs: { main: ["node"] } } };
  const instance = { type: "subflow", use: "counted" };
  expect(await once(dir, { ...flowOf(through(instance, "one")), subflows }, {})).toEqual([2]);
  const both = { ...through(instance, "one"), two: { ...instance, from: ["io"] } };
  await once(dir, { ...flowOf(both), subflows }, {});
  expect((await stored(dir, { ...flowOf(both), subflows })).nodes).toMatchObject([
    { node: "one/node", state: { n: 3 } },
    { node: "two/node", state: { n: 1 } },
  ]);
});

test("a live edit that removes a connection still sends what waited for the disk", async () => {
  const sinkTo = (connection) => ({
    ...through(COUNT),
    [connection]: IO,
    out: { type: "sink", from: ["node"], connection },
  });
  const run = await startFlow(flowOf(sinkTo("old")));
  await run.send({});
  const settled = run.io.push({});
  await run.flow.apply(flowOf(sinkTo("fresh")));
  expect(await settled).toBeUndefined();
  // On a busy machine its hop may get its turn only after the edit, and then it takes the new sink.
  expect([...run.probe("old").texts, ...run.probe("fresh").texts]).toEqual(["1", "2"]);
});

test.each([
  ["shared", through({ type: "script", code: "shared.word = data" }), {}],
  ["an initial value", through(COUNT), { word: "AAAAAAAA" }],
  ["a state", through({ ...COUNT, code: "state.word = data" }), {}],
  ["a key", through(ONCE), {}],
])("one changed byte in %s stops the start", async (_, nodes, initial) => {
  const flow = flowOf(nodes, { initial, persist: true });
  const run = await startFlow(flow);
  await run.send('"AAAAAAAA"');
  await run.stop();
  const { path } = run.flow.database;
  writeFileSync(path, readFileSync(path, "latin1").replaceAll("AAAAAAAA", "AAABAAAA"), "latin1");
  await expect(startFlow(flow, { dir: run.dir })).rejects.toThrow("damaged");
});

test.each([
  [COUNT, [3, 4]],
  [ONCE, [3]],
])("turning persist on in a live edit keeps what a $type has, and saves it", async (node, next) => {
  const run = await startFlow(flowOf(through({ ...node, persist: false })));
  await run.send(1, 2);
  await run.flow.apply(flowOf(through(node)));
  expect(await run.send(2, 3)).toEqual(next);
  await run.stop();
  expect(await once(run.dir, flowOf(through(node)), 1)).toEqual(node === COUNT ? [5] : []);
});

test.each([
  [COUNT, [3, 4]],
  [ONCE, [3]],
])("turning persist off in a live edit keeps what a $type has, and saves no more", async (node, next) => {
  const run = await startFlow(flowOf(through(node)));
  await run.send(1, 2);
  await run.flow.apply(flowOf(through({ ...node, persist: false })));
  expect(await run.send(2, 3)).toEqual(next);
  await run.stop();
  expect(await once(run.dir, flowOf(through(node)), 3)).toEqual([3]);
});

describe("a rename", () => {
  test("inside a subflow is followed in each of its instances, even if they are alike", async () => {
    const dir = tempDir();
    const instance = { type: "subflow", use: "f" };
    const version = (name) => ({
      ...flowOf({ ...through(instance, "one"), two: { ...instance, from: ["io"] } }),
      subflows: { f: { nodes: { [name]: { ...COUNT, from: ["input"] } }, outputs: { main: [name] } } },
    });
    expect([await once(dir, version("old"), {}), await once(dir, version("fresh"), {})]).toEqual([[1], [2]]);
  });

  test("is not seen in an instance with other parameters, or another feed", async () => {
    const dir = tempDir();
    const subflows = {
      f: { params: { to: {} }, nodes: { n: { ...COUNT, from: ["input"] } }, outputs: { main: ["n"] } },
    };
    const version = (name, to, least) => {
      const nodes = through({ type: "subflow", use: "f", params: { to } }, name);
      const gate = { type: "guard", from: ["io"], when: { data: { gt: least } } };
      const mark = { type: "set", from: [`${name}Gate`], values: { "vars.seen": true } };
      const wired = { ...nodes, [`${name}Gate`]: gate, mark, [name]: { ...nodes[name], from: ["mark"] } };
      return { ...flowOf(wired), subflows };
    };
    expect(await once(dir, version("a", "chat", 0), 9)).toEqual([1]);
    expect(await once(dir, version("b", "chat", 0), 9)).toEqual([2]);
    expect(await once(dir, version("c", "mail", 0), 9)).toEqual([1]);
    expect(await once(dir, version("d", "mail", 1), 9)).toEqual([1]);
  });

  test("is followed live, at a start, for an agent, and back again, but a copy starts empty", async () => {
    const dir = tempDir();
    const run = await startFlow(flowOf(through(COUNT)), { dir });
    await run.send({});
    await run.flow.apply(flowOf(through(COUNT, "renamed")));
    expect(await run.send({})).toEqual([2]);
    await run.stop();
    expect(await once(dir, flowOf(through(COUNT, "renamed"), undefined, "other"), {})).toEqual([3]);
    expect(await once(dir, flowOf(through(COUNT)), {})).toEqual([4]);
    expect(await once(dir, flowOf({ ...through(COUNT, "copy"), node: { ...COUNT, disabled: true } }), {})).toEqual([1]);
    expect(await once(dir, flowOf(through(COUNT)), {})).toEqual([5]);
  });

  test("with an edit is followed only when it is announced, and nothing is deleted", async () => {
    const dir = tempDir();
    const edited = flowOf(through({ ...COUNT, timeout: "2s" }, "fresh"));
    await once(dir, flowOf(through(COUNT)), {}, {});
    expect(await once(dir, edited, {})).toEqual([1]);
    expect(await once(dir, flowOf(through(COUNT)), {})).toEqual([3]);
    await renameStored({ dir }, [{ from: NODE, to: { agent: "test", node: "fresh" } }]);
    expect(await once(dir, edited, {})).toEqual([4]);
    expect((await stored(dir, edited)).nodes).toContainEqual({
      agent: "test",
      node: "fresh (2)",
      persists: true,
      isOrphan: true,
      state: { n: 1 },
    });
  });

  test("is not seen in running one agent and then its twin", async () => {
    const dir = tempDir();
    const flow = { version: 1, agents: { a: { nodes: through(COUNT) }, b: { nodes: through(COUNT) } } };
    expect(await once(dir, selectAgents(flow, ["a"]), {}, {})).toEqual([1, 2]);
    expect(await once(dir, selectAgents(flow, ["b"]), {})).toEqual([1]);
    expect(await once(dir, selectAgents(flow, ["a"]), {})).toEqual([3]);
  });
});

describe("a dedupe", () => {
  test("counts as seen, after a crash, only what was delivered", async () => {
    const flow = flowOf(through(ONCE));
    const run = await startFlow(flow);
    run.io.refuse(({ value }) => value === 2);
    await run.send(1, 2);
    run.io.hold();
    void run.io.push(3);
    await run.send(1);
    await expect.poll(() => run.io.held).toHaveLength(1);
    expect(await once(crashed(run.dir), flow, 1, 2, 3)).toEqual([2, 3]);
  });

  test("does not take a value for unchanged if another was on its way at the crash", async () => {
    const flow = flowOf(through({ type: "dedupe", persist: true, drop: "unchanged", skipFirst: true }));
    const run = await startFlow(flow);
    await run.send(1);
    expect(await once(crashed(run.dir), flow, 1, 2)).toEqual([2]);
    run.io.hold();
    void run.io.push(2);
    await expect.poll(() => run.io.held).toHaveLength(1);
    for (const next of [1, 2]) expect(await once(crashed(run.dir), flow, next)).toEqual([next]);
  });

  test("keeps its newest keys through a change of its limits, but not of its key", async () => {
    const dir = tempDir();
    await once(dir, flowOf(through({ ...ONCE, maxKeys: 3 })), 9, 5, 7, 1);
    expect(await once(dir, flowOf(through({ ...ONCE, maxKeys: 3, within: "1d" })), 1, 7, 5, 9, 7, 5)).toEqual([9, 5]);
    expect(await once(dir, flowOf(through({ ...ONCE, key: "{{ data.id }}" })), { id: 5 })).toEqual([{ id: 5 }]);
  });
});

test("values can be listed, changed and cleared while a flow runs, and while it does not", async () => {
  const dir = tempDir();
  const nodes = {
    ...through(COUNT),
    once: { ...ONCE, from: ["io"] },
    loose: { ...COUNT, persist: false, from: ["io"] },
  };
  const flow = flowOf(nodes, { initial: { mode: "day" }, persist: true });
  const [dedupe, loose] = ["once", "loose"].map((node) => ({ agent: "test", node }));
  expect(await stored(dir, flow)).toEqual({ shared: { values: { mode: "day" }, persists: true }, nodes: [] });
  expect(readdirSync(dir)).toEqual([]);
  await withStoredValues(flow, { dir, catalog }, (values) => values.set("shared", ["mode"], "night"));
  expect(existsSync(`${dir}/.swarmwire-state`)).toBe(true);

  const run = await startFlow(flow, { dir });
  await run.send(1, 2);
  await run.values.set(NODE, ["n"], 40);
  await run.values.set(loose, ["n"], 7);
  await run.values.set(dedupe, ["1"], undefined);
  await expect(run.values.set("shared", ["when"], new Date())).rejects.toThrow("shared.when is a Date");
  expect(await run.send(3)).toEqual([41]);
  const persisted = [
    { ...NODE, persists: true, state: { n: 41 } },
    { ...dedupe, persists: true, keys: 2, newest: ["3", "2"] },
  ];
  expect(run.values.list().nodes).toEqual([{ ...loose, persists: false, state: { n: 8 } }, ...persisted]);
  await run.stop();
  await expect(run.values.set(NODE, ["n"], 0)).rejects.toThrow("has stopped");
  expect(await stored(dir, flow)).toEqual({ shared: { values: { mode: "night" }, persists: true }, nodes: persisted });
  await withStoredValues(flow, { dir, catalog }, (values) => values.clear());
  expect(await stored(dir, flow)).toMatchObject({
    shared: { values: { mode: "day" } },
    nodes: [{ state: {} }, { keys: 0, newest: [] }],
  });
});

describe("when an edit of the file gives one node's name to another", () => {
  const counter = (step) => ({ ...COUNT, from: ["io"], code: `return (state.n = (state.n ?? 0) + ${step})` });
  const version = (steps) =>
    flowOf({
      io: IO,
      ...Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, counter(step)])),
      out: { type: "sink", from: Object.keys(steps), connection: "io" },
    });

  test.each([
    ["values follow a swap", { b: 1, a: 10 }, [2, 20]],
    ["values follow a chain", { c: 1, a: 10 }, [2, 20]],
    ["a node that is copied and then edited keeps its values", { a: 100, b: 10, copy: 1 }, [1, 20, 101]],
  ])("%s", async (_, steps, expected) => {
    const dir = tempDir();
    await once(dir, version({ a: 1, b: 10 }), {});
    expect((await once(dir, version(steps), {})).sort((a, b) => a - b)).toEqual(expected);
  });
});

test("a rename with another change starts empty and warns, and undoing the edit gives the values back", async () => {
  const dir = tempDir();
  await once(dir, flowOf(through(COUNT)), {}, {});
  const run = await startFlow(flowOf(through({ ...COUNT, code: `${COUNT.code};` }, "other")), { dir });
  expect(await run.send({})).toEqual([1]);
  await run.stop();
  expect(run.logs.find(({ level }) => level === "warn").message).toMatch(/test\/node is gone.*not pass to test\/other/);
  expect(await once(dir, flowOf(through(COUNT)), {})).toEqual([3]);
});
