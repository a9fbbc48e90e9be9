import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { runFlowTest, testFromTrace, updateTest } from "../../engine/testing/flow-test.ts";
import { viewTrace } from "../../engine/testing/view-trace.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import { flowOf, IO, startFlow, through } from "./flow.ts";

test("one agent sets what another reads, and a flow that does not persist makes no file", async () => {
  const run = await startFlow({
    version: 1,
    shared: { initial: { mode: "day" } },
    agents: {
      switch: { nodes: { knob: IO, turn: { type: "set", from: ["knob"], values: { "shared.mode": "{{ data }}" } } } },
      light: { nodes: through({ type: "guard", when: { "shared.mode": "night" } }) },
    },
  });
  expect(await run.send(1)).toEqual([]);
  await run.probe("knob").push('"night"');
  expect(await run.send(2)).toEqual([2]);
  expect(readdirSync(run.dir)).toEqual([]);
});

test("set reads shared as it was, sets and removes at any depth, and changes all or nothing", async () => {
  const values = {
    "shared.a": "{{ shared.b }}",
    "shared.b": "{{ shared.a }}",
    "shared.deep.list[0]": "{{ data.item }}",
    "shared.box.inside": "{{ data.inside }}",
    data: "{{ shared.a }}",
  };
  const initial = { a: 1, b: 2, box: 5, queue: [1, 2, 3], old: true };
  const run = await startFlow(
    flowOf(through({ type: "set", values, remove: ["shared.old", "shared.queue[0]"] }), { initial }),
  );
  expect(await run.io.push({ item: 1, inside: 1 })).toMatchObject({
    error: "Cannot set shared.box.inside: shared.box is a number, not an object.",
  });
  expect(run.values.list().shared.values).toEqual(initial);
  expect(await run.send({ item: { x: 1 } })).toEqual([1]);
  expect(run.values.list().shared.values).toEqual({ a: 2, b: 1, box: 5, queue: [2, 3], deep: { list: [{ x: 1 }] } });
});

test("guards side by side each see what the branch before them changed, and a trace keeps the values of its time", async () => {
  const traces = [];
  const steps = [0, 1, 2, 3, 4].flatMap((n) => [
    [`is${n}`, { type: "guard", from: ["io"], when: { "shared.step": n } }],
    [`next${n}`, { type: "set", from: [`is${n}`], values: { "shared.step": n + 1 }, when: { "shared.step": n } }],
  ]);
  const nodes = { io: IO, ...Object.fromEntries(steps), look: { type: "debug", from: ["next0"], path: "shared.step" } };
  const run = await startFlow(flowOf(nodes, { initial: { step: 0 } }), { onTrace: (trace) => traces.push(trace) });
  await run.send({});
  expect(run.values.list().shared.values).toEqual({ step: 5 });
  const { hops } = viewTrace(traces.at(-1));
  expect(hops.flatMap(({ verdict }) => (verdict ? [[verdict.holds, verdict.values[0].value]] : []))).toEqual(
    [0, 0, 1, 1, 2, 2, 3, 3, 4, 4].map((value) => [true, value]),
  );
  expect(hops.find(({ shown }) => shown).shown.value).toBe(1);
});

test("check knows shared, and says who may change it", () => {
  const problems = (node) =>
    checkFlow(flowOf({ ...through(node), io: { type: "stdio", format: "json" } }), catalog).map(
      ({ message }) => message,
    );
  expect(problems({ type: "guard", when: { "shared.mode": "day", $js: "shared.n > 1" } })).toEqual([]);
  expect(problems({ type: "set", values: { "shared.n": "{{ shared.m }}" }, remove: ["shared.m"] })).toEqual([]);
  expect(problems({ type: "convert", to: "json", into: "shared.text" })).toContain(
    "Only set and script nodes can change `shared`.",
  );
});

test("a test gives and expects values, starts from the initial ones, and touches no file", async () => {
  const nodes = {
    io: { type: "stdio", format: "json" },
    kept: { type: "script", from: ["io"], persist: true, code: "state.n++; shared.total += shared.step" },
    loose: { type: "script", from: ["kept"], code: "state.seen.push(data)" },
  };
  const flow = flowOf(nodes, { initial: { total: 0, step: 5 }, persist: true });
  const options = { catalog, load: loadNodeType, flow };
  const run = (given) => runFlowTest("test", flow.agents.test, given, options);
  const saved = {
    given: { shared: { total: 10 }, state: { kept: { n: 1 }, loose: { seen: [0] } } },
    input: [{ from: "io", data: 1 }],
    expect: {},
    expectValues: { shared: { total: 15 }, state: { kept: { n: 2 }, loose: { seen: [0, 1] } } },
  };
  expect([(await run(saved)).differences, (await run(saved)).differences]).toEqual([[], []]);
  const wrong = { ...saved, expectValues: { shared: { total: 1 }, state: { kept: { n: 1 }, io: {} } } };
  expect((await run(wrong)).differences).toEqual([
    { message: "shared.total", expected: "1", actual: "15" },
    { node: "kept", message: "kept, state.n", expected: "1", actual: "2" },
    { message: expect.stringContaining('a state of "io"') },
  ]);
  expect((await updateTest("test", flow.agents.test, wrong, options)).expectValues).toEqual({
    shared: { total: 15 },
    state: { kept: { n: 2 } },
  });
  expect((await run({ ...saved, given: { state: { gone: { n: 1 } } } })).differences[0].message).toContain(
    "test/gone keeps no values",
  );
  expect(existsSync(".swarmwire-state")).toBe(false);
});

// A few pieces are all made within one turn, and many are not.
test.each([3, 2000])("none of %i pieces is overtaken between a change and the node that reads it", async (count) => {
  // A chain this deep is deferred twice, also where the first hop already comes from the scheduler's queue.
  const chain = Array.from({ length: 150 }, (_, n) => [
    `n${n + 1}`,
    { type: "set", from: [`n${n}`], values: { "vars.n": n } },
  ]);
  const nodes = {
    io: IO,
    pieces: { type: "split", from: ["io"] },
    n0: { type: "set", from: ["pieces"], values: { "shared.last": "{{ data }}" } },
    ...Object.fromEntries(chain),
    out: { type: "sink", from: ["n150"], connection: "io", body: "{{ shared.last }}" },
  };
  const run = await startFlow(flowOf(nodes));
  const numbers = Array.from({ length: count }, (_, n) => n);
  await run.io.push(numbers);
  expect(run.io.sent.map(({ value }) => value)).toEqual(numbers);
});

// At one of these lengths the stack is too deep just where the message has several branches at one port.
test("no message comes between the pieces of another", async () => {
  for (let length = 58; length <= 63; length++) {
    const chain = Array.from({ length }, (_, n) => [
      `n${n + 1}`,
      { type: "set", from: [`n${n}`], values: { "vars.n": n } },
    ]);
    const run = await startFlow(
      flowOf({
        io: IO,
        pieces: { type: "split", from: ["io"] },
        n0: { type: "set", from: ["pieces"], values: { "shared.last": "{{ data[0] }}" } },
        ...Object.fromEntries(chain),
        both: { type: "split", from: [`n${length}`] },
        out: { type: "sink", from: ["both"], connection: "io", body: "{{ shared.last }}" },
      }),
    );
    expect(await run.send([1, 2, 3].map((n) => [n, n]))).toEqual([1, 1, 2, 2, 3, 3]);
    await run.stop();
  }
});

test("a test that is made of a trace is given the values that sent the message its way, with secrets hidden", async () => {
  const traces = [];
  const nodes = through({ type: "guard", when: { "shared.mode": "night", "shared.token": { exists: true } } });
  const flow = flowOf(nodes, { initial: { mode: "day" } });
  const run = await startFlow(flow, { onTrace: (trace) => traces.push(trace) });
  await run.values.set("shared", [], { mode: "night", token: "t0ps3cret-value" });
  await run.send(1);
  const agent = { nodes: { ...nodes, io: { type: "stdio", format: "json" } } };
  const made = await testFromTrace(viewTrace(traces.at(-1)), agent, run.flow.redactor, {
    catalog,
    load: loadNodeType,
    flow,
  });
  expect(made).toMatchObject({ given: { shared: { mode: "night" } }, expect: { out: [{ body: 1 }] } });
  expect(JSON.stringify(made)).not.toContain("t0ps3cret");
});
