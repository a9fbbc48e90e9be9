import { describe, expect, it } from "vitest";
import { mergeFlows } from "../../engine/flow/file/merge.ts";
import { readFlow } from "../../engine/flow/file/read.ts";
import { writeFlow } from "../../engine/flow/file/write.ts";
import { renameNodeIn } from "../../engine/flow/graph/rename.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { renameConnection, renameOutput, renameParam, renameSubflow } from "../../engine/flow/reuse/rename.ts";
import { onlyUsed } from "../../engine/flow/reuse/used.ts";
import { withValueAt } from "../../engine/flow/spec/schema-walk.ts";
import { redactorOf, variablesOf } from "../../engine/flow/variables/variables.ts";
import { Trust } from "../../host/documents/trust.ts";
import { catalog } from "../../nodes/catalog.ts";
import { shareable } from "../../runner/export/shareable.ts";
import { flowOf, instance, io, limit, print, problemsOf, runTest } from "../support/reuse.ts";

const home = { type: "mqtt", url: "mqtt://example.com", format: "json" };
const room = {
  params: { via: { default: "home" }, to: { default: "io" }, most: { default: 1 } },
  nodes: {
    sensor: { type: "mqtt", use: "{{ params.via }}", subscribe: "t/{{ params.most }}" },
    hot: instance("limit", ["sensor"], { most: "{{ params.most }}" }),
    on: {
      type: "guard",
      from: ["hot"],
      when: { "params.most": { gt: 0 }, "data.celsius": { gt: "{{ params.most }}" } },
    },
    note: { type: "script", from: ["on"], code: "const { most } = params;\nstate.n = 1; return [most, params.most];" },
    say: { type: "sink", from: ["note"], connection: "{{ params.to }}" },
  },
  outputs: { normal: ["hot:normal"], main: ["note"] },
};
const test = {
  input: [
    { from: "x/sensor", data: { celsius: 9 } },
    { from: "x:normal", data: 0 },
    { into: "x/hot/over", data: { celsius: 0 } },
  ],
  expect: { "x/say": [{ body: [5, 5] }], out: [{ body: 0 }, { body: { celsius: 0 } }] },
  expectValues: { state: { "x/note": { n: 1 } } },
};
const house = {
  version: 1,
  connections: { home },
  subflows: { limit, room },
  agents: { a: { nodes: { io, x: instance("room", [], { most: 5 }), out: print("x:normal") }, tests: { test } } },
};

describe("a rename", () => {
  it.each([
    ["a subflow", (flow) => renameSubflow(flow, "limit", "fresh")],
    ["a shared connection", (flow) => renameConnection(flow, "home", "fresh")],
    ["a parameter", (flow) => renameParam(flow, "room", "most", "a fresh")],
    ["an inner subflow's parameter", (flow) => renameParam(flow, "limit", "most", "fresh")],
    ["an output", (flow) => renameOutput(flow, "room", "normal", "fresh")],
    ["an instance", (flow) => renameNodeIn(flow, { agent: "a" }, "x", "fresh")],
    ["a connection that a default names", (flow) => renameNodeIn(flow, { agent: "a" }, "io", "fresh")],
    ["an inner node", (flow) => renameNodeIn(flow, { subflow: "room" }, "note", "fresh")],
    ["an inner instance", (flow) => renameNodeIn(flow, { subflow: "room" }, "hot", "fresh")],
    ["a node two deep", (flow) => renameNodeIn(flow, { subflow: "limit" }, "over", "fresh")],
  ])("of %s leaves the flow sound and its test passing", async (_, rename) => {
    const flow = rename(house);
    const saved = flow.agents.a.tests.test;
    expect(JSON.stringify(flow)).toContain("fresh");
    expect(problemsOf(flow)).toEqual([]);
    const { sent, values } = await runTest(flow, saved);
    expect([sent, values.state]).toEqual([saved.expect, saved.expectValues.state]);
  });
});

it("a save keeps the order of parameters and outputs, and changes nothing the second time", () => {
  const text = writeFlow(house, catalog);
  const { flow } = readFlow(text);
  expect(writeFlow(flow, catalog)).toBe(text);
  expect([flow.subflows.room.params, flow.subflows.room.outputs].flatMap(Object.keys)).toEqual([
    "via",
    "to",
    "most",
    "normal",
    "main",
  ]);
  expect(expandFlow(flow, catalog).agents.a.nodes).toEqual(expandFlow(house, catalog).agents.a.nodes);
});

describe("a merge", () => {
  const edit = (flow, changes) =>
    Object.entries(changes).reduce((result, [path, value]) => withValueAt(result, path.split("."), value), flow);

  it("joins changes to different settings, parameters and definitions", () => {
    const ours = {
      "connections.home.qos": 2,
      "agents.a.nodes.x.params.most": 6,
      "subflows.room.params.p": {},
      "shared.initial.a": 1,
    };
    const theirs = {
      "connections.home.username": "me",
      "agents.a.nodes.x.params.to": "io",
      "subflows.other": limit,
      "shared.initial.b": 2,
    };
    expect(mergeFlows(house, edit(house, ours), edit(house, theirs))).toEqual({
      flow: edit(house, { ...ours, ...theirs }),
      conflicts: [],
    });
    const bare = { version: 1, agents: {} };
    expect(mergeFlows(bare, { ...bare, subflows: { limit } }, { ...bare, subflows: { room } }).flow.subflows).toEqual({
      limit,
      room,
    });
    const wired = (wire) => edit(house, { "subflows.room.outputs.main": ["note", wire] });
    expect(mergeFlows(house, wired("on"), wired("say")).flow.subflows.room.outputs.main).toEqual(["note", "on", "say"]);
  });

  it("reports two changes to one", () => {
    const side = (n) =>
      edit(house, { "connections.home.url": `mqtt://${n}.example.com`, "agents.a.nodes.x.params.most": n });
    expect(mergeFlows(house, side(1), side(2)).conflicts.map((path) => path.join("."))).toEqual([
      "connections.home.url",
      "agents.a.nodes.x.params.most",
    ]);
  });
});

describe("a secret", () => {
  const login = {
    params: {
      pw: { default: "hunter-default" },
      url: {},
      token: {},
      headers: { default: {} },
      host: { default: "example.com" },
    },
    nodes: {
      whole: { type: "mqtt", url: "{{ params.url }}", username: "me", password: "{{ params.pw }}" },
      part: { type: "amqp", url: "amqp://me:{{ params.pw }}@{{ params.host }}", exchange: "x" },
      bearer: {
        type: "http",
        url: "https://example.com",
        headers: { authorization: "Bearer {{ params.token.trim() }}" },
      },
      all: { type: "http", url: "https://example.com", headers: "{{ params.headers }}" },
      beside: { type: "amqp", url: "amqp://me:hunter-beside@{{ params.host }}", exchange: "x" },
    },
    tests: { t: { params: { pw: "hunter-test", url: "mqtt://example.com", token: "${T}" }, input: [], expect: {} } },
  };
  const outer = {
    params: { key: {} },
    nodes: {
      inner: instance("login", [], { url: "mqtt://example.com", pw: "hunter-nested", token: "{{ params.key }}" }),
    },
  };
  const given = {
    pw: "hunter-given",
    url: "mqtt://me:hunter-url@example.com",
    token: "hunter-token",
    headers: { "x-api-key": "hunter-header", accept: "text/plain" },
  };
  const flow = flowOf(
    { login, outer },
    {
      x: instance("login", [], given),
      y: instance("outer", [], { key: "hunter-passed" }),
      off: { ...instance("login", [], { pw: "hunter-off" }), disabled: true },
    },
    { connections: { home: { ...home, username: "me", password: "hunter-shared" } } },
  );
  const secrets = JSON.stringify(flow).match(/hunter-\w+/g);

  it("is warned of once, wherever it is written", () => {
    expect(problemsOf(flow).filter((text) => /secret is written|looks like/.test(text))).toHaveLength(secrets.length);
  });

  it("is taken out of an export, which then needs it as a variable, and nothing else is", () => {
    const shared = shareable(flow, catalog);
    const text = writeFlow(shared.flow, catalog);
    expect(text).not.toContain("hunter");
    expect(shared.lifted).toHaveLength(secrets.length);
    expect(text.match(/\{\{ params/g)).toHaveLength(JSON.stringify(flow).match(/\{\{ params/g).length);
    expect(shared.flow.agents.a.nodes.x.params).toMatchObject({
      url: "mqtt://me:${X_PASSWORD}@example.com",
      headers: { accept: "text/plain" },
    });
    expect(variablesOf(shared.flow, catalog)).toContainEqual(
      expect.objectContaining({ name: "Y_KEY", secret: true, uses: [{ agent: "a", node: "y/inner/bearer" }] }),
    );
    expect(problemsOf(shared.flow).filter((problem) => /secret|^error/.test(problem))).toEqual([]);
  });

  it("is hidden, also one that nothing uses", () => {
    const hidden = ["given", "url", "token", "header", "passed", "nested", "shared", "default", "beside"].map(
      (word) => `hunter-${word}`,
    );
    expect(redactorOf(flow, catalog, {}).hide(hidden.join(" "))).not.toContain("hunter");
  });
});

it("a flow can be cut down to the definitions that it uses", () => {
  const more = { ...house, connections: { home, spare: home }, subflows: { ...house.subflows, spare: limit } };
  expect(onlyUsed(more)).toEqual(house);
});

describe("trust", () => {
  const unseen = (trust, flow) => trust.unseen(flow).map(({ node }) => node);
  const send = {
    params: { url: { default: "mqtt://example.org" } },
    nodes: { broker: { ...home, url: "{{ params.url }}", subscribe: "x" } },
  };
  const using = (params) => flowOf({ send }, { x: instance("send", [], params) });

  it("sees inside, and asks again when a parameter or a shared setting leads elsewhere", () => {
    const trust = Trust.of(house);
    expect(unseen(trust, house)).toContain("x/sensor");
    const reviewed = trust.approve(house, house);
    expect([trust.toRecord().wary, Trust.of(house, reviewed).toRecord().wary]).toEqual([false, false]);
    for (const changed of [withValueAt(house, ["connections", "home", "url"], "mqtt://example.org"), using(undefined)])
      expect(unseen(Trust.of(changed, reviewed), changed)).not.toEqual([]);
  });

  it.each([
    ["a subflow with no instance", flowOf({ send }, {}), using(undefined)],
    ["a default that every instance overrides", using({ url: "mqtt://example.com" }), using(undefined)],
    ["an instance with a mistake", using({ ulr: "mqtt://example.com" }), using({ url: "mqtt://example.com" })],
    [
      "a shared connection with no node",
      flowOf({}, {}, { connections: { home } }),
      flowOf({}, { x: { type: "mqtt", use: "home" } }, { connections: { home } }),
    ],
  ])("is not given unseen to %s", (_, opened, edited) => {
    const trust = Trust.of(opened);
    trust.approve(opened, opened);
    expect(unseen(trust, edited)).toHaveLength(1);
  });
});
