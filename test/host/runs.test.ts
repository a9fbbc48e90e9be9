import { expect, test } from "vitest";
import { CONSOLE_LINES } from "../../host/api/run.ts";
import { freePort } from "../support/ports.ts";
import { flowOf, LONG_WAIT, openEditor } from "./editor.ts";

const echo = (body) => ({
  io: { type: "stdio", format: "json" },
  print: { type: "sink", from: ["io"], connection: "io", format: "raw", body },
});
const ticks = (body, timer = {}) => ({
  clock: { type: "timer", every: "10ms", ...timer },
  out: { type: "stdio" },
  print: { type: "sink", from: ["clock"], connection: "out", body },
});

test("stdio is the console, run after run", async () => {
  const editor = await openEditor();
  for (const count of [1, 2]) {
    await editor.run(flowOf(echo("got {{ data.id }}")));
    await editor.call("run.input", { line: '{"id": 9007199254740993}' });
    await expect.poll(editor.printed, LONG_WAIT).toEqual(Array(count).fill("got 9007199254740993"));
    await editor.call("run.stop");
    expect(editor.states()).toEqual({ main: "stopped" });
  }
});

test("an edit goes live without a gap, and a broken one leaves the old version running", async () => {
  const editor = await openEditor();
  const last = () => editor.printed().at(-1);
  await editor.run(flowOf(ticks("old {{ headers.tick }}", { every: "50ms" })));
  await expect.poll(last, LONG_WAIT).toMatch(/^old/);
  const { problems } = await editor.run(flowOf(ticks("broken {{ 1 + }}", { every: "50ms" })));
  expect(problems).toMatchObject([{ node: "print", setting: ["body"] }]);
  const before = last();
  await expect.poll(last, LONG_WAIT).not.toBe(before);
  await editor.run(flowOf(ticks("new {{ headers.tick }}", { every: "50ms" })));
  await expect.poll(last, LONG_WAIT).toMatch(/^new/);
  await editor.call("run.stop");
  expect(editor.printed().join("\n")).toMatch(/^(old \d+\n)+(new \d+\n?)+$/);
  const numbers = editor.printed().map((line) => Number(line.slice(4)));
  expect(numbers).toEqual(numbers.map((_, index) => numbers[0] + index));
});

test("agents start and stop one by one, and another's edit is not applied on the way", async () => {
  const editor = await openEditor();
  const flow = (a) => ({ version: 1, agents: { a: { nodes: ticks(a) }, b: { nodes: ticks("b") } } });
  await editor.run(flow("a"), ["a"]);
  expect(editor.states()).toEqual({ a: "running" });
  await editor.run(flow("edited"), ["b"]);
  await expect
    .poll(
      () => editor.printed().lastIndexOf("a") > editor.printed().indexOf("b") && editor.printed().includes("b"),
      LONG_WAIT,
    )
    .toBe(true);
  await editor.call("run.stop", { agent: "a" });
  expect(editor.states()).toEqual({ a: "stopped", b: "running" });
  expect(editor.printed()).not.toContain("edited");
  await editor.call("document.new");
  expect(editor.states()).toEqual({});
});

test("a graceful stop that cannot finish is aborted on request, and says what was left", async () => {
  const editor = await openEditor();
  const down = { type: "socket", connect: `tcp://127.0.0.1:${await freePort()}` };
  await editor.run(flowOf({ ...ticks("tick", { count: 1 }), out: down }));
  await expect.poll(() => JSON.stringify(editor.events("run.stats")), LONG_WAIT).toContain('"inFlight":1');
  const drained = editor.call("run.stop");
  await expect.poll(editor.states, LONG_WAIT).toEqual({ main: "stopping" });
  await Promise.all([editor.call("run.stop", { now: true }), drained]);
  expect(editor.states()).toEqual({ main: "stopped" });
  expect(JSON.stringify(editor.events("run.console"))).toMatch(/unfinished message/);
});

test("an unset variable stops the start by name, and a stored one is used", async () => {
  const editor = await openEditor("next", { environment: { WORD: "from the environment" } });
  const flow = flowOf(ticks("{{ data }}", { count: "${COUNT}", data: "${WORD}" }));
  expect((await editor.run(flow)).problems[0].message).toContain("COUNT");
  await editor.call("secrets.set", {
    values: { COUNT: "2", WORD: "stored" },
    readable: { flow, names: ["COUNT", "WORD"] },
  });
  await editor.run(flow);
  await expect.poll(editor.states, LONG_WAIT).toEqual({ main: "stopped" });
  expect(editor.printed()).toEqual(["stored", "stored"]);
});

test("the editor receives only the last lines of a flood, and only the stats that changed", async () => {
  const editor = await openEditor();
  await editor.run(flowOf({ ...echo("{{ data }}"), quiet: { type: "guard", from: ["io:error"], when: "data" } }));
  const received = editor.events("run.stats").length;
  await editor.call("run.input", { line: Array.from({ length: 20_000 }, (_, index) => index).join("\n") });
  await expect.poll(() => editor.printed().at(-1), LONG_WAIT).toBe("19999");
  expect(Math.max(...editor.events("run.console").map(({ lines }) => lines.length))).toBeLessThanOrEqual(CONSOLE_LINES);
  const changed = editor
    .events("run.stats")
    .slice(received)
    .flatMap(({ agents }) => Object.keys(agents.main.nodes));
  expect([...new Set(changed)].sort()).toEqual(["io", "print"]);
});
