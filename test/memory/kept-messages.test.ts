import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempDir } from "../support/temp.ts";
import { flowOf, IO, startFlow, through } from "./flow.ts";

const WAIT = { type: "debounce", for: "1h", key: "{{ data.id }}" };
const WATCH = { ...WAIT, silence: true };
const SOON = { for: "1ms" };

const fileIn = (dir) => join(dir, ".swarmwire-state", "test.node.json");
const warningsOf = ({ logs }) => logs.filter(({ level }) => level === "warn").map(({ message }) => message);
const sentBy = ({ io }) => io.sent.map(({ value }) => value);

function crashed(dir) {
  const copy = tempDir("crash");
  cpSync(dir, copy, { recursive: true });
  return copy;
}

const RENAMED = [
  ["a new name", (node) => flowOf(through(node, "fresh"))],
  ["a new agent", (node) => flowOf(through(node), undefined, "other")],
  [
    "a subflow",
    (node) => ({
      ...flowOf(through({ type: "subflow", use: "f" }, "one")),
      subflows: { f: { nodes: { node: { ...node, from: ["input"] } }, outputs: { main: ["node"] } } },
    }),
  ],
] as const;

/** A folder in which `node` watches one key. */
async function watching(nodes = through(WATCH)) {
  const run = await startFlow(flowOf(nodes));
  await run.send({ id: 1 });
  await run.stop();
  return run.dir;
}

test("an acknowledged message follows a rename after a kill, and passes once", async () => {
  const version = (name) => flowOf({ ...through(WAIT, name), io: { ...IO, window: 1 } });
  const run = await startFlow(version("node"));
  await run.send({ id: 1 });
  const dir = crashed(run.dir);
  for (const expected of [[{ id: 1 }], []]) {
    const next = await startFlow(version("fresh"), { dir });
    await next.stop();
    expect([sentBy(next), warningsOf(next)]).toEqual([expected, []]);
  }
});

test.each(RENAMED)("a watch follows to %s, at a start and live", async (_, renamed) => {
  const live = await startFlow(flowOf(through(WATCH)));
  await live.send({ id: 1 });
  await live.flow.apply(renamed(WATCH));
  for (const run of [live, await startFlow(renamed(WATCH), { dir: await watching() })]) {
    await run.flow.apply(renamed({ ...WATCH, ...SOON }));
    await expect.poll(() => sentBy(run)).toEqual([{ id: 1 }]);
    await run.stop();
    const again = await startFlow(flowOf({ io: IO }), { dir: run.dir });
    expect([...warningsOf(run), ...warningsOf(again)]).toEqual([]);
  }
});

test("a watch follows a rename that is announced, whatever else changes", async () => {
  const run = await startFlow(flowOf(through(WATCH)));
  await run.send({ id: 1 });
  const rename = { from: { agent: "test", node: "node" }, to: { agent: "test", node: "fresh" } };
  await run.flow.apply(flowOf(through({ ...WATCH, ...SOON }, "fresh")), undefined, [], [rename]);
  await expect.poll(() => sentBy(run)).toEqual([{ id: 1 }]);
});

test("what cannot follow is warned of, once a run, and comes back with the name", async () => {
  const warning = [expect.stringMatching(/test\/node .* 1 watched key\. .*"node".*test\.node\.json/)];
  const run = await startFlow(flowOf(through(WATCH)));
  await run.send({ id: 1 });
  for (const label of ["a", "b"]) await run.flow.apply(flowOf({ io: { ...IO, label } }));
  await run.stop();
  const next = await startFlow(flowOf(through({ ...WATCH, for: "2h" }, "fresh")), { dir: run.dir });
  expect([warningsOf(run), warningsOf(next)]).toEqual([warning, warning]);
  await next.flow.apply(flowOf(through({ ...WATCH, ...SOON })));
  await expect.poll(() => sentBy(next)).toEqual([{ id: 1 }]);
});

test("a twin does not take over from a node that is removed", async () => {
  const dir = await watching({ ...through(WATCH), twin: { ...WATCH, from: ["io"] } });
  expect(warningsOf(await startFlow(flowOf(through(WATCH, "twin")), { dir }))).toHaveLength(1);
});

test("a key's newer message reaches the disk by itself", async () => {
  const run = await startFlow(flowOf(through(WATCH)), { dir: await watching() });
  const before = readFileSync(fileIn(run.dir), "utf8");
  await run.send({ id: 1, isNew: true });
  await expect.poll(() => readFileSync(fileIn(run.dir), "utf8"), { timeout: 30_000 }).not.toBe(before);
  const next = await startFlow(flowOf(through({ ...WATCH, ...SOON })), { dir: crashed(run.dir) });
  await expect.poll(() => sentBy(next)).toEqual([{ id: 1, isNew: true }]);
});

test("one changed byte in a kept message stops the start", async () => {
  const dir = await watching();
  const file = JSON.parse(readFileSync(fileIn(dir), "utf8"));
  file.kept[0].message = btoa(atob(file.kept[0].message).replace(":1}", ":2}"));
  writeFileSync(fileIn(dir), JSON.stringify(file));
  await expect(startFlow(flowOf(through(WATCH)), { dir })).rejects.toThrow("damaged");
});

test("a write adds only what has changed, and a kill in the middle of one loses nothing before it", async () => {
  const flow = flowOf({ ...through(WAIT), io: { ...IO, window: 1 } });
  const run = await startFlow(flow);
  await run.send({ id: 1 });
  const first = readFileSync(fileIn(run.dir), "utf8");
  for (const data of [{ id: 2 }, { id: 1, newer: true }, { id: 3 }]) await run.send(data);
  const text = readFileSync(fileIn(run.dir), "utf8");
  expect(text.startsWith(first)).toBe(true);
  const dir = crashed(run.dir);
  writeFileSync(fileIn(dir), `${text}[[9,{"owed":tr`);
  const next = await startFlow(flow, { dir });
  await next.stop();
  expect(sentBy(next)).toEqual([{ id: 2 }, { id: 1, newer: true }, { id: 3 }]);
  expect(JSON.parse(readFileSync(fileIn(dir), "utf8")).kept).toEqual([]);
});

test("a CSV row that is restored keeps its layout, and so goes under the file's one header", async () => {
  const version = (more) =>
    flowOf({
      io: IO,
      row: { type: "convert", action: "encode", format: "csv", delimiter: ";", from: ["io"] },
      node: { ...WATCH, key: "{{ data }}", from: ["row"], ...more },
      file: { type: "file", path: "out.csv" },
      write: { type: "sink", from: ["node"], connection: "file" },
    });
  const first = await startFlow(version({}));
  await first.send({ a: 1, b: 2 }, { b: 4, a: 3 });
  await first.stop();
  const run = await startFlow(version(SOON), { dir: first.dir });
  await expect.poll(() => run.stats().nodes.write.out.main).toBe(2);
  expect(readFileSync(join(run.dir, "out.csv"), "utf8")).toBe("a;b\n1;2\n3;4\n");
});
