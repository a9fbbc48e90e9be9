/** Merge, copy and paste, and export, with a queue, a switch and a debounce. */
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { renameNode } from "../../engine/flow/graph/rename.ts";
import { catalog } from "../../nodes/catalog.ts";
import { fragmentOf, merged, withoutShared } from "../../renderer/edits/fragment.ts";
import { NOTHING } from "../../renderer/store/selection.ts";
import { exportToEmptyFolder, runCli, runScript, writeAgent } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";

const cases = [
  { port: "very big", when: { "data.n": { gt: 9 } } },
  { port: "small", when: { "data.n": { gt: 0 } } },
];
const nodes = {
  io: { type: "stdio", format: "json" },
  jobs: { type: "queue" },
  add: { type: "sink", from: ["io"], connection: "jobs" },
  size: { type: "switch", from: ["jobs"], cases },
  quiet: { type: "debounce", from: ["size:very big"], for: "1h", key: "{{ data.id }}" },
  print: { type: "sink", from: ["quiet", "size:else"], connection: "io" },
};
const flowOf = (version) => ({ version: 1, agents: { a: { nodes: version } } });
const changed = (changes) =>
  Object.fromEntries(Object.entries(nodes).map(([name, node]) => [name, { ...node, ...changes[name] }]));

async function merge(ours, theirs) {
  const dir = tempDir("merge");
  const files = [nodes, ours, theirs].map((version, at) => {
    const file = join(dir, `${at}.flow.json`);
    writeFileSync(file, JSON.stringify(flowOf(version)));
    return file;
  });
  return { ...(await runCli(["merge", ...files])), text: readFileSync(files[1], "utf8") };
}

test("a merge takes both sides' changes to each", async () => {
  const more = [...cases, { port: "none", when: { "data.n": 0 } }];
  const ours = { jobs: { name: "work" }, size: { cases: more }, quiet: { for: "2s" } };
  const theirs = {
    jobs: { maxBytes: 5000 },
    add: { delay: "1s" },
    size: { all: true },
    quiet: { from: ["size:small"] },
  };
  const { code, text } = await merge(changed(ours), changed(theirs));
  const both = Object.fromEntries(Object.keys(nodes).map((name) => [name, { ...ours[name], ...theirs[name] }]));
  expect([code, JSON.parse(text).agents.a.nodes]).toEqual([0, changed(both)]);
});

test("a merge is not clean where both add a case, or one wires a case that the other removes", async () => {
  const adding = (port) => changed({ size: { cases: [{ port, when: "data.x" }, ...cases] } });
  expect(await merge(adding("x"), adding("y"))).toMatchObject({ code: 1, text: expect.stringContaining("<<<<<<<") });
  const wired = changed({ print: { from: ["quiet", "size:small"] } });
  expect(await merge(changed({ size: { cases: cases.slice(0, 1) } }), wired)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/do not go together.*print.*no "small" port/s),
  });
});

function pasted(agent, selected) {
  const fragment = fragmentOf(agent, { ...NOTHING, nodes: selected }, true);
  const isSame = (name) => JSON.stringify(agent.nodes[name]) === JSON.stringify(fragment.nodes[name]);
  return merged(agent, withoutShared(fragment, isSame)).agent.nodes;
}

test("a pasted part has its own queue, and keeps the wires of its cases", () => {
  const after = pasted({ nodes }, Object.keys(nodes));
  expect(after).toMatchObject({
    ...nodes,
    "add-2": { connection: "jobs-2" },
    "size-2": { from: ["jobs-2"], cases },
    "quiet-2": { ...nodes.quiet, from: ["size-2:very big"] },
    "print-2": { from: ["quiet-2", "size-2:else"] },
  });
  expect(checkFlow(flowOf(after), catalog).filter(({ node }) => !node?.startsWith("io"))).toEqual([]);
  expect(renameNode({ nodes }, "size", "kind").nodes.quiet.from).toEqual(["kind:very big"]);
});

test("a pasted sink adds to the queue that it added to, and a pasted name is the same queue", () => {
  expect(pasted({ nodes }, ["add"])["add-2"].connection).toBe("jobs");
  const named = changed({ jobs: { name: "work" } });
  expect(pasted({ nodes: named }, ["jobs", "size"])["jobs-2"]).toEqual(named.jobs);
});

test("a bundle runs all three", async () => {
  const bundle = await exportToEmptyFolder(writeAgent(nodes));
  const input = '{"id":1,"n":10}\n{"id":1,"n":11}\n{"n":5}\n{"n":-1}\n';
  expect(await runScript(bundle, [], { input })).toMatchObject({ code: 0, stdout: '{"n":-1}\n{"id":1,"n":11}\n' });
});

test("a bundle with no convert node writes queued rows as a table, and one with no SQLite warns of them", async () => {
  const q = { type: "queue", name: "rows" };
  const csv = { type: "convert", from: ["io"], action: "encode", format: "csv" };
  const print = { type: "sink", from: ["q"], connection: "io" };
  const add = { type: "sink", from: ["csv"], connection: "q" };
  // A bundle's state goes by its file's name.
  const file = writeAgent({ io: nodes.io, q, csv, add }, { name: "agent" });
  expect(await runCli(["run", file], { input: '{"a":1}\n{"a":2}\n' })).toMatchObject({ code: 0 });
  const run = async (version) =>
    runScript(await exportToEmptyFolder(writeAgent(version)), ["--dir", dirname(file)], { input: "" });
  const io = { type: "stdio" };
  expect((await run({ io, print: { ...print, from: ["io"] } })).stderr).toMatch(
    /2 messages in the queue .*rows.*To get/,
  );
  expect(await run({ io, q, print })).toMatchObject({ code: 0, stdout: "a\n1\n2\n" });
});
