import { appendFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { renameNode } from "../../engine/flow/graph/rename.ts";
import { findRenames } from "../../renderer/values/find-renames.ts";
import { tempDir } from "../support/temp.ts";
import { fileWith, flowOf, LONG_WAIT, openEditor } from "./editor.ts";
import { countIn, retried } from "./failed.ts";

const count = { agent: "main", node: "count" };
const seen = { agent: "main", node: "seen" };
const counting = {
  ...flowOf({
    io: { type: "stdio" },
    seen: { type: "dedupe", from: ["io"], key: "{{ data }}", persist: true },
    count: { type: "script", from: ["seen"], persist: true, code: "state.n = (state.n ?? 0) + 1; shared.total++;" },
    print: { type: "sink", from: ["count"], connection: "io", body: "{{ data }} {{ shared.mode }}" },
  }),
  shared: { initial: { mode: "day", total: 0 }, persist: true },
};

async function rows(editor, owner, params = {}) {
  const view = await editor.call("values.read", { owner, ...params });
  return view.rows.map(({ key, text }) => `${key} ${text}`.trim());
}

async function start(editor, flow) {
  await editor.edit(flow);
  await editor.call("review.approve", { flow });
  expect(await editor.run(flow)).toEqual({ problems: [] });
}

async function typeIn(editor, line, printed) {
  await editor.call("run.input", { line });
  await expect.poll(() => editor.printed().at(-1), LONG_WAIT).toBe(printed);
}

describe("values", () => {
  test("and queues of a stopped flow are shown under names that are not saved yet, by environment", async () => {
    const editor = await openEditor();
    const queued = { jobs: { type: "queue" }, add: { type: "sink", from: ["count"], connection: "jobs" } };
    const flow = { ...counting, ...flowOf({ ...counting.agents.main.nodes, ...queued }) };
    const depths = async () =>
      (await editor.call("values.queues")).queues.map(({ name, messages }) => [name, messages]);
    await start(editor, flow);
    await typeIn(editor, "a\nb", "b day");
    await expect.poll(depths, LONG_WAIT).toEqual([["main/jobs", 2]]);
    await editor.call("run.stop");

    const main = renameNode(renameNode(flow.agents.main, "count", "tally"), "jobs", "work");
    const renamed = structuredClone({ ...flow, agents: { main } });
    renamed.agents.main.nodes.tally.code += " // No longer the same.";
    await editor.edit(renamed);
    const renames = Object.entries({ count: "tally", jobs: "work" }).map(([from, to]) => ({
      from: { ...count, node: from },
      to: { ...count, node: to },
    }));
    await editor.call("values.renamed", { id: editor.document.info.id, renames });
    const tally = { ...count, node: "tally" };
    await editor.call("values.set", { owner: tally, path: ["n"], value: 7 });
    expect(await rows(editor, tally)).toEqual(["n 7"]);
    expect(await depths()).toEqual([["main/work", 2]]);
    await start(editor, renamed);
    expect(await rows(editor, tally)).toEqual(["n 7"]);
    await editor.call("run.stop");
    await editor.call("environment.add", { name: "dev" });
    await editor.call("environment.switch", { name: "dev" });
    expect(await depths()).toEqual([]);
  });

  test("in a queue that no node has are a problem, running or stopped", async () => {
    const editor = await openEditor();
    const queued = { jobs: { type: "queue" }, add: { type: "sink", from: ["count"], connection: "jobs" } };
    const problems = async () => (await editor.call("values.queues")).problems.map(({ message }) => message);
    await start(editor, { ...counting, ...flowOf({ ...counting.agents.main.nodes, ...queued }) });
    await typeIn(editor, "a", "a day");
    await expect
      .poll(() => editor.call("values.queues"), LONG_WAIT)
      .toMatchObject({ queues: [{ messages: 1 }], problems: [] });
    await start(editor, counting);
    const left = [expect.stringContaining('1 message in the queue "main/jobs"')];
    await expect.poll(problems, LONG_WAIT).toEqual(left);
    await editor.call("run.stop");
    expect(await problems()).toEqual(left);
    await start(editor, counting);
    expect(await problems()).toEqual(left);
  });

  test("of a flow that is saved into another folder stay where it runs, which the editor is told", async () => {
    const editor = await openEditor();
    const told = () => editor.events("run.elsewhere").at(-1);
    const [first, second] = [tempDir("flow"), tempDir("flow")];
    for (const [dir, to, takesState] of [
      [editor.document.info.dir, first, true],
      [first, second, false],
    ]) {
      await start(editor, counting);
      expect(told()).toEqual({});
      await editor.call("document.save", { flow: counting, path: join(to, "a.flow.json") });
      expect(told()).toEqual({ dir, takesState });
      await editor.call("run.stop");
      expect(told()).toEqual({});
    }
  });

  test("are changed live and on disk, in the current environment alone, and follow a first save", async () => {
    const editor = await openEditor();
    await start(editor, counting);
    await typeIn(editor, "a\nb", "b day");
    expect(await rows(editor, seen)).toEqual(['"b"', '"a"']);
    await editor.call("values.set", { owner: "shared", path: ["mode"], value: "night" });
    await editor.call("values.set", { owner: seen, path: ['"a"'] });
    await typeIn(editor, "b\na", "a night");
    await editor.call("document.save", { flow: counting, path: join(tempDir("flow"), "a.flow.json") });
    await editor.call("run.stop");

    expect(await rows(editor, count)).toEqual(["n 3"]);
    await editor.call("values.add", { owner: count, path: [], key: "a.b", value: [1, 2] });
    await editor.call("values.add", { owner: count, path: ["a.b"], value: 2n ** 60n });
    await editor.call("values.set", { owner: count, path: ["a.b", 0] });
    await expect(editor.call("values.add", { owner: count, path: [], key: "n", value: 1 })).rejects.toThrow(/taken/);
    await expect(editor.call("values.set", { owner: count, path: ["x"], value: 1 })).rejects.toThrow(/no longer/);
    expect((await rows(editor, count, { open: { '["a.b"]': 100 } })).sort()).toEqual(
      ["n 3", "a.b [2 items]", "0 2", `1 ${2n ** 60n}`].sort(),
    );
    await editor.call("environment.add", { name: "production" });
    await editor.call("environment.switch", { name: "production" });
    expect(await rows(editor, count)).toEqual([]);
    await editor.call("values.clear");
    await editor.call("environment.switch", { name: "default" });
    expect(await rows(editor, "shared")).toEqual(['mode "night"', "total 3"]);
    await editor.call("values.clear", { owner: "shared" });
    expect([await rows(editor, "shared"), await rows(editor, seen)]).toEqual([
      ['mode "day"', "total 0"],
      ['"a"', '"b"'],
    ]);
    await editor.call("values.clear");
    expect([await rows(editor, count), await rows(editor, seen)]).toEqual([[], []]);
  });

  test("reach the editor only in part, and with their secrets hidden", async () => {
    const editor = await openEditor();
    await editor.call("secrets.set", { values: { WORD: "hunter2" } });
    const code = `
      shared.login = { password: "sword" + "fish", user: "me" };
      shared.copy = "It is " + shared.login.password + ", or " + data;
      shared.byWord = { [data]: 1 };
      shared.long = "x".repeat(500000);
      shared.many = Array.from({ length: 20000 }, (_, at) => at);`;
    const flow = flowOf({
      clock: { type: "timer", every: "10ms", count: 1, data: "${WORD}" },
      io: { type: "stdio" },
      fill: { type: "script", from: ["clock"], code },
      print: { type: "sink", from: ["fill", "io"], connection: "io", body: "filled" },
    });
    await start(editor, flow);
    await expect.poll(editor.printed, LONG_WAIT).toEqual(["filled"]);
    const open = { '["login"]': 100, '["byWord"]': 100, '["many"]': 100 };
    const view = await editor.call("values.read", { owner: "shared", open });
    expect(JSON.stringify(view).length).toBeLessThan(10_000);
    expect(await rows(editor, "shared", { open })).toEqual(
      expect.arrayContaining(['password "***"', 'copy "It is ***, or ***"', "*** 1", "19,900 more…"]),
    );
    const whole = (...path) => editor.call("values.get", { owner: "shared", path });
    expect(await Promise.all([whole("login"), whole("copy"), whole("long"), whole("login", "user")])).toEqual([
      { withheld: "secret" },
      { withheld: "secret" },
      { withheld: "large" },
      { json: '"me"' },
    ]);
    await editor.call("values.set", { owner: "shared", path: view.rows.find(({ key }) => key === "***").path });
    expect(await rows(editor, "shared", { filter: "BYW" })).toEqual(["byWord {0 fields}"]);
    expect(JSON.stringify(editor.frames)).not.toMatch(/hunter2|swordfish/);
  });
});

describe("after a rename", () => {
  const code =
    'if (data === "bad" && !shared.fixed) throw new Error("no"); state.n = (state.n ?? 0) + 1; data += state.n;';
  const agentOf = (tail) => ({
    nodes: {
      log: { type: "file", path: "a.log", tail },
      count: { type: "script", from: ["log"], persist: true, code },
      io: { type: "stdio" },
      print: { type: "sink", from: ["count"], connection: "io" },
    },
  });

  async function begin(agent) {
    let flow = { version: 1, agents: { main: agent } };
    const path = fileWith(flow);
    const log = join(dirname(path), "a.log");
    writeFileSync(log, "bad\na\n");
    const editor = await openEditor({ path });
    await start(editor, flow);
    await expect.poll(editor.printed, LONG_WAIT).toEqual(["a1"]);
    await countIn(editor).toBe(1);
    const edit = async (agents) => {
      const next = { version: 1, agents };
      await editor.call("values.renamed", { id: editor.document.info.id, renames: findRenames(flow, next) });
      await editor.edit(next);
      flow = next;
      return flow;
    };
    return { editor, edit, path, append: (line) => appendFileSync(log, `${line}\n`) };
  }

  test("a live edit carries on with the read position, the state and the failed messages", async () => {
    const { editor, edit, append } = await begin(agentOf(true));
    const renamed = renameNode(renameNode(agentOf(true), "log", "lines"), "count", "tally");
    await edit({ main: renamed });
    await edit({ shop: renamed });
    // With other code, only the editor can know that it is the same script.
    const tally = { ...renamed.nodes.tally, code: code.replace("!shared.fixed", "false") };
    const flow = await edit({ shop: { nodes: { ...renamed.nodes, tally } } });
    expect(await editor.run(flow, ["main", "shop"])).toEqual({ problems: [] });
    append("b");
    await expect.poll(() => editor.printed().at(-1), LONG_WAIT).toBe("b2");
    const [row] = (await editor.call("failed.page", { flow, offset: 0 })).rows;
    expect(row).toMatchObject({ agent: "shop", source: "lines", node: "tally" });
    expect(await retried(editor, { flow, which: { id: row.id } })).toMatchObject({ delivered: 1 });
    await expect.poll(editor.printed, LONG_WAIT).toEqual(["a1", "b2", "bad3"]);
  });

  test("queued messages follow, live and stopped, where only the editor can tell which node is which", async () => {
    const queues = (first, second, read = undefined) => ({
      nodes: {
        io: { type: "stdio" },
        [first]: { type: "queue" },
        [second]: { type: "queue" },
        one: { type: "sink", from: ["io"], connection: first, body: "first {{ data }}" },
        two: { type: "sink", from: ["io"], connection: second, body: "second {{ data }}" },
        print: { type: "sink", from: read ? [read] : ["two"], connection: "io", body: "{{ data }}" },
      },
    });
    let flow = { version: 1, agents: { main: queues("a", "b") } };
    const editor = await openEditor({ path: fileWith(flow) });
    const edit = async (agents) => {
      const next = { version: 1, agents };
      await editor.call("values.renamed", { id: editor.document.info.id, renames: findRenames(flow, next) });
      await editor.edit(next);
      flow = next;
    };
    await start(editor, flow);
    await editor.call("run.input", { line: "x" });
    await expect.poll(editor.printed, LONG_WAIT).toHaveLength(1);
    await edit({ shop: queues("c", "d", "d") });
    expect(await editor.run(flow, ["main", "shop"])).toEqual({ problems: [] });
    await expect.poll(() => editor.printed().at(-1), LONG_WAIT).toBe("second x");
    await editor.call("run.stop");
    await edit({ shop: queues("e", "f", "e") });
    await start(editor, flow);
    await expect.poll(() => editor.printed().at(-1), LONG_WAIT).toBe("first x");
  });

  test("state goes back to the file's names when the edit is discarded", async () => {
    const { editor, edit, append, path } = await begin(agentOf(false));
    await expect.poll(editor.states, LONG_WAIT).toEqual({ main: "stopped" });
    append("b");
    await start(editor, await edit({ shop: renameNode(agentOf(false), "log", "lines") }));
    await expect.poll(editor.printed, LONG_WAIT).toEqual(["a1", "b2"]);
    await editor.call("document.new");
    append("c");
    const { opened } = await editor.call("document.open", { path });
    await start(editor, opened.flow);
    await expect.poll(editor.printed, LONG_WAIT).toEqual(["c3"]);
    expect((await editor.call("failed.page", { flow: opened.flow, offset: 0 })).rows).toMatchObject([
      { agent: "main", source: "log" },
    ]);
  });
});

test("each instance of a subflow has its own state, and an agent that is not applied keeps its old subflow", async () => {
  const withStep = (step) => ({
    version: 1,
    subflows: {
      tally: {
        nodes: {
          add: { type: "script", from: ["input"], code: `state.step = ${step}; state.n = (state.n ?? 0) + 1;` },
        },
      },
    },
    agents: Object.fromEntries(
      ["one", "two"].map((name) => [
        name,
        { nodes: { clock: { type: "timer", every: "20ms" }, hot: { type: "subflow", use: "tally", from: ["clock"] } } },
      ]),
    ),
  });
  const editor = await openEditor();
  const rowsOf = (agent) => rows(editor, { agent, node: "hot/add" });
  await start(editor, withStep(1));
  expect(await editor.run(withStep(2), ["two"])).toEqual({ problems: [] });
  await expect.poll(() => rowsOf("two"), LONG_WAIT).toContain("step 2");
  await editor.call("values.clear", { owner: { agent: "one", node: "hot/add" } });
  await expect.poll(() => rowsOf("one"), LONG_WAIT).toContain("step 1");
});
