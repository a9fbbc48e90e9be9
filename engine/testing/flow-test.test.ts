import { describe, expect, it } from "vitest";
import { loadNodeType } from "../../nodes/load.ts";
import { catalog, startAgent } from "../../test/support/agent.ts";
import { Redactor } from "../flow/variables/redactor.ts";
import { dryRun } from "./dry-run.ts";
import { runFlowTest, testFromTrace } from "./flow-test.ts";
import { viewTrace } from "./view-trace.ts";

const options = { catalog, load: loadNodeType };
const nodes = {
  bus: { type: "amqp", url: "${NEVER_SET}", exchange: "in", bind: ["a"], format: "json" },
  big: { type: "guard", from: ["bus"], when: { "data.total": { gt: 100 } } },
  mark: { type: "set", from: ["big"], values: { "data.priority": "high" } },
  tell: { type: "sink", from: ["mark"], connection: "bus", routingKey: "order.{{ data.id }}" },
};
const order = { id: 9007199254740993n, total: 150 };
const input = [{ from: "bus", data: order }];
const run = (test, agent = { nodes }) => runFlowTest("a", agent, { input, expect: {}, ...test }, options);

describe("a flow test", () => {
  it("lets time pass with an input that has only after", async () => {
    const quiet = { type: "debounce", from: ["bus"], for: "10m", silence: true };
    const agent = { nodes: { bus: nodes.bus, quiet, tell: { ...nodes.tell, from: ["quiet"] } } };
    const pausing = (time) => run({ input: [...input, { after: time }], expect: { tell: [{ body: order }] } }, agent);
    expect([(await pausing("9m")).passed, (await pausing("11m")).passed]).toEqual([false, true]);
  });

  it("says that it stops at a queue", async () => {
    const put = { type: "sink", from: ["bus"], connection: "jobs" };
    const agent = { nodes: { ...nodes, jobs: { type: "queue" }, put, big: { ...nodes.big, from: ["jobs"] } } };
    const expected = { put: [{}], tell: [{}] };
    expect((await run({ expect: expected }, agent)).differences).toMatchObject([
      { message: expect.stringMatching(/^tell.*Tests stop at a queue.*"from": "jobs"/) },
    ]);
    expect((await run({ input: [...input, { from: "jobs", data: order }], expect: expected }, agent)).passed).toBe(
      true,
    );
  });

  it("passes with no server and no variable", async () => {
    const tell = [{ body: { ...order, priority: "high" }, routingKey: "order.9007199254740993" }];
    expect(await run({ expect: { tell } })).toMatchObject({ passed: true, differences: [] });
  });

  it.each([
    [
      { expect: { tell: [{ body: { ...order, priority: "low" } }] } },
      { message: "tell, message 1, body.priority", expected: '"low"', actual: '"high"' },
    ],
    [{ expect: { tell: [{ body: order }] } }, { message: "tell, message 1, body.priority", expected: "nothing" }],
    [{ expect: { tell: [{}, {}] } }, { message: "tell, message 2: was not sent" }],
    [{}, { message: "tell, message 1: should not be sent" }],
    [{ expect: { tell: [{}], tel: [] } }, { message: expect.stringMatching(/"tel", which is not a sink/) }],
    [{ input: [{ from: "bus", raw: "{" }] }, { message: "failures", actual: expect.stringMatching(/big: .*JSON/) }],
    [{ input: [{ from: "buss" }] }, { message: expect.stringMatching(/Did you mean "bus"/) }],
  ])("fails with a readable difference (%#)", async (test, difference) => {
    expect(await run(test)).toMatchObject({ passed: false, differences: [difference] });
  });

  it("can expect a failure", async () => {
    expect((await run({ input: [{ from: "bus", raw: "{" }], failures: ["big"] })).passed).toBe(true);
  });

  it("simulates time and answers", async () => {
    const agent = {
      nodes: {
        io: { type: "stdio" },
        wait: { type: "delay", from: ["io"], for: "1d" },
        ask: { type: "sink", from: ["wait"], connection: "io", body: "{{ new Date().toISOString() }}" },
        tell: { type: "sink", from: ["ask"], connection: "io" },
      },
    };
    const { sent } = await dryRun(
      "a",
      agent,
      { input: [{ from: "io", raw: "x", after: "1h" }], answers: { ask: [{ raw: "yes" }] } },
      options,
    );
    expect(sent).toEqual({ ask: [{ body: "2025-01-02T01:00:00.000Z" }], tell: [{ body: "yes" }] });
  });
});

describe("a trace", () => {
  const live = {
    ...nodes,
    bus: { type: "probe", format: "json" },
    tell: { type: "sink", from: ["mark"], connection: "bus" },
  };

  async function traceOf(content) {
    const traces = [];
    const agent = await startAgent(live, { onTrace: (trace) => traces.push(trace) });
    await agent.probe("bus").push(content, { routing_key: "a" });
    return viewTrace(traces[0]);
  }

  it("shows the message at each node, and why a guard decided as it did", async () => {
    expect(await traceOf(order)).toMatchObject({
      ending: "delivered",
      hops: [
        { node: "bus", port: "main", after: { data: order, headers: { routing_key: "a" } } },
        {
          node: "big",
          from: "bus",
          verdict: { holds: true, clause: "data.total > 100", values: [{ path: "data.total", value: 150 }] },
        },
        { node: "mark", before: { data: order }, after: { data: { priority: "high" } } },
        { node: "tell", outcome: "passed", sent: { body: { ...order, priority: "high" } } },
      ],
    });
    expect(await traceOf({ total: 1 })).toMatchObject({ ending: "stopped", hops: [{}, { port: "else" }] });
    expect(await traceOf("{")).toMatchObject({
      ending: "failed",
      hops: [{ after: { raw: "{" } }, { outcome: "failed" }],
    });
  });

  it("becomes a test that passes, and fails once the flow changes", async () => {
    const asAmqp = { nodes: { ...live, bus: nodes.bus } };
    const test = await testFromTrace(await traceOf(order), asAmqp, new Redactor(), options);
    expect(test).toEqual({
      input: [{ from: "bus", data: order, headers: { routing_key: "a" } }],
      expect: { tell: [{ body: { ...order, priority: "high" } }] },
    });
    expect((await run(test, asAmqp)).passed).toBe(true);
    expect(
      (await run(test, { nodes: { ...asAmqp.nodes, big: { ...nodes.big, when: { $not: nodes.big.when } } } })).passed,
    ).toBe(false);
  });
});
