/** The editor's subflow edits, judged by what the engine then does with the same messages. */
import { describe, expect, test } from "vitest";
import { isError } from "../../engine/base/problem.ts";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { readFlow } from "../../engine/flow/file/read.ts";
import { writeFlow } from "../../engine/flow/file/write.ts";
import { prepareTest } from "../../engine/flow/reuse/as-agent.ts";
import { runFlowTest, updateTest } from "../../engine/testing/flow-test.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import { joined, needsOf } from "../../renderer/edits/needs.ts";
import { sheetOf } from "../../renderer/store/sheets.ts";
import { boundaryOf } from "../../renderer/subflows/boundary.ts";
import { withoutOutputWires, withoutParam, withoutSubflow } from "../../renderer/subflows/definition.ts";
import { extracted } from "../../renderer/subflows/extract.ts";
import { inlined } from "../../renderer/subflows/inline.ts";

const OPTIONS = { catalog, load: loadNodeType };
const NODES = {
  io: { type: "stdio", format: "json" },
  audit: { type: "file", path: "audit.log" },
  input: {
    type: "script",
    from: ["io"],
    code: "if (data.n < 0) throw new Error('negative');\nreturn { n: data.n * 2 };",
  },
  big: { type: "guard", from: ["input"], when: { "data.n": { gt: 10 } } },
  tell: { type: "sink", from: ["big"], connection: "io", body: "big {{ data.n }}" },
  keep: { type: "sink", from: ["big:else", "tell"], connection: "audit" },
  oops: { type: "sink", from: ["input:error"], connection: "io", body: "oops {{ data.n }}" },
};
const INPUT = [...[9, 1, -1].map((n) => ({ from: "io", data: { n } })), { into: "big", data: { n: 50 } }];

/** With a saved test that holds what it does now. */
async function tested(flow, input = INPUT) {
  const prepared = prepareTest(flow, { agent: "main" }, { input }, catalog);
  const saved = { ...(await updateTest("main", prepared.agent, prepared.test, OPTIONS)), input };
  return { ...flow, agents: { main: { ...flow.agents.main, tests: { saved } } } };
}

async function expectUnchanged(edited, label = "") {
  const { flow } = readFlow(writeFlow(edited, catalog));
  expect(checkFlow(flow, catalog).filter(isError), label).toEqual([]);
  const { agent, test: saved } = prepareTest(flow, { agent: "main" }, flow.agents.main.tests.saved, catalog);
  expect((await runFlowTest("main", agent, saved, OPTIONS)).differences, label).toEqual([]);
}

function extract(flow, chosen, name = "part", sheet = "main") {
  const agent = sheetOf(flow, sheet);
  const boundary = boundaryOf(flow, agent, chosen);
  return typeof boundary === "string" ? boundary : extracted(flow, { sheet, agent, boundary, notes: [], name }).flow;
}

const plain = { version: 1, agents: { main: { nodes: NODES } } };

describe("making a subflow", () => {
  test("every selection is refused, or does what it did, also once it is turned back", async () => {
    const flow = await tested(plain);
    const steps = ["input", "big", "tell", "keep", "oops"];
    const made = [];
    for (let bits = 1; bits < 2 ** steps.length; bits++) {
      const chosen = steps.filter((_, index) => bits & (1 << index));
      const next = extract(flow, chosen);
      if (typeof next === "string") continue;
      made.push(chosen.join());
      await expectUnchanged(next, `made of ${chosen}`);
      await expectUnchanged(inlined(next, "main", "part").flow, `back from ${chosen}`);
    }
    expect(made).toEqual(expect.arrayContaining([...steps, "input,big", "input,big,tell,keep", steps.join()]));
  });

  test("a selection with two inputs, or with a gap, says so", () => {
    expect(extract(plain, ["tell", "oops"])).toMatch(/one input, but "tell" is fed by "big", and "oops" is fed by/);
    expect(extract(plain, ["input", "tell"])).toMatch(/come back through "big"/);
    expect(extract(plain, ["io"])).toMatch(/at least one guard, filter or sink/);
  });

  test("a connection goes inside only if nothing else needs it", () => {
    const { subflows, agents } = extract(plain, ["io", "input", "big", "tell", "keep"]);
    expect(Object.keys(subflows.part.nodes).sort()).toEqual(["audit", "big", "input-node", "keep", "tell"]);
    expect(subflows.part.nodes.tell.connection).toBe("{{ params.io }}");
    expect(subflows.part.outputs).toEqual({ "input-error": ["input-node:error"] });
    expect(agents.main.nodes.part).toEqual({ type: "subflow", use: "part", from: ["io"], params: { io: "io" } });
  });

  test("one made inside another passes its parameters on, and the agent's tests follow", async () => {
    const outer = extract(await tested(plain), ["input", "big", "tell", "keep", "oops"]);
    const nested = extract(outer, ["big", "tell"], "inner", ":part");
    expect(nested.subflows.part.nodes.inner.params).toEqual({ io: "{{ params.io }}" });
    expect(Object.keys(nested.agents.main.tests.saved.expect)).toContain("part/inner/tell");
    await expectUnchanged(nested);
    await expectUnchanged(inlined(nested, ":part", "inner").flow);
    await expectUnchanged(inlined(nested, "main", "part").flow);
  });
});

const limit = {
  params: { most: { default: 30 } },
  nodes: {
    check: { type: "script", from: ["input"], code: "if (data.n < 0) throw new Error('no'); return data;" },
    over: { type: "guard", from: ["check"], when: { $js: "data.n > params.most + shared.margin" } },
  },
  outputs: { main: ["over"], normal: ["over:else"] },
};
const rooms = {
  version: 1,
  shared: { initial: { margin: 0, unread: 1 } },
  connections: { home: { type: "stdio", format: "json" }, spare: { type: "stdio" } },
  subflows: {
    limit,
    twice: { nodes: { one: { type: "subflow", use: "limit", from: ["input"] } }, outputs: { main: ["one"] } },
  },
  agents: {
    main: {
      nodes: {
        io: { type: "stdio", use: "home" },
        hot: { type: "subflow", use: "limit", from: ["io"], params: { most: 5 }, when: { "data.n": { ne: 2 } } },
        over: { type: "sink", from: ["hot"], connection: "io" },
        fine: { type: "sink", from: ["hot:normal"], connection: "io" },
        oops: { type: "sink", from: ["hot:error"], connection: "io" },
      },
    },
  },
};

test("an instance with values, a condition and an error wire turns into nodes that do the same", async () => {
  const flow = JSON.parse(JSON.stringify(rooms).replace(" + shared.margin", ""));
  const input = [9, 1, 2, -1].map((n) => ({ from: "io", data: { n } }));
  const { flow: next, nodes } = inlined(await tested(flow, [...input, { into: "hot", data: { n: 7 } }]), "main", "hot");
  expect(nodes).toEqual(["hot", "check", "over-2"]);
  expect(next.agents.main.nodes["over-2"].when).toEqual({ $js: "data.n > 5" });
  await expectUnchanged(next);
});

test("deleting an output, a parameter or a subflow leaves nothing that names it", () => {
  expect(withoutOutputWires(rooms, "limit", ["normal"]).agents.main.nodes.fine.from).toBeUndefined();
  expect(withoutParam(rooms, "limit", "most").agents.main.nodes.hot.params).toBeUndefined();
  const { subflows, agents } = withoutSubflow(rooms, "limit");
  expect(subflows).toEqual({ twice: { nodes: {}, outputs: { main: [] } } });
  expect(JSON.stringify(agents)).not.toContain("hot");
});

describe("copying to another flow", () => {
  const nodes = { io: rooms.agents.main.nodes.io, both: { type: "subflow", use: "twice", from: ["io"] } };
  const copy = { version: 1, ...needsOf(nodes, rooms), agents: { main: { nodes } } };

  test("brings what the nodes need, and no more", () => {
    expect(Object.keys(copy.subflows)).toEqual(["limit", "twice"]);
    expect(Object.keys(copy.connections)).toEqual(["home"]);
    expect(copy.shared).toEqual({ initial: { margin: 0 } });
    const whole = { all: { type: "script", code: "return Object.keys(shared);" } };
    expect(needsOf(whole, rooms).shared).toEqual(rooms.shared);
  });

  test("reuses an equal definition, wherever its cards are", () => {
    const moved = { ...rooms, subflows: { ...rooms.subflows, limit: { ...limit, layout: { over: [8, 8] } } } };
    expect(joined(moved, copy)).toEqual({ flow: moved, agents: copy.agents, remarks: [] });
  });

  test("renames a different one, and those that use it, and finds them again at the next paste", () => {
    const target = {
      ...rooms,
      shared: { initial: { margin: 3 } },
      connections: { home: { type: "stdio" } },
      subflows: { ...rooms.subflows, limit: { ...limit, params: { most: { default: 1 } } } },
    };
    const { flow, agents, remarks } = joined(target, copy);
    expect(flow).toMatchObject(target);
    expect(flow.subflows["twice-2"].nodes.one.use).toBe("limit-2");
    expect([agents.main.nodes.io.use, agents.main.nodes.both.use]).toEqual(["home-2", "twice-2"]);
    expect(remarks).toHaveLength(4);
    expect(joined(flow, copy)).toMatchObject({ agents });
    expect(joined(flow, copy).flow).toEqual(flow);
  });
});
