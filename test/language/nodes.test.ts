import { expect, test } from "vitest";
import { startAgent } from "../support/agent.ts";

const probe = { type: "probe", format: "json" };
const sink = (from, connection, settings = {}) => ({ type: "sink", from: [from], connection, ...settings });

test("an id beyond 2^53 keeps its digits through a guard, a set, a script and a template", async () => {
  const run = await startAgent({
    in: probe,
    out: probe,
    rest: probe,
    known: { type: "guard", from: ["in"], when: { "data.id": "9007199254740993" } },
    copy: { type: "set", from: ["known"], values: { "data.copy": "{{ data.id }}", "data.text": "#{{ data.id }}" } },
    next: { type: "script", from: ["copy"], code: "data.next = data.copy + 2n; console.log(data.id)" },
    send: sink("next", "out"),
    other: sink("known:else", "rest"),
  });
  await run.probe("in").push('{"id":9007199254740993}');
  await run.probe("in").push('{ "id": 9007199254740992 }');
  expect(run.probe("out").sent.map(({ text }) => text)).toEqual([
    '{"id":9007199254740993,"copy":9007199254740993,"text":"#9007199254740993","next":9007199254740995}',
  ]);
  expect(run.probe("rest").sent.map(({ text }) => text)).toEqual(['{ "id": 9007199254740992 }']);
  expect(run.logs).toContainEqual(expect.objectContaining({ node: "next", message: "9007199254740993" }));
});

test("a script's limits send one message to its error port, and the next goes through", async () => {
  const code = "const all = []; while (data === 'grow') all.push(new ArrayBuffer(1e6)); while (data === 'spin');";
  const run = await startAgent({
    in: probe,
    out: probe,
    risky: { type: "script", from: ["in"], code, timeout: "50ms", memory: 2 },
    send: sink("risky", "out"),
    report: sink("risky:error", "out", { body: "{{ headers.error }}" }),
  });
  for (const text of ['"spin"', '"grow"', '"fine"']) await run.probe("in").push(text);
  expect(run.probe("out").sent.map(({ value }) => value)).toEqual([
    expect.stringContaining("more than 50 ms"),
    expect.stringContaining("more than 2 MB"),
    "fine",
  ]);
});
