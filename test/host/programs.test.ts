/** The editor starts a program only after its review has shown the whole command. Each start adds a line to `started`. */
import { readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { eventually, linesIn, sh } from "../command/programs.ts";
import { tempDir } from "../support/temp.ts";
import { fileWith, flowOf, openEditor } from "./editor.ts";

const REFUSED = /Review (the command|what the flow)/;
const run = sh('echo "$*" >> started; echo "$*"', "--");
const nodes = {
  io: { type: "stdio" },
  program: { type: "command", run },
  ask: { type: "sink", from: ["io"], connection: "program", args: ["{{ data }}"] },
  print: { type: "sink", from: ["ask"], connection: "io" },
};
const withProgram = (settings) => flowOf({ ...nodes, program: { ...nodes.program, ...settings } });

async function programsOf(editor, flow) {
  const { review } = await editor.call("review.check", { flow, always: true });
  return review.flatMap(({ touches }) => touches.flatMap(({ program }) => program ?? []));
}

async function approved(flow) {
  const path = fileWith(flow);
  const editor = await openEditor({ path });
  await editor.call("review.approve", { flow });
  expect(await editor.needsReview(flow)).toBe(false);
  return { editor, path, dir: dirname(path) };
}

test("a command that was typed here is reviewed too, and nothing else starts it or stands for consent", async () => {
  const editor = await openEditor();
  const flow = flowOf(nodes);
  const path = join(tempDir("saved"), "a.flow.json");
  const inAgent = { flow, agent: "main" };
  await editor.edit(flow);
  await editor.call("document.save", { flow, path });
  await editor.call("review.pasted", { flow: flowOf({ other: { type: "guard" } }) });
  const { id } = await editor.call("debug.dryRun", { ...inAgent, test: { input: [{ from: "io", raw: "dry" }] } });
  await editor.call("debug.preview", { ...inAgent, node: "ask", key: id });
  await expect(editor.call("debug.probe", { ...inAgent, node: "program" })).rejects.toThrow(REFUSED);
  await expect(editor.run(flow)).rejects.toThrow(REFUSED);

  const only = { agent: "main", node: "program" };
  await editor.call("review.approve", { flow, only });
  expect(await editor.call("debug.probe", { ...inAgent, node: "program" })).toMatchObject({ ok: true });
  // That review did not show the sink's arguments.
  await expect(editor.run(flow)).rejects.toThrow(REFUSED);

  await editor.call("review.approve", { flow });
  expect(await editor.run(flow)).toEqual({ problems: [] });
  await editor.call("run.input", { line: "real" });
  await eventually(editor.printed).toEqual(["real"]);
  expect(linesIn(dirname(path), "started")).toEqual(["real"]);
});

test("consent outlives a save and a restart, but not a change on disk or another folder", async () => {
  const flow = flowOf(nodes);
  const { editor, path } = await approved(flow);
  await editor.call("document.save", { flow });
  const again = await openEditor({ path }, { home: editor.home });
  expect(await again.needsReview(again.document.flow)).toBe(false);

  writeFileSync(path, readFileSync(path, "utf8").replace('["{{ data }}"]', '["{{ data }}", "more"]'));
  await again.call("document.revert");
  const changed = JSON.parse(readFileSync(path, "utf8"));
  await expect(again.run(changed)).rejects.toThrow(REFUSED);

  await editor.call("document.save", { flow, path: join(tempDir("elsewhere"), "a.flow.json") });
  await expect(editor.run(flow)).rejects.toThrow(REFUSED);
});

test("a change to anything that the review shows needs another, and a rename or a limit does not", async () => {
  const { editor } = await approved(flowOf(nodes));
  const { program, ask, ...others } = nodes;
  const renamed = flowOf({ ...others, tool: { ...program, timeout: "5s" }, ask: { ...ask, connection: "tool" } });
  expect(await editor.needsReview(renamed)).toBe(false);
  const pasted = { ...ask, args: ["pasted"] };
  await editor.call("review.pasted", { flow: flowOf({ pasted }) });
  const changes = [
    flowOf({ ...nodes, pasted }),
    flowOf({ ...nodes, ask: { ...ask, body: "other input" } }),
    flowOf({ ...nodes, print: { ...nodes.print, from: ["program"] } }),
    withProgram({ run: [...run, ""] }),
    withProgram({ env: { A: "b" } }),
    withProgram({ folder: ".." }),
  ];
  for (const flow of changes) await expect(editor.run(flow)).rejects.toThrow(REFUSED);
});

test("the review shows a command that a subflow's parameter and a shared connection make", async () => {
  const flow = {
    ...flowOf({ io: nodes.io, inner: { type: "subflow", use: "job", from: ["io"], params: { what: "given" } } }),
    connections: { tool: { type: "command", run, env: { MODE: "fast" } } },
    subflows: {
      job: {
        params: { what: {} },
        nodes: {
          program: { type: "command", use: "tool" },
          ask: { ...nodes.ask, from: ["input"], args: ["{{ params.what }}"] },
        },
      },
    },
  };
  const path = fileWith(flow);
  const editor = await openEditor({ path });
  await expect(editor.run(flow)).rejects.toThrow(REFUSED);
  expect(await programsOf(editor, flow)).toEqual([
    {
      words: [...run, "given"],
      env: [{ name: "MODE", value: "fast", loadsCode: false }],
      folder: realpathSync(dirname(path)),
      sink: { name: "inner/ask" },
      unshown: [],
    },
  ]);
});

test("a variable is shown with its value, and a new value needs a review, also for an agent that keeps running", async () => {
  const flow = withProgram({ run: [...run, "${WHAT}"] });
  flow.agents.other = { nodes: { clock: { type: "timer", every: "1h" } } };
  const editor = await openEditor({ path: fileWith(flow) });
  const set = (WHAT) => editor.call("secrets.set", { values: { WHAT }, readable: { flow, names: ["WHAT"] } });
  expect(await programsOf(editor, flow)).toMatchObject([{ unshown: [{ name: "WHAT", why: "unset" }] }]);
  await editor.call("review.approve", { flow });
  await set("first");
  await expect(editor.run(flow)).rejects.toThrow(REFUSED);
  expect(await programsOf(editor, flow)).toMatchObject([{ words: [...run, "first", "{{ data }}"], unshown: [] }]);
  await editor.call("review.approve", { flow });
  expect(await editor.run(flow)).toEqual({ problems: [] });
  await set("second");
  await expect(editor.run(flow, ["other"])).rejects.toThrow(/command of "program".*agent "main"/);
});

test("a secret cannot be agreed to where it would decide what runs, and is never shown", async () => {
  const editor = await openEditor({ path: fileWith(flowOf(nodes)) });
  await editor.call("secrets.set", { values: { HIDDEN: "touch made" } });
  const places = [
    { run: ["sh", "-c", "${HIDDEN:-true}"] },
    { folder: "${HIDDEN}" },
    { env: { NODE_OPTIONS: "${HIDDEN}" } },
  ];
  for (const flow of places.map(withProgram)) {
    expect(await programsOf(editor, flow)).toMatchObject([{ unshown: [{ name: "HIDDEN", why: "secret" }] }]);
    await editor.call("review.approve", { flow });
    await expect(editor.run(flow)).rejects.toThrow(REFUSED);
  }
  const flow = withProgram({ env: { LOGIN: "${HIDDEN}" } });
  await editor.call("review.approve", { flow });
  expect(await editor.run(flow)).toEqual({ problems: [] });
  expect(JSON.stringify(editor.frames)).not.toContain("touch made");
});

test("a sink that is pasted onto any trusted connection is reviewed, if it reaches something new", async () => {
  const own = { io: nodes.io, web: { type: "http" } };
  const sinkTo = (url) => ({ type: "sink", from: ["io"], connection: "web", url });
  const flow = flowOf({ ...own, mine: sinkTo("https://a.example.com/") });
  const editor = await openEditor();
  await editor.edit(flow);
  for (const [url, isNew] of [
    ["https://a.example.com/", false],
    ["https://b.example.com/", true],
  ]) {
    await editor.call("review.pasted", { flow: flowOf({ pasted: sinkTo(url) }) });
    expect(await editor.needsReview(flowOf({ ...flow.agents.main.nodes, pasted: sinkTo(url) }))).toBe(isNew);
  }
});
