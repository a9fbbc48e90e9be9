import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/ports.ts";
import { flowOf } from "./editor.ts";
import { eventually, printing, runListed } from "./listed.ts";

const io = { type: "stdio", format: "json" };

test("a real message is sent, marked and traced, and needs a running agent", async () => {
  const hook = { type: "http", listen: await freePort(), format: "json" };
  const answer = { type: "sink", from: ["hook"], connection: "hook", action: "reply" };
  const button = { type: "timer", data: "Hello" };
  const out = { type: "stdio" };
  const print = { type: "sink", from: ["hook", "button"], connection: "out" };
  const editor = await runListed({ hook, answer, button, out, print });
  await editor.send("hook", '{"id":1}', { headers: { method: "PUT", path: "/a" }, vars: { v: 1 } });
  await eventually(editor.rows).toMatchObject([
    { entry: "manual", dry: false, ending: "delivered", subject: "PUT /a" },
  ]);
  await editor.call("debug.fire", { agent: "main", node: "button" });
  await eventually(editor.printed).toEqual(['{"id":1}', "Hello"]);
  const trace = await editor.call("debug.trace", { id: editor.rows()[0].id });
  expect(trace).toMatchObject({ entry: "manual", dry: false });
  expect(trace.hops[0].after.vars).toEqual({ v: 1 });

  await expect(editor.send("gone", "")).rejects.toThrow("it is not running");
  await expect(editor.call("debug.fire", { agent: "main", node: "hook" })).rejects.toThrow("Type one");
  await editor.call("run.stop", {});
  await expect(editor.send("hook", "{}")).rejects.toThrow("Run the agent first");
});

test("a Debug node lists each value, passes the message on, and shows no secret", async () => {
  const editor = await runListed(
    {
      io,
      key: { type: "xmpp", jid: "a@localhost", password: "${KEY}", disabled: true },
      pieces: { type: "split", from: ["io"], path: "data.items" },
      name: { type: "debug", from: ["pieces"], path: "data.name" },
      pin: { type: "debug", from: ["io"], path: "data.password", log: true, when: "data.password" },
      whole: { type: "debug", from: ["text"], log: true },
      text: io,
      ...printing("whole"),
    },
    { environment: { KEY: "unused-key" } },
  );
  await editor.send("io", '{"password":"1234","items":[{"name":"a"},{}]}');
  await eventually(() => editor.rows().map(({ shown, text, ending }) => [shown.node, text, ending])).toEqual([
    ["name", "a", "shown"],
    ["name", "missing", "shown"],
    ["pin", "***", "shown"],
  ]);
  await editor.send("text", '{"token":"abcdefgh12345678"}');
  await editor.send("text", "not JSON");
  await eventually(() => editor.rows().at(-1)).toMatchObject({ text: "not JSON", ending: "delivered" });
  const logged = () =>
    editor.events("run.console").flatMap(({ lines }) => lines.filter(({ node }) => node === "pin" || node === "whole"));
  await eventually(() => logged().map(({ text }) => text)).toEqual([
    "data.password: ***",
    'data: {"token":"***"}',
    "data: not JSON",
  ]);
});

test.each([
  [
    { type: "dedupe", key: "{{ data.id }}" },
    /^dropped by step: it repeats the key 7 of a message that passed .* earlier/,
  ],
  [{ type: "dedupe", drop: "unchanged", value: "{{ data.id }}" }, /the value 7 has not changed/],
  [{ type: "dedupe", drop: "unchanged", value: "{{ data.id }}", threshold: 2 }, /the value 7 is less than 2 from 7/],
  [{ type: "throttle", rate: 1, per: "1h", excess: "drop" }, /it is over the limit of 1 per 1h/],
  [{ type: "script", code: "return null" }, /the script returned null/],
  [{ type: "split", path: "data.items" }, /data.items is empty/],
])("the row, the trace and the preview agree on why %j dropped a message", async (settings, reason) => {
  const nodes = { io, step: { ...settings, from: ["io"] } };
  const editor = await runListed(nodes);
  for (const _ of [1, 2]) await editor.send("io", '{"id":7,"items":[]}');
  await eventually(() => editor.rows()[1]?.outcome).toMatch(reason);
  const { id, outcome } = editor.rows()[1];
  const { hops } = await editor.call("debug.trace", { id });
  expect(outcome).toBe(`dropped by step: ${hops[1].reason}`);
  const place = { flow: flowOf(nodes), agent: "main", node: "step" };
  const { key } = await editor.call("debug.sample", { ...place, start: id, realOnly: true });
  expect((await editor.call("debug.preview", { ...place, key })).hops).toEqual([hops[1]]);
});

test("a row names a drop beside a delivery, and the clause that did not match", async () => {
  const once = { type: "dedupe", from: ["big"] };
  const big = { type: "guard", from: ["io"], when: { "data.id": 1, "data.total": { gt: 100 } } };
  const nodes = { io, big, once, ...printing("big") };
  const editor = await runListed(nodes);
  for (const total of [5, 200, 200]) await editor.send("io", `{"id":1,"total":${total}}`);
  await eventually(() => editor.rows().map(({ outcome }) => outcome)).toEqual([
    "no match at big: data.total is 5, and it needs data.total > 100",
    "sent by print",
    expect.stringMatching(/^sent by print; dropped by once: it repeats the data/),
  ]);
  const place = { flow: flowOf({ ...nodes, once: { ...once, within: "1h" } }), agent: "main", node: "once" };
  const { key } = await editor.call("debug.sample", { ...place, start: editor.rows()[2].id, realOnly: true });
  expect(await editor.call("debug.preview", { ...place, key })).toMatchObject({
    hops: [{ outcome: "passed" }],
    droppedBefore: expect.stringContaining("repeats"),
  });
});

test("a switch has a preview, and a drop does not hide that it matched nothing", async () => {
  const route = { type: "switch", from: ["io"], cases: [{ port: "a", when: { "data.id": 1 } }] };
  const quiet = { type: "debounce", from: ["io"], for: "1h", silence: true };
  const nodes = { io, route, quiet, ...printing("route:a") };
  const editor = await runListed(nodes);
  for (const id of [2, 1]) await editor.send("io", `{"id":${id}}`);
  await eventually(() => editor.rows().map(({ outcome }) => outcome)).toEqual([
    expect.stringMatching(/^no match at route.*; dropped by quiet/),
    expect.stringMatching(/^sent by print/),
  ]);
  const place = { flow: flowOf(nodes), agent: "main", node: "route" };
  const { key } = await editor.call("debug.sample", { ...place, realOnly: true });
  expect((await editor.call("debug.preview", { ...place, key })).hops).toMatchObject([{ port: "a" }]);
});

test("waiting messages are listed with what they wait for, a few for each node", async () => {
  const editor = await runListed({
    a: io,
    b: io,
    c: io,
    later: { type: "delay", from: ["a"], for: "1h" },
    gather: { type: "batch", from: ["b"], count: 2 },
    broker: { type: "mqtt", url: `mqtt://127.0.0.1:${await freePort()}` },
    publish: { type: "sink", from: ["gather"], connection: "broker", topic: "t" },
    slow: { type: "throttle", from: ["c"], rate: 1, per: "1h" },
  });
  for (const source of [..."bbbcc", ..."a".repeat(300)]) await editor.send(source, "{}");
  await eventually(() => editor.latest().waiting.total).toBe(304);
  const { lines } = editor.latest().waiting;
  expect(lines.map(({ outcome }) => outcome)).toEqual([
    ...Array(5).fill("waiting at later for its delay of 1 h"),
    "waiting at gather for its batch, which has 1 and ends at 2 messages",
    ...Array(2).fill(expect.stringMatching(/^waiting at publish for its connection, which is down.*Retries.*refused/i)),
    "waiting at slow for its turn under the limit of 1 per 1h",
  ]);
  expect(lines[4].more).toBe(295);
  const trace = await editor.call("debug.trace", { id: lines[6].id });
  expect([trace.ending, trace.hops.at(-1).node, trace.hops.at(-1).outcome]).toEqual(["waiting", "publish", "waiting"]);
  await editor.call("run.stop", { now: true });
  await eventually(() => editor.latest().waiting).toEqual({ lines: [], total: 0 });
  await eventually(() => editor.latest().left?.count).toBe(304);
});

test("only a send that is out waits for an answer, and a stop puts a queue's messages back", async () => {
  const silent = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void silent.close().closeAllConnections());
  await once(silent, "listening");
  const editor = await runListed({
    io,
    jobs: { type: "queue" },
    add: { type: "sink", from: ["io"], connection: "jobs" },
    api: { type: "http", url: `http://127.0.0.1:${silent.address().port}`, concurrency: 1 },
    pause: { type: "delay", from: ["jobs"], for: "1ms" },
    call: { type: "sink", from: ["pause"], connection: "api" },
  });
  // With no filter that holds them, the other two would not leave the queue while the sink is busy.
  for (const job of "123") await editor.send("io", job);
  await eventually(() =>
    editor
      .latest()
      .waiting.lines.map(({ outcome }) => outcome)
      .sort(),
  ).toEqual(["waiting at call for an answer", ...Array(2).fill("waiting at call for its turn to be sent")]);
  await editor.call("run.stop", { now: true });
  await eventually(() => editor.latest().left).toEqual({
    count: 3,
    sources: [{ node: "jobs", stored: false }],
    hasOthers: false,
  });
  expect(JSON.stringify(editor.events("run.console"))).toContain("put back in the queue");
});

test("a dry run and a preview name the nodes that start without what the flow remembers", async () => {
  const flow = flowOf({
    io,
    plain: { type: "script", from: ["io"], code: "data.state = 1;" },
    count: { type: "script", from: ["plain"], code: "state.n = 1;" },
    seen: { type: "dedupe", from: ["count"] },
    awake: { type: "guard", from: ["seen"], when: { $js: "!shared.asleep" } },
    mode: { type: "set", from: ["awake"], values: { "vars.mode": "{{ shared.mode ?? 1 }}" } },
    ...printing("mode"),
    never: { type: "dedupe", from: ["awake:else"] },
  });
  const editor = await runListed({ io });
  const trace = await editor.call("debug.dryRun", {
    flow,
    agent: "main",
    test: { input: [{ from: "io", raw: "{}" }] },
  });
  expect(trace.remembering).toEqual(["count", "seen", "awake", "mode"]);
  for (const [node, expected] of Object.entries({ plain: [], count: ["count"], print: trace.remembering })) {
    const { key } = await editor.call("debug.sample", { flow, agent: "main", node, realOnly: false });
    expect((await editor.call("debug.preview", { flow, agent: "main", node, key })).remembering).toEqual(expected);
  }
});

test("a trace has no body for a GET, and the full path of a log", async () => {
  const nodes = {
    io,
    api: { type: "http", url: "http://127.0.0.1:1" },
    get: { type: "sink", from: ["io"], connection: "api", method: "GET" },
    audit: { type: "log", file: "audit.log" },
    keep: { type: "sink", from: ["io"], connection: "audit" },
  };
  const editor = await runListed({ io });
  const input = [{ from: "io", raw: "{}" }];
  const unsendable = { io, api: { ...nodes.api, format: "xml" }, get: nodes.get };
  const broken = { input: [{ from: "io", raw: "not JSON" }] };
  const { ending } = await editor.call("debug.dryRun", { flow: flowOf(unsendable), agent: "main", test: broken });
  expect(ending).toBe("delivered");
  const { hops } = await editor.call("debug.dryRun", { flow: flowOf(nodes), agent: "main", test: { input } });
  expect(hops[1].sent).toEqual({ method: "GET" });
  expect(hops[2].file).toBe(join(editor.document.info.dir, "audit.log"));
});

test("only a change of the nodes makes earlier messages old, and failures can be listed by node", async () => {
  const nodes = { io, bad: { type: "script", from: ["io"], code: 'if (data.bad) throw new Error("no")' } };
  const editor = await runListed(nodes);
  await editor.apply({ ...nodes, io: { ...io, note: "A note" } });
  for (const raw of ["{}", '{"bad":true}']) await editor.send("io", raw);
  await eventually(editor.rows).toHaveLength(2);
  await editor.query({ failedAt: "bad" });
  expect([editor.texts(), editor.latest().changedAt]).toEqual([['{"bad":true}'], 0]);
  await editor.apply({ io });
  await eventually(() => editor.latest().changedAt).toBeGreaterThan(0);
});

test("a watched wire lists nothing from before it was there", async () => {
  const first = { type: "debug", from: ["io"] };
  const editor = await runListed({ io, first });
  await editor.send("io", "1");
  await eventually(editor.texts).toEqual(["1"]);
  await editor.apply({ io, first, second: first });
  await editor.send("io", "2");
  await editor.query({ wire: { from: "io", to: "second" } });
  await eventually(editor.texts).toEqual(["2"]);
  await editor.query({ wire: { from: "io", to: "" } });
  await eventually(editor.texts).toEqual(["1", "2"]);
});
