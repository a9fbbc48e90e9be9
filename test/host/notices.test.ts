import { expect, test } from "vitest";
import { repaired } from "../../engine/flow/check/repair.ts";
import { freePort } from "../support/ports.ts";
import { flowOf, LONG_WAIT, openEditor } from "./editor.ts";

/** Runs a webhook and `nodes`, and sends it `bodies` as JSON. */
async function running(nodes, bodies, source = {}) {
  const editor = await openEditor();
  const listen = await freePort();
  let flow = flowOf({ in: { type: "http", listen, format: "auto", ...source }, out: { type: "stdio" }, ...nodes });
  let sent = 0;
  const notices = () => editor.call("debug.notices", { flow, agent: "main" });
  const apply = async () => expect(await editor.run(flow)).toEqual({ problems: [] });
  async function send(...more) {
    for (const body of more) {
      const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
      await expect
        .poll(
          () =>
            fetch(`http://127.0.0.1:${listen}/?page=2`, request).then(
              (r) => r.text(),
              () => undefined,
            ),
          LONG_WAIT,
        )
        .toBeDefined();
    }
    sent += more.length;
    await expect.poll(() => editor.events("debug.messages").at(-1)?.seen, LONG_WAIT).toBe(sent);
    return notices();
  }
  function repair({ node, repair: edit }) {
    const [{ nodes: now }, name] = [flow.agents.main, edit.node ?? node];
    flow = flowOf({ ...now, [name]: repaired(now[name], edit) });
    return flow.agents.main.nodes[name];
  }
  await editor.call("debug.query", { agent: "main", text: "", failuresOnly: false, paused: false });
  await apply();
  return { found: await send(...bodies), notices, send, repair, apply };
}

const guard = (when) => ({ check: { type: "guard", from: ["in"], when } });
const say = (body, from = "in") => ({ say: { type: "sink", from: [from], connection: "out", body } });

test.each([
  ["data.totl", { total: 1 }, "data.total"],
  ["data.orderId", { order_id: 1 }, "data.order_id"],
  ["data.temp", { main: { temp: 1 } }, "data.main.temp"],
  ["data.temperature", { main: { temp: 1 } }, "data.main.temp"],
  ["data.payload.total", { total: 1 }, "data.total"],
  ["data.usr.name.toUpperCase()", { user: { name: "a" } }, "data.user.name.toUpperCase()"],
  ["data.id", [{ id: 1 }], "data[0].id"],
  ["data.page", { a: 1 }, "headers.query.page"],
])("%s, missing in %j, is repaired to %s, and the notice goes before that is applied", async (path, body, meant) => {
  const { found, repair, notices } = await running(say(`It is {{ ${path} }}.`), [body]);
  expect(found).toMatchObject([{ node: "say", setting: ["body"], severity: "warning" }]);
  expect(repair(found[0]).body).toBe(`It is {{ ${meant} }}.`);
  expect(await notices()).toEqual([]);
});

test("a field that is near nothing is reported with those that are there, until one message has it", async () => {
  const { found, send } = await running(guard({ "data.alarm": true }), [{ a: 1 }, { a: 2 }]);
  expect(found).toEqual([]);
  expect(await send({ b: 1, c: 2 })).toMatchObject([
    { message: "data.alarm is missing in all of the last 3 messages.", mend: "data has b, c." },
  ]);
  expect(await send({ alarm: true })).toEqual([]);
});

test("a guard that now and then gets broken JSON says so, and says nothing of a field that is only rare", async () => {
  const { found, send } = await running(guard({ "data.total": { gt: 1 } }), [{ total: 2 }, { a: 1 }, '{"total": 2}']);
  expect(found).toEqual([]);
  expect(await send('{"total": 2,')).toMatchObject([{ title: "data is not valid JSON" }]);
});

test("a guard says when some senders spell a field another way", async () => {
  const { found } = await running(guard({ "data.temp": { gt: 1 } }), [{ temp: 2 }, { temperature: 2 }, { a: 1 }]);
  expect(found).toMatchObject([
    { message: "data.temp is missing in 2 of the last 3 messages. In one of them, data has temperature." },
  ]);
});

test("null is noticed where it leaves a blank, and not where it stays null", async () => {
  const { found } = await running(say('{"a": "{{ data.a }}", "b": {{ data.b }}}'), [{ a: null, b: null }]);
  expect(found).toMatchObject([{ title: "data.a is sometimes null" }]);
});

test("a field that a script puts on a list is noticed", async () => {
  const { found } = await running({ n: { type: "script", from: ["in"], code: "data.number = 1;" } }, [[1], { a: 1 }]);
  expect(found).toMatchObject([{ title: "data.number is not kept" }]);
});

test("correct flows get no notice", async () => {
  const nodes = {
    ...guard([{ "data.total": { gt: 100 } }, { "data.vip": { exists: true } }]),
    add: { type: "set", from: ["in"], values: { "data.seen": true }, remove: ["data.tmp"] },
    rare: { type: "set", from: ["add"], when: { "data.total": 0 }, values: { "vars.why": "{{ data.reason }}" } },
    code: { type: "script", from: ["rare"], code: "if (data.error) return null; data.n = data.items.length;" },
    ...say('{{ data.name.trim() }} {{ data.note ?? "" }} {{ data.items.map((item) => item) }}', "code"),
  };
  const orders = [50, 150, 70].map((total) => ({ total, name: "a", items: [] }));
  expect((await running(nodes, orders)).found).toEqual([]);
  expect((await running(say(undefined), orders, { format: "raw" })).found).toEqual([]);
});

test("JSON held as text is reported where one click fixes it, and old messages do not bring it back", async () => {
  const { found, repair, apply, notices, send } = await running(
    guard({ "data.total": { gt: 100 } }),
    [{ total: 150 }],
    { format: "raw" },
  );
  expect(found).toMatchObject([{ node: "in", title: "data is JSON held as text" }]);
  expect(repair(found[0]).format).toBe("auto");
  await apply();
  expect([await notices(), await send({ total: 150 })]).toEqual([[], []]);
  const inner = await running(say("Hi {{ data.Message.name }}"), [{ Message: '{"name":"a"}' }]);
  expect(inner.found).toMatchObject([{ node: "say", mend: expect.stringContaining("decodes data.Message") }]);
});

test("a guard that never matches shows what it read, and offers a value that differs only in case", async () => {
  const never = await running(
    guard({ "data.total": { gt: 100 } }),
    [1, 2, 3].map((total) => ({ total })),
  );
  expect(never.found).toMatchObject([{ title: "Nothing has matched", mend: "data.total was 3, 2, 1." }]);
  expect(await never.send({ total: 101 })).toEqual([]);
  const { found, repair, notices } = await running(guard({ "data.state": "on" }), [{ state: "ON" }]);
  expect(repair(found[0]).when).toEqual({ "data.state": "ON" });
  expect(await notices()).toEqual([]);
});

test("a notice shows no secret", async () => {
  const bodies = [1, 2, 3].map((n) => ({ password: `hunter2-hunter${n}` }));
  const { found } = await running(guard({ "data.password": "HUNTER2-hunter1" }), bodies);
  expect(found).toHaveLength(1);
  expect(JSON.stringify(found)).not.toContain("hunter2");
});

test("callers whom a guard keeps from the answer are reported, with the wire that would reach it", async () => {
  const answer = { type: "sink", from: ["check"], connection: "in", action: "reply", body: "ok" };
  const { found, repair, notices } = await running({ ...guard({ "data.n": 1 }), answer }, [{ n: 1 }, { n: 2 }]);
  expect(found).toMatchObject([{ node: "check", message: expect.stringContaining("get an empty 200") }]);
  expect(repair(found[0]).from).toEqual(["check", "check:else"]);
  expect(await notices()).toEqual([]);
});

test("a field that a template lacks in some messages is reported, unless it has a default", async () => {
  const bodies = [{ name: "a" }, { title: "b" }, { name: "c" }];
  const { found } = await running(say("New: {{ data.name }} {{ data.title ?? '' }}"), bodies);
  expect(found).toMatchObject([
    { message: "data.name is missing in 1 of the last 3 messages. In one of them, data has title." },
  ]);
});

test("a node's own spec notices a list in a wrapper, and a time stamp that defeats a comparison", async () => {
  const nodes = {
    each: { type: "split", from: ["in"] },
    changed: { type: "dedupe", from: ["in"], drop: "unchanged" },
    ...say("Got {{ data.id }}", "each"),
  };
  const { found, repair } = await running(
    nodes,
    [1, 2, 3].map((time) => ({ time, items: [{ id: 1 }] })),
  );
  expect(found.map(({ title }) => title).sort()).toEqual(["Every message passes", "data is an object, not a list"]);
  expect(repair(found.find(({ node }) => node === "each")).path).toBe("data.items");
});

test.each([
  [{ "data.line": { contains: "ERROR" } }, ["ERROR a"], { data: { contains: "ERROR" } }],
  [
    { "data.mail": { empty: false } },
    [{ email: "a" }, { email: "b" }, { name: "c" }],
    { "data.email": { empty: false } },
  ],
])("the condition %j, for %j, is repaired to %j", async (when, bodies, meant) => {
  const { found, repair } = await running(guard(when), bodies);
  expect(repair(found[0]).when).toEqual(meant);
});

test.each([
  ["{{ data.qty }} at data.price, see data.gov", "{{ data.qty }} at {{ data.price }}, see data.gov"],
  ["qty * price", "{{ data.qty * data.price }}"],
  ['{"qty": "{qty}", "other": "{other}"}', '{"qty": "{{ data.qty }}", "other": "{other}"}'],
])("the text %s names fields of the message, and is repaired to %s", async (body, meant) => {
  const { found, repair } = await running(say(body), [{ qty: 2, price: 3 }]);
  expect(found).toHaveLength(1);
  expect(repair(found[0]).body).toBe(meant);
});

test("a switch is watched case by case, and a repair leaves the names of its ports alone", async () => {
  const cases = [
    { port: "Paid", when: { "data.kind": "Paid" } },
    { port: "big", when: { "data.total": { gt: 100 } } },
  ];
  const nodes = { route: { type: "switch", from: ["in"], cases }, ...say("Thanks", "route:Paid") };
  const { found, repair } = await running(nodes, [{ kind: "paid", total: 1 }, { total: 200 }]);
  expect(found).toMatchObject([{ title: "Nothing has matched Paid", setting: ["cases", 0, "when"] }]);
  expect(repair(found[0]).cases).toEqual([{ port: "Paid", when: { "data.kind": "paid" } }, cases[1]]);

  const typo = await running(nodes, [{ kind: "Paid", totals: 1 }]);
  expect(typo.found).toMatchObject([{ title: "data.total is missing", setting: ["cases", 1, "when"] }]);
});
