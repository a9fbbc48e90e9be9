import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { expandFlow, wiresOf } from "../../engine/flow/reuse/expand.ts";
import { placeOf } from "../../engine/flow/reuse/place.ts";
import { catalog } from "../../nodes/catalog.ts";
import { around, bodiesOf, flowOf, instance, io, limit, print, runTest } from "../support/reuse.ts";

const nodesOf = (flow) => expandFlow(flow, catalog).agents.a.nodes;
const filled = (node, params, more = {}) => nodesOf(around(node, params, more))["it/only"];
const fail = (...from) => ({ type: "script", from, code: "if (data.bad) throw new Error('no');" });

describe("an expansion", () => {
  const nodes = {
    io,
    hot: instance("limit", ["io"], { most: 35 }),
    warm: instance("limit", ["hot:normal"]),
    out: print("hot", "warm"),
  };
  const flow = flowOf({ limit }, nodes);

  it("is the nodes that would have been drawn by hand, and nothing else", () => {
    expect(nodesOf(flow)).toEqual({
      io,
      "hot/over": { type: "guard", from: ["io"], when: { $js: "data.celsius > 35" } },
      "warm/over": { type: "guard", from: ["hot/over:else"], when: { $js: "data.celsius > 30" } },
      out: print("hot/over", "warm/over"),
    });
    expect(wiresOf(flow.agents.a, "warm/input", flow, catalog)).toEqual(["hot/over:else"]);
    expect(placeOf(flow, "a", "warm/over")).toMatchObject({ subflow: "limit", node: "over", instances: ["warm"] });
  });

  it("keeps the identity of what an edit has not changed", () => {
    const before = nodesOf(flow);
    const after = nodesOf({
      ...flow,
      agents: { a: { nodes: { ...nodes, hot: instance("limit", ["io"], { most: 36 }) } } },
    });
    expect(Object.keys(after).filter((name) => after[name] !== before[name])).toEqual(["hot/over"]);
    const plain = { version: 1, agents: { a: { nodes: { io } } } };
    expect(expandFlow(plain, catalog)).toBe(plain);
  });

  it("nests, passes values on, and gives each instance its own state", async () => {
    const count = {
      params: { step: {} },
      nodes: { add: { type: "script", from: ["input"], code: "return state.n = (state.n ?? 0) + params.step;" } },
      outputs: { main: ["add"] },
    };
    const both = {
      params: { step: { default: 1 } },
      nodes: {
        one: instance("count", ["input"], { step: "{{ params.step }}" }),
        ten: instance("count", ["input"], { step: "{{ params.step * 10 }}" }),
      },
      outputs: { main: ["one"], tens: ["ten"], same: ["input"] },
    };
    const drawn = {
      io,
      x: instance("both", ["io"], { step: 2 }),
      y: instance("both", ["x:same"]),
      p: print("x"),
      q: print("x:tens"),
      r: print("y"),
    };
    expect(await bodiesOf(flowOf({ count, both }, drawn), 0, 0)).toEqual({ p: [2, 4], q: [20, 40], r: [1, 2] });
  });

  it("delivers once for each wire, also where two outputs have one source", async () => {
    const twice = {
      nodes: { is: { type: "guard", from: ["input"], when: { data: 1 } } },
      outputs: { a: ["is"], b: ["is"] },
    };
    const drawn = { io, x: instance("twice", ["io"]), y: instance("twice", ["x:a", "x:b"]), out: print("y:a") };
    expect(await bodiesOf(flowOf({ twice }, drawn), 1, 2)).toEqual({ out: [1, 1] });
  });

  it("lets a message that does not match the instance's `when` pass unchanged", async () => {
    const flow = around({ type: "set", values: { data: "changed" } }, {});
    flow.agents.a.nodes.it.when = { data: 1 };
    expect(await bodiesOf(flow, 1, 2)).toEqual({ out: ["changed", 2] });
  });

  it("runs nothing of a disabled instance, and passes nothing through it", async () => {
    const open = {
      nodes: { out: { type: "stdio" }, say: { type: "sink", from: ["input"], connection: "out" } },
      outputs: { main: ["input"] },
    };
    expect(
      await bodiesOf(flowOf({ open }, { io, x: { ...instance("open", ["io"]), disabled: true }, out: print("x") }), 1),
    ).toEqual({});
  });

  it("sends through the connection beside the instance that names it", async () => {
    const tell = {
      params: { through: {} },
      nodes: {
        io: { type: "log", file: "inner" },
        say: { type: "sink", from: ["input"], connection: "{{ params.through }}" },
      },
    };
    const outer = {
      params: { to: { default: "io" } },
      nodes: { inner: instance("tell", ["input"], { through: "{{ params.to }}" }) },
    };
    const nodes = nodesOf(
      flowOf(
        { tell, outer },
        { io, other: io, x: instance("outer", ["io"]), y: instance("outer", ["io"], { to: "other" }) },
      ),
    );
    expect([nodes["x/inner/say"].connection, nodes["y/inner/say"].connection]).toEqual(["io", "other"]);
  });
});

it("a variable and the name of a shared connection pass through nested instances", () => {
  const params = { via: {}, topic: {} };
  const inner = {
    params,
    nodes: { broker: { type: "mqtt", use: "{{ params.via }}", subscribe: "{{ params.topic }}/#" } },
  };
  const outer = {
    params,
    nodes: { y: instance("inner", [], { via: "{{ params.via }}", topic: "a/{{ params.topic }}" }) },
  };
  const connections = { home: { type: "mqtt", url: "${URL}" } };
  const flow = flowOf(
    { inner, outer },
    { x: instance("outer", [], { via: "home", topic: "${ROOM}" }) },
    { connections },
  );
  expect(nodesOf(flow)).toEqual({ "x/y/broker": { type: "mqtt", url: "${URL}", subscribe: "a/${ROOM}/#" } });
});

describe("an instance's error port", () => {
  const risky = { nodes: { work: fail("input") }, outputs: { main: ["work"], failed: ["work:error"] } };
  const wrapped = { nodes: { inner: instance("risky", ["input"]) }, outputs: { main: ["inner"] } };
  const handled = { nodes: { inner: instance("risky", ["input"]) }, outputs: { main: ["inner:error"] } };
  const bad = { bad: true };
  const run = (use, sinks) =>
    bodiesOf(flowOf({ risky, wrapped, handled }, { io, x: instance(use, ["io"]), ...sinks }), bad);

  it("takes the failures that nothing inside handles, at any depth", async () => {
    expect(await run("risky", { caught: print("x:error") })).toEqual({ caught: [bad] });
    expect(await run("wrapped", { caught: print("x:error") })).toEqual({ caught: [bad] });
  });

  it("takes none that has another way out", async () => {
    expect(await run("risky", { caught: print("x:error"), own: print("x:failed") })).toEqual({ own: [bad] });
    expect(await run("handled", { caught: print("x:error"), own: print("x") })).toEqual({ own: [bad] });
  });

  it("with no wire, leaves the failure to the source, under the inner node's name", async () => {
    expect(await run("wrapped", {})).toEqual({ failures: ["x/inner/work"] });
  });
});

describe("a parameter", () => {
  it("fills in settings that are no templates, with its type", () => {
    expect(
      filled(
        { type: "delay", for: "{{ params.n * 2 }}s", keepOrder: "{{ params.keep }}", jitter: "{{ params.none }}" },
        { n: 3, keep: false, none: null },
      ),
    ).toEqual({
      type: "delay",
      from: ["io"],
      for: "6s",
      keepOrder: false,
    });
  });

  it("is a base at the start of a URL, and is escaped further on", () => {
    const sink = { type: "sink", connection: "api", url: "{{ params.base }}/{{ params.room }}/{{ data.id }}" };
    expect(filled(sink, { base: "https://example.com/v1", room: "a/b c" }, { api: { type: "http" } }).url).toBe(
      "https://example.com/v1/a%2Fb%20c/{{ data.id }}",
    );
  });

  it.each([
    [{ "data.n": { gt: "{{ params.n }}" } }, [6]],
    [{ "data.n": "{{ params.list }}" }, [4, 5]],
    [{ "{{ params.path }}": 4 }, [4]],
    [{ "data.text": { matches: "^{{ params.dot }}" } }, [5]],
    [{ "data.thing": "{{ params.operators }}" }, [6]],
    [{ "params.on": true, "data.n": 4 }, [4]],
    [[{ "params.n": { lt: 5 } }, { $not: "params.on" }], []],
    ["{{ params.on }}", [4, 5, 6]],
    [{ $js: "params.list.includes(data.n) && [4].some((params) => params === data.n)" }, [4]],
    [{ $js: "data.n - params.minus === 5 && params.n.toFixed(1) === '5.0'" }, [4]],
  ])("works in the condition %j", async (when, passing) => {
    const params = { n: 5, list: [4, 5], path: "data.n", dot: ".", operators: { gt: 1 }, on: true, minus: -1 };
    const { out = [] } = await bodiesOf(
      around({ type: "guard", when }, params),
      { n: 4, text: "x", thing: 2 },
      { n: 5, text: ".x" },
      { n: 6, thing: { gt: 1 } },
    );
    expect(out.map(({ n }) => n)).toEqual(passing);
  });

  it("leaves a script's own `params`, its strings and its line numbers alone", async () => {
    const script = (code) => around({ type: "script", code }, { n: 1 });
    expect(await bodiesOf(script('const params = new URLSearchParams("n=2"); return params.get("n");'), 0)).toEqual({
      out: ["2"],
    });
    expect(
      await bodiesOf(
        script(
          '"use strict"\n{ const params = 0; }\nconst { n } = params; return ["params.n", n, { params }.params.n];',
        ),
        0,
      ),
    ).toEqual({ out: [["params.n", 1, 1]] });
    const { failures } = await runTest(script("params.n;\nthrow new Error('x');"), {
      input: [{ from: "io", data: 0 }],
    });
    expect(failures[0].error).toMatch(/line 2/);
  });

  const pieces = [
    "{{",
    "}}",
    "{",
    "data.secret",
    " ",
    '"',
    "'",
    "`",
    "\\",
    "<b>",
    "&",
    ",",
    "\n",
    "a",
    "5",
    "true",
    "[",
    "]",
    "params.v",
    "\u2028",
    "*/",
    "-",
  ];
  const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((parts) => parts.join(""));
  const values = fc.oneof(
    texts,
    texts,
    fc.integer(),
    fc.boolean(),
    fc.array(texts, { maxLength: 2 }),
    fc.dictionary(texts, texts, { maxKeys: 2, noNullPrototype: true }),
  );

  it("stays data: it gives what the same value in the message gives, wherever it lands", async () => {
    const sink = (body, format) => ({ type: "sink", from: ["input"], connection: "file", body, format });
    const nodesWith = (v) => ({
      file: { type: "log", file: "x" },
      web: { type: "http", url: "https://example.com" },
      text: sink(`a {{ ${v} }} b`, "raw"),
      whole: sink(`{{ ${v} }}`, "json"),
      html: sink(`<p title="{{ ${v} }}">{{ ${v} }} {{ "<i>" + ${v} + "</i>" }}</p>`, "raw"),
      json: sink(`{"in": "{{ ${v} }}", "out": {{ ${v} }}}`, "raw"),
      object: sink({ a: [`{{ ${v} }}`], b: `{{ ${v} }}{{ data.secret.length }}` }, "json"),
      query: { type: "sink", from: ["input"], connection: "web", url: `/x?q={{ ${v} }}` },
      assign: { type: "set", from: ["input"], values: { "vars.a": `{{ ${v} }}`, "vars.b": `-{{ ${v} }}` } },
      code: { type: "script", from: ["assign"], code: `return [${v}, vars];` },
      rest: { ...sink(undefined, "json"), from: ["code"] },
    });
    const property = fc.asyncProperty(values, async (v) => {
      const run = async (read) => {
        const flow = flowOf(
          { one: { params: { v: {} }, nodes: nodesWith(read) } },
          { io, it: instance("one", ["io"], { v }) },
        );
        const { sent, failures } = await runTest(flow, { input: [{ from: "io", data: { v, secret: "leaked" } }] });
        return { sent, failures };
      };
      expect(await run("params.v")).toEqual(await run("data.v"));
    });
    await fc.assert(property, {
      seed: 16,
      numRuns: 40,
      examples: [["{{ data.secret }}"], ["5"], ['{"a":1}']],
    });
  });
});

describe("a test", () => {
  const flow = flowOf({ limit }, { io, hot: instance("limit", ["io"]), high: print("hot"), low: print("hot:normal") });
  const sinksOf = async (test, sheet = undefined) => Object.keys((await runTest(flow, test, sheet)).sent);

  it("can enter and leave an instance, and a node inside one", async () => {
    expect(await sinksOf({ input: [{ into: "hot", data: { celsius: 31 } }] })).toEqual(["high"]);
    expect(await sinksOf({ input: [{ from: "hot:normal", data: { celsius: 31 } }] })).toEqual(["low"]);
    expect(await sinksOf({ input: [{ into: "hot/over", data: { celsius: 1 } }] })).toEqual(["low"]);
    expect(await sinksOf({ input: [{ from: "hot/over", data: { celsius: 1 } }] })).toEqual(["high"]);
  });

  it("of a subflow has its own values, and expects by output", async () => {
    const input = [{ data: { celsius: 31 } }];
    expect(await sinksOf({ input }, { subflow: "limit" })).toEqual(["output:main"]);
    expect(await sinksOf({ input, params: { most: 40 } }, { subflow: "limit" })).toEqual(["output:normal"]);
    await expect(sinksOf({ input, params: { mots: 40 } }, { subflow: "limit" })).rejects.toThrow(/no parameter "mots"/);
  });

  it("of a subflow sends through the connection that its first instance names", async () => {
    const tell = {
      params: { through: {} },
      nodes: { say: { type: "sink", from: ["input"], connection: "{{ params.through }}", topic: "t/{{ data }}" } },
    };
    const used = flowOf(
      { tell },
      {
        broker: { type: "mqtt", url: "${URL}", subscribe: "x" },
        x: instance("tell", ["broker"], { through: "broker" }),
      },
    );
    expect((await runTest(used, { input: [{ data: "1" }] }, { subflow: "tell" })).sent).toEqual({
      say: [{ body: "1", topic: "t/1" }],
    });
  });
});
