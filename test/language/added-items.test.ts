/** Lists and rows that a flow writes by hand: a message's value adds no item to them, or the log says that it can. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startAgent } from "../support/agent.ts";

/** Sends messages down a chain of nodes, and then to a file, whose name says how its values are escaped. */
async function written(file: string, chain: object[], body: string, inputs: unknown[]) {
  const steps = chain.map((node, index) => [`n${index + 1}`, { ...node, from: [`n${index}`] }]);
  const run = await startAgent({
    n0: { type: "probe", format: "json" },
    ...Object.fromEntries(steps),
    out: { type: "file", path: file },
    send: { type: "sink", from: [`n${chain.length}`], connection: "out", action: "write", body },
  });
  const [failure] = await Promise.all(inputs.map((v) => run.probe("n0").push({ v })));
  if (failure) return { error: failure.error };
  const warning = run.logs.find(({ level }) => level === "warn")?.message;
  return { text: readFileSync(join(run.dir, file), "utf8"), warning };
}

const set = (values: object) => ({ type: "set", values });
const script = (code: string) => ({ type: "script", code });
const batch = (separator: string, path = "data") => ({ type: "batch", as: "text", count: 2, separator, path });
const warns = (pattern: RegExp) => expect.stringMatching(pattern);

const QUOTES = batch('","', "data.v");
const STRINGS = '{"v":["{{ data }}"]}';

test.each([[["a", "b"]], [['a","x', "b"]], [['a",', ',"b']], [["a\\", '", "']], [["", '"']]])(
  'a batch that is joined by "," gives JSON one string for each of %j',
  async (items) =>
    expect(await written("a.json", [QUOTES], STRINGS, items)).toEqual({ text: JSON.stringify({ v: items }) }),
);

test("such a batch fails once its items can no longer be told apart", async () => {
  const chain = [QUOTES, set({ data: { text: "{{ data }}" } })];
  const body = '{"v":["{{ data.text }}"]}';
  expect(await written("a.json", chain, body, ['a"', "b"])).toEqual({ text: '{"v":["a\\"","b"]}' });
  expect(await written("a.json", [QUOTES, script("return data.toUpperCase();")], STRINGS, ['a",', "b"])).toEqual({
    error: warns(/would add items.*as a list/),
  });
});

test.each([
  [
    undefined,
    [
      ['a","x', "b"],
      ['c"', "d"],
    ],
    [],
  ],
  ["{{ data }}", [['c"', "d"]], [{ error: warns(/would add items/) }]],
])("such a batch gains no item in a queue on disk, with the body %s", async (body, lists, failed) => {
  const nodes = {
    in: { type: "probe", format: "json" },
    join: { ...QUOTES, from: ["in"] },
    put: { type: "sink", from: ["join"], connection: "jobs", body },
    jobs: { type: "queue" },
    out: { type: "probe" },
  };
  const first = await startAgent(nodes);
  await Promise.all(['a","x', "b", 'c"', "d"].map((v) => first.probe("in").push({ v })));
  await first.stop();
  const send = { type: "sink", from: ["jobs"], connection: "out", body: STRINGS };
  const run = await startAgent({ ...nodes, send }, { dir: first.dir });
  await expect.poll(() => run.probe("out").texts.at(-1)).toContain('"d"');
  expect(run.probe("out").texts).toEqual(lists.map((v) => JSON.stringify({ v })));
  await expect.poll(run.failed).toMatchObject(failed);
});

test("strings that a script has joined stay, with a warning", async () =>
  expect(await written("a.json", [script(String.raw`return data.v.join("\",\"");`)], STRINGS, [["a", "b"]])).toEqual({
    text: '{"v":["a","b"]}',
    warning: warns(/can add items/),
  }));

const PAGE = "<script>add([{{ data }}])</script>";
const page = (list: string) => `<script>add([${list}])</script>`;

test.each([
  [[set({ data: "['{{ data.v }}', 1]" })], PAGE, ["a (b) & c"], "['a (b) & c', 1]"],
  [[set({ data: "['{{ data.v }}', 1]" })], PAGE, ["a','b"], String.raw`['a\u0027,\u0027b', 1]`],
  [
    [set({ data: "['{{ data.v }}']" }), batch(",")],
    PAGE,
    ["a'],['b", "</script>\\"],
    String.raw`['a\u0027],[\u0027b'],['\u003c/script>\u005c']`,
  ],
  [[set({ data: "['a', {{ data.v }}]" }), batch(",")], PAGE, ["-1.5", "1],[2"], "['a', -1.5],['a', '1],[2']"],
  [[set({ data: "['a', {{ data.v.join(',') }}]" })], PAGE, [[1, 2]], "['a', 1,2]"],
  [[set({ data: "['a', {{ data.v }}]" })], PAGE, [["1],['x'"]], String.raw`['a', ["1],[\u0027x\u0027"]]`],
  [[set({ data: `{{ "['" + data.v + "']" }}` })], PAGE, ["a','b"], String.raw`['a\u0027,\u0027b']`],
  [
    [],
    `<script>add([{{ "['" + data.v.join("','") + "']" }}])</script>`,
    [["a','b", "c"]],
    String.raw`['a\u0027,\u0027b','c']`,
  ],
  [
    [script("return ['x', 'y'].includes(data.v) ? '' : data.v;")],
    PAGE,
    ["'a','b'"],
    String.raw`"\u0027a\u0027,\u0027b\u0027"`,
  ],
])("a value adds nothing to a list in single quotes: %j, %s, %j", async (chain, body, inputs, list) =>
  expect(await written("a.html", chain, body, inputs)).toEqual({ text: page(list) }),
);

test.each([
  [[script(`return "['" + data.v + "']";`)], /can add items/],
  [[set({ data: "['{{ data.v }}',]" }), script("return data.replace(',]', ']');")], /data\.v is not escaped here/],
])("such a list that passes through a script stays, with a warning: %j", async (chain, warning) =>
  expect(await written("a.html", chain, PAGE, ["a','b"])).toEqual({ text: page("['a','b']"), warning: warns(warning) }),
);

const ONE_CELL = warns(/one cell.*markup/);

test.each([
  ["a.csv", [], "{{ data.v }}\n", "Ann", { text: "Ann\n" }],
  ["a.csv", [], "{{ data.v }}\n", "Lee, Ann", { text: '"Lee, Ann"\n', warning: ONE_CELL }],
  ["a.csv", [], "name\n{{ data.v }}\n", "a\n=1+1", { text: 'name\n"a\n=1+1"\n', warning: ONE_CELL }],
  ["a.csv", [], "{{ data.v }}\na;b\n", "x;y", { text: '"x;y"\na;b\n', warning: ONE_CELL }],
  ["a.csv", [], "a,b\n{{ 1 }},2\n{{ data.v }}\n", "3,4", { text: 'a,b\n1,2\n"3,4"\n', warning: ONE_CELL }],
  ["a.csv", [set({ data: "{{ data.v }}" })], "{{ data }}\n", "a,b", { text: '"a,b"\n', warning: ONE_CELL }],
  ["a.tsv", [], "{{ data.v }}\n", "Lee, Ann", { text: "Lee, Ann\n" }],
  ["a.csv", [], "{{ markup(data.v) }}\n", "1,2\n3,4", { text: "1,2\n3,4\n" }],
  ["a.csv", [], "a,b\n{{ data.v }}\n", "1,2\n3,4", { text: "a,b\n1,2\n3,4\n", warning: warns(/whole rows/) }],
  ["a.csv", [], "{{ String(data.v) }}\n", [1, 2], { text: "1,2\n", warning: warns(/whole rows/) }],
  ["a.csv", [script('vars.row = data.v + ",2";')], "{{ vars.row }}\n", "1", { text: "1,2\n" }],
])("a value alone on a line of %s, after %j in %j: %j", async (file, chain, body, value, result) =>
  expect(await written(file, chain, body, [value])).toEqual(result),
);
