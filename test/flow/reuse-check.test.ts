import { describe, expect, it } from "vitest";
import { formatProblem } from "../../engine/base/problem.ts";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { readFlow } from "../../engine/flow/file/read.ts";
import { writeFlow } from "../../engine/flow/file/write.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { catalog } from "../../nodes/catalog.ts";
import { around, flowOf, instance, io, limit, print, problemsOf } from "../support/reuse.ts";

const twice = (subflow, first = undefined, second = undefined) =>
  flowOf({ s: subflow }, { io, x: instance("s", ["io"], first), y: instance("s", ["io"], second) });
const wait = {
  params: { time: { default: "1s" } },
  nodes: { wait: { type: "delay", from: ["input"], for: "{{ params.time }}" } },
};
const inside = (nodes, rest = {}) => twice({ nodes, ...rest });
const guard = (when, from = ["input"]) => ({ type: "guard", from, when });
const home = { type: "mqtt", url: "${URL}", format: "json" };
const sharing = (shared, own = {}) => ({
  version: 1,
  connections: { home: shared },
  agents: {
    a: {
      nodes: {
        one: { type: "mqtt", use: "home", subscribe: "1", ...own },
        two: { type: "mqtt", use: "home", subscribe: "2" },
        io,
        out: print("one", "two"),
      },
    },
  },
});

describe("check reports once, where it is written", () => {
  it.each([
    [
      twice({ params: { m: { default: null } }, nodes: { g: guard({ "data.m": "{{ params.m }}" }) } }, { m: 1 }),
      /^warning: .*The parameter is null.*For an optional test/,
    ],
    [
      twice({ params: { m: { default: 5 } }, nodes: { g: guard({ $js: "data > params.m + 1" }) } }, { m: "30" }),
      /^warning: .*x, params.m: This is text.*Write 30 without quotes/,
    ],
    [
      { ...inside({ g: guard({ "shared.mdoe": "day", "shared.other": 1 }) }), shared: { initial: { mode: "day" } } },
      /^warning: subflow s\/g, when: Nothing sets shared.mdoe. Did you mean shared.mode/,
    ],
    [
      {
        ...inside({
          code: { type: "script", from: ["input"], code: "shared.modes = 1;" },
          g: guard({ $js: "shared.modes && shared.mdoe" }),
        }),
        shared: { initial: { mode: "day" } },
      },
      /^warning: subflow s\/g, when: Nothing sets shared.mdoe/,
    ],
    [inside({ g: guard({ $js: "data >" }) }), /^error: subflow s\/g, when.\$js: Syntax error/],
    [
      inside({ g: guard({ $js: "params.mots" }) }, { params: { most: { default: 1 } } }),
      /s\/g, when.\$js: There is no parameter "mots". Did you mean "most"/,
    ],
    [inside({ g: guard("data", ["input", "io"]) }), /s\/g, from\[1\]: There is no node "io"/],
    [
      inside({ g: guard("data") }, { outputs: { main: ["g:els"] } }),
      /subflow s, outputs.main\[0\]: "g" has no "els" port/,
    ],
    [
      inside({ input: { type: "debug", disabled: true }, g: guard("data") }),
      /s\/input: In a subflow, "input" is the way in/,
    ],
    [
      inside({ g: guard("data", ["input", "h"]), h: guard("data", ["g"]) }),
      /subflow s\/., from: The wires make a loop/,
    ],
    [
      inside({ say: print("input") }),
      /s\/say, connection: There is no connection "io" in this subflow. .* as a parameter/,
    ],
    [twice(wait, { time: "soon" }), /^error: a\/x, params.time: This is not valid.* "for" of "wait"/],
    [
      twice({ ...wait, params: { time: { default: 5 } } }),
      /^error: subflow s, params.time.default: .*Write a number and a unit/,
    ],
    [
      twice({ ...wait, nodes: { wait: { ...wait.nodes.wait, for: "{{ params.time }}s" } } }, { time: 5 }),
      /s\/wait, for: In the instance a\/y: This is not valid/,
    ],
    [twice(wait, { time: "${WAIT}" }), /a\/x, params.time: \$\{WAIT\} is filled in only in a connection's settings/],
    [twice(wait, { tiem: "1s" }), /a\/x, params.tiem: .* no parameter "tiem". Did you mean "time"/],
    [
      twice({ ...wait, params: { time: {} } }, { time: "1s" }),
      /a\/y, params.time: The parameter "time" has no default/,
    ],
    [
      around({ type: "sink", connection: "{{ params.to }}" }, { to: "oi" }),
      /a\/it, params.to: There is no connection "oi" beside the instance/,
    ],
    [
      around({ type: "set", values: { data: "{{ params.t }}" } }, { t: "{{ data.id }}" }),
      /^warning: a\/it, params.t: .* plain text/,
    ],
    [
      flowOf({ limit }, { io, x: instance("limt", ["io"]), out: print("x:normal") }),
      /a\/x, use: There is no subflow "limt". Did you mean "limit"/,
    ],
    [
      flowOf({ limit }, { io, x: instance("limit", ["io"]), out: print("x:norml") }),
      /a\/out, from\[0\]: "x" has no "norml" port/,
    ],
    [
      flowOf({ limit }, { io, x: instance("limit", ["io"]), "x/over": print("io") }),
      /a\/x\/over: In a run, the node "over" of the subflow "limit" has this name too/,
    ],
    [
      flowOf(
        { s: { nodes: {}, outputs: { main: ["input"] } } },
        { io, x: instance("s", ["io", "x"]), out: print("x") },
      ),
      /a\/x, from: The wires make a loop/,
    ],
    [
      flowOf({ unused: { ...wait, params: { time: {} }, nodes: { ...wait.nodes, g: guard("dta") } } }, {}),
      /^error: subflow unused\/g, when: /,
    ],
    [
      flowOf({ s: { nodes: { again: instance("s", ["input"]) } } }, { io, x: instance("s", ["io"]) }),
      /s\/again, use: The subflow contains itself: s -> s/,
    ],
    [
      flowOf(
        {
          top: { nodes: { n: instance("p", ["input"]) } },
          p: { nodes: { n: instance("q", ["input"]) } },
          q: { nodes: { n: instance("p", ["input"]) } },
        },
        {},
      ),
      /contains itself: p -> q -> p/,
    ],
    [
      inside({ g: guard("data") }, { params: { a: { default: 1 }, b: { default: "{{ params.a }}" } } }),
      /^warning: subflow s, params.b.default: .* plain text/,
    ],
    [sharing({ ...home, qos: 3 }), /^error: connection home, qos: /],
    [sharing({ ...home, disabled: true }), /connection home, disabled: A shared connection has no "disabled"/],
    [sharing(home, { use: "hoem" }), /a\/one, use: There is no shared connection "hoem". Did you mean "home"/],
    [sharing(home, { type: "amqp" }), /a\/one, use: .* is of type mqtt, and this node of type amqp/],
    [sharing({ ...home, clientId: "house" }), /^error: connection home, clientId: a\/one and a\/two both get this/],
  ])("problem %#", (flow, expected) => {
    expect(problemsOf(flow)).toEqual([expect.stringMatching(expected)]);
  });

  it("with its line, also for what only a run finds", () => {
    const text = writeFlow(
      {
        ...twice({ nodes: { g: guard("dta"), broker: { type: "mqtt", use: "home", subscribe: "x" } } }),
        connections: { home },
      },
      catalog,
    );
    const { flow, locate } = readFlow(text);
    const lineOf = (problem) => text.split("\n")[locate(problem).line - 1];
    expect(lineOf(checkFlow(flow, catalog).find(({ severity }) => severity === "error"))).toContain('"dta"');
    expect(lineOf({ agent: "a", node: "x/broker", setting: ["url"] })).toContain("${URL}");
    expect(lineOf({ agent: "a", node: "x/broker", setting: ["subscribe"] })).toContain('"subscribe"');
  });

  it("what is unsafe to replicate", () => {
    const flow = inside({ broker: { ...home, subscribe: "x" }, g: guard("data", ["input", "broker"]) });
    expect(checkFlow(flow, catalog, { replicas: true }).filter(({ node }) => node === "broker")).toMatchObject([
      { subflow: "s", ofReplicas: true, instances: [{ node: "x" }, { node: "y" }] },
    ]);
  });
});

describe("check is silent about", () => {
  it("what an unused subflow's parameters will decide, and a subflow that only a disabled instance uses", () => {
    const unused = {
      params: { use: {}, topic: {}, through: { default: "broker" }, time: {} },
      nodes: {
        source: { type: "mqtt", use: "{{ params.use }}", subscribe: "{{ params.topic }}" },
        inner: instance("wait", ["source"], { time: "{{ params.time }}" }),
        say: { type: "sink", from: ["source"], connection: "{{ params.through }}", topic: "{{ params.topic }}" },
      },
    };
    const broken = { nodes: { g: guard("dta", ["nowhere"]) } };
    expect(
      problemsOf(flowOf({ unused, wait, broken }, { off: { ...instance("broken", []), disabled: true } })),
    ).toEqual([]);
  });

  it("names that only subflows give a meaning", () => {
    const code = "const params = data.params; return params.use;";
    const nodes = {
      input: io,
      params: { type: "script", from: ["input"], code },
      use: { type: "sink", from: ["params"], connection: "input" },
    };
    expect(problemsOf(flowOf({ limit }, { ...nodes, x: instance("limit", ["input"]) }))).toEqual([]);
  });
});

describe("a limit", () => {
  const tower = (levels, nodesOf, rest = {}) => {
    const subflows = Array.from({ length: levels }, (_, n) => [
      `s${n}`,
      { nodes: n === 0 ? { g: guard("data") } : nodesOf(`s${n - 1}`), ...rest },
    ]);
    return flowOf(Object.fromEntries(subflows), { io, x: instance(`s${levels - 1}`, ["io"]) });
  };
  const passing = { nodes: {}, outputs: { a: ["input"], b: ["input"] } };
  const doubling = Array.from({ length: 60 }, (_, n) => [
    `n${n}`,
    instance("passing", n === 0 ? ["io"] : [`n${n - 1}:a`, `n${n - 1}:b`]),
  ]);

  it.each([
    [
      "nodes",
      tower(30, (use) => ({ p: instance(use, ["input"]), q: instance(use, ["input"]) })),
      /subflow s13: .* 20,000 nodes/,
    ],
    ["depth", tower(3000, (use) => ({ p: instance(use, ["input"]) })), /subflow s32: .* more than 32 deep/],
    [
      "values",
      tower(30, (use) => ({ p: instance(use, ["input"], { v: Array(9).fill("{{ params.v }}").join("") }) }), {
        params: { v: { default: "ha" } },
      }),
      /error: a: .* 20 MB/,
    ],
    ["wires", flowOf({ passing }, { io, ...Object.fromEntries(doubling), out: print("n59:a") }), /error: a: .* 20 MB/],
  ])("refuses a small file that would expand to too many %s", (_, flow, expected) => {
    expect(checkFlow(flow, catalog).map((problem) => formatProblem(problem))).toEqual([
      expect.stringMatching(expected),
    ]);
  });
});

it("a node's own settings win over a shared connection's, also one that is at its default", () => {
  const { flow } = readFlow(writeFlow(sharing(home, { format: "raw" }), catalog));
  const { one, two } = expandFlow(flow, catalog).agents.a.nodes;
  expect([one, two]).toEqual([
    { ...home, subscribe: "1", format: "raw" },
    { ...home, subscribe: "2" },
  ]);
  expect(problemsOf(sharing({ ...home, clientId: "house" }, { clientId: "own" }))).toEqual([]);
});
