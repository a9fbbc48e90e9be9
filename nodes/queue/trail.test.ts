/** Text that a flow builds must come out the same with a queue in the wire as without. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { catalog, startAgent } from "../../test/support/agent.ts";
import { tempDir } from "../../test/support/temp.ts";
import { loadNodeType } from "../load.ts";

const INPUT = [
  { a: "<i>&", b: '1,"5' },
  { a: "=x", b: 2 },
]
  .map((one) => `${JSON.stringify(one)}\n`)
  .join("");
const IN = { type: "file", path: "in.txt", format: "json" };
const Q = { type: "queue", name: "jobs", durable: false };
const set = (data) => ({ type: "set", values: { data } });
const add = (more = {}) => ({ type: "sink", connection: "q", ...more });
const send = (more = {}) => ({ type: "sink", connection: "out", newline: true, ...more });
const BATCH = { type: "batch", count: 2, as: "text" };

const chain = (from, steps, prefix) =>
  Object.fromEntries(steps.map((step, at) => [prefix + at, { ...step, from: [at === 0 ? from : prefix + (at - 1)] }]));

async function outcome(agents, file, input = INPUT) {
  const dir = tempDir("trail");
  writeFileSync(join(dir, "in.txt"), input);
  const whole = { version: 1, agents: Object.fromEntries(agents.map((nodes, at) => [`a${at}`, { nodes }])) };
  const run = await startAgent({}, { whole, dir, env: { OUT: file } });
  await run.ended;
  const warnings = run.logs.flatMap(({ level, message }) => (level === "warn" || level === "error" ? message : []));
  return { text: readFileSync(join(dir, file), "utf8"), warnings };
}

const OUT = { type: "file", path: "${OUT}" };

it.each([
  ["a row", "out.csv", "{{ data.a }},{{ data.b }}", [send()], `<i>&,"1,""5"\n'=x,2\n`],
  ["HTML", "out.html", "Hi <b>{{ data.a }}</b>", [send()], "Hi <b>&lt;i&gt;&amp;</b>\nHi <b>=x</b>\n"],
  [
    "parts of a page",
    "out.html",
    "<li>{{ data.a }}</li>",
    [BATCH, send({ body: "<ul>{{ data }}</ul>" })],
    "<ul><li>&lt;i&gt;&amp;</li>\n<li>=x</li></ul>\n",
  ],
  ["markup by its looks", "out.txt", "<p>{{ data.a }}</p>", [send()], "<p>&lt;i&gt;&amp;</p>\n<p>=x</p>\n"],
  ["a row that is lost sight of", "out.csv", "{{ data.a }},{{ data.b }}", [{ type: "split" }, send()], undefined],
])(
  "gives the same for %s, by a set or by the sink's body, in one agent or two",
  async (_, file, text, after, expected) => {
    const plain = await outcome([{ in: IN, out: OUT, ...chain("in", [set(text), ...after], "s") }], file);
    if (expected) expect(plain).toEqual({ text: expected, warnings: [] });
    else expect(plain.warnings).toEqual([expect.stringContaining("is not escaped here")]);
    const reading = { q: Q, out: OUT, ...chain("q", after, "r") };
    for (const before of [[set(text), add()], [add({ body: text })]]) {
      const adding = { in: IN, q: Q, ...chain("in", before, "s") };
      expect(await outcome([{ ...adding, ...reading }], file)).toEqual(plain);
      expect(await outcome([adding, reading], file)).toEqual(plain);
    }
  },
);

it("follows text through two queues, and in a dry run of the agent that builds it", async () => {
  const adding = { in: IN, q: Q, ...chain("in", [set("{{ data.a }},{{ data.b }}"), add()], "s") };
  const next = { ...Q, name: "next" };
  const passing = { from: Q, q: next, ...chain("from", [add()], "s") };
  const reading = { q: next, out: { ...OUT, path: "out.csv" }, ...chain("q", [send()], "s") };
  expect((await outcome([adding, passing, reading], "out.csv")).text).toBe(`<i>&,"1,""5"\n'=x,2\n`);
  const flow = { version: 1, agents: { a: { nodes: adding }, b: { nodes: passing }, c: { nodes: reading } } };
  const input = [{ from: "in", data: { a: "x,y", b: 1 } }];
  const { sent } = await dryRun("a", flow.agents.a, { input }, { catalog, load: loadNodeType, flow });
  expect(sent).toEqual({ s1: [{ body: '"x,y",1' }] });
});

it("leaves a body that is JSON one, whose fields can be read behind the queue", async () => {
  const steps = [add({ body: '{"n": "{{ data.b }}"}' })];
  const reading = { ...chain("q", [send()], "r"), ...chain("q", [send({ body: "{{ data.n }}" })], "t") };
  const { text } = await outcome([{ in: IN, q: Q, out: OUT, ...chain("in", steps, "s"), ...reading }], "out.txt");
  expect(text).toBe('{"n": "1,\\"5"}\n1,"5\n{"n": "2"}\n2\n');
});

it("has a source cut the rows of a table that is read behind the queue", async () => {
  const after = [{ type: "convert", format: "csv" }, send()];
  const ends = { in: { type: "file", path: "in.txt" }, out: OUT };
  const table = 'a;b\n1;"x\ny"\n2;z\n';
  const plain = await outcome([{ ...ends, ...chain("in", after, "s") }], "out.txt", table);
  const queued = { ...ends, q: Q, ...chain("in", [add()], "s"), ...chain("q", after, "r") };
  expect(await outcome([queued], "out.txt", table)).toEqual(plain);
  expect(plain.text).toContain('"x\\ny"');
});
