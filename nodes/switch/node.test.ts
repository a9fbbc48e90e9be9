import { expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { startAgent } from "../../test/support/agent.ts";
import { catalog } from "../catalog.ts";
import { loadNodeType } from "../load.ts";

const PORTS = ["a", "b", "c", "else", "error"];

function nodesOf(settings, io = { type: "stdio", format: "json" }) {
  const named = new Set([...settings.cases.map(({ port }) => port), "else", "error"]);
  const sink = (port) => [`to-${port}`, { type: "sink", from: [`route:${port}`], connection: "io", body: port }];
  const sinks = PORTS.filter((port) => named.has(port)).map(sink);
  return { io, route: { type: "switch", from: ["io"], ...settings }, ...Object.fromEntries(sinks) };
}

async function hopsOf(settings, values) {
  const input = values.map((data) => ({ from: "io", data }));
  const { traces } = await dryRun("a", { nodes: nodesOf(settings) }, { input }, { catalog, load: loadNodeType });
  return traces.map(({ hops }) => hops.filter(({ node }) => node === "route"));
}

const problemsOf = (settings) => checkFlow({ version: 1, agents: { a: { nodes: nodesOf(settings) } } }, catalog);

test("lookups give the ports that trying each case in turn would", async () => {
  let seed = 16;
  const pick = (items) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return items[seed % items.length];
  };
  const numbers = [0, 1, 2, 3];
  const values = numbers.flatMap((x) => numbers.map((y) => ({ x, y })));
  for (let round = 0; round < 30; round++) {
    const all = round % 2 === 1;
    const cases = Array.from({ length: 6 }, () => {
      const [key, one, other] = [pick(["x", "x", "y"]), pick(numbers), pick(numbers)];
      const [operand, holds] = pick([
        [one, (value) => value === one],
        [[one, other], (value) => value === one || value === other],
        [{ gt: one + 1 }, (value) => value > one + 1],
      ]);
      return { port: pick(["a", "b", "c"]), when: { [`data.${key}`]: operand }, holds: (data) => holds(data[key]) };
    });
    const hops = await hopsOf({ cases: cases.map(({ port, when }) => ({ port, when })), all }, values);
    const expected = values.map((data) => {
      const ports = [...new Set(cases.filter(({ holds }) => holds(data)).map(({ port }) => port))];
      return ports.length === 0 ? ["else"] : all ? ports : ports.slice(0, 1);
    });
    expect(hops.map((some) => some.map(({ port }) => port))).toEqual(expected);
  }
});

test("a trace gives the verdict of each case that was tried, and a failure takes no case's port", async () => {
  const cases = [
    { port: "a", when: { "data.kind": "x" } },
    { port: "b", when: { "data.kind": "y" } },
    { port: "c", when: { $js: "data.list.length > 0" } },
  ];
  const [[{ verdict }]] = await hopsOf({ cases }, [{ kind: "y" }]);
  expect(verdict).toMatchObject({
    values: [{ path: "data.kind", value: "y" }],
    parts: [
      { holds: false, clause: 'a: data.kind = "x"' },
      { holds: true, clause: 'b: data.kind = "y"' },
    ],
  });
  expect(await hopsOf({ cases, all: true }, [{ kind: "y" }])).toMatchObject([[{ outcome: "failed" }]]);
});

test("a live edit reroutes, and counts go on by port", async () => {
  const version = (wanted) => nodesOf({ cases: [{ port: "a", when: { data: wanted } }] }, { type: "probe" });
  const agent = await startAgent(version("x"));
  await agent.probe("io").push("x");
  await agent.apply(version("y"));
  await agent.probe("io").push("x");
  await agent.probe("io").push("y");
  expect(agent.probe("io").texts).toEqual(["a", "else", "a"]);
  expect(agent.stats().nodes.route).toMatchObject({ in: 3, out: { a: 2, else: 1 } });
});

test("check names the case that is wrong", () => {
  const a = { port: "a", when: { "data.n": [1, 2] } };
  const at = (key) => [{ node: "route", setting: expect.arrayContaining(["cases", 1, key]) }];
  expect(problemsOf({ cases: [a, { port: "b", when: { "data.n": 3 } }] })).toEqual([]);
  expect(problemsOf({ cases: [a, { port: "b" }] })).toMatchObject(at("when"));
  expect(problemsOf({ cases: [a, { port: "b", when: { "data.n": { above: 1 } } }] })).toMatchObject(at("when"));
  expect(problemsOf({ cases: [a, { port: "b", when: { "vars.unset": 1 } }] })).toMatchObject(at("when"));
  expect(problemsOf({ cases: [a, { port: "else", when: "data.n" }] })).toMatchObject(at("port"));
  const shadowed = [a, { port: "b", when: { "data.n": 2 } }];
  expect(problemsOf({ cases: shadowed })).toMatchObject([{ message: expect.stringContaining("never matches") }]);
  const isShadowed = (...tests) =>
    problemsOf({ cases: tests.map((one, at) => ({ port: `p${at}`, when: { "data.v": one } })) }).length > 0;
  const never = [
    [{ gt: 20 }, { gt: 30 }],
    [{ gte: 20 }, { gt: 20 }],
    [{ lt: 5 }, [1, 2]],
    [
      { gt: 0, lt: 9 },
      { gte: 1, lte: 8 },
    ],
  ];
  const reached = [
    [{ gt: 30 }, { gt: 20 }],
    [{ gt: 20 }, { gte: 20 }],
    [{ lt: 5 }, [1, 5]],
    [{ gt: 0, lt: 9 }, { gt: 1 }],
    [{ gt: 1 }, { lt: 9 }],
  ];
  expect([...never, ...reached].filter((tests) => isShadowed(...tests))).toEqual(never);
  expect(problemsOf({ cases: shadowed, all: true })).toEqual([]);
  const nodes = { ...nodesOf({ cases: [a] }), stray: { type: "sink", from: ["route"], connection: "io" } };
  expect(checkFlow({ version: 1, agents: { a: { nodes } } }, catalog)).toMatchObject([
    { node: "stray", message: '"route" has no "main" port.' },
  ]);
});
