import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { catalog, startAgent } from "../support/agent.ts";
import { tempDir } from "../support/temp.ts";

const copying = (reading, writing = {}) => ({
  in: { type: "file", path: "in.csv", ...reading },
  table: { type: "convert", from: ["in"], format: "csv" },
  rows: { type: "split", from: ["table"] },
  big: { type: "guard", from: ["rows"], when: { "data.n": { gt: 1 } } },
  row: { type: "convert", from: ["big"], format: "csv", action: "encode" },
  out: { type: "file", path: "out.csv", replace: true, ...writing },
  write: { type: "sink", from: ["row"], connection: "out" },
});

test("with replace, a file holds what the latest run wrote, even if that is nothing", async () => {
  const dir = tempDir("file");
  async function outputFor(input) {
    writeFileSync(join(dir, "in.csv"), input);
    const run = await startAgent(copying({ remember: false }), { dir });
    await run.ended;
    await run.stop();
    return readFileSync(join(dir, "out.csv"), "utf8");
  }
  expect(await outputFor("n\n1\n2\n3\n")).toBe("n\n2\n3\n");
  expect(await outputFor("n\n4\n")).toBe("n\n4\n");
  expect(await outputFor("n\n1\n")).toBe("");
});

test("without it, a second run warns that the rows are there twice, and a run with new rows does not", async () => {
  const dir = tempDir("file");
  const nodes = copying({ remember: false }, { replace: false });
  Object.assign(nodes.row, { into: "vars.row" });
  Object.assign(nodes.write, { body: "{{ vars.row }}" });
  async function warningsFor(input) {
    writeFileSync(join(dir, "in.csv"), input);
    const run = await startAgent(nodes, { dir });
    await run.ended;
    await run.stop();
    return run.logs.filter(({ level }) => level === "warn").map(({ message }) => message);
  }
  expect([await warningsFor("n\n22\n3\n"), await warningsFor("n\n 2 \n")]).toEqual([[], []]);
  expect(await warningsFor("n\n22\n")).toEqual([expect.stringMatching(/out\.csv has these rows.*twice/)]);
  expect(readFileSync(join(dir, "out.csv"), "utf8")).toMatch(/^n\n22\n3\n"? 2 "?\n22\n$/);
});

test("a live edit of the connection does not empty the file again", async () => {
  const nodes = (more) => ({
    in: { type: "probe" },
    out: { type: "file", path: "out.txt", replace: true, ...more },
    write: { type: "sink", from: ["in"], connection: "out" },
  });
  const run = await startAgent(nodes());
  await run.probe("in").push("a");
  await run.apply(nodes({ retries: 3 }));
  await run.probe("in").push("b");
  expect(readFileSync(join(run.dir, "out.txt"), "utf8")).toBe("ab");
});

test.each([
  [{}, "warning", /second run empties/],
  [{ path: "*.csv", remember: false }, "error", /would be emptied first/],
])("replace after a source with %j is reported", (reading, severity, message) => {
  const problems = checkFlow({ version: 1, agents: { a: { nodes: copying(reading) } } }, catalog);
  expect(problems).toContainEqual(expect.objectContaining({ severity, message: expect.stringMatching(message) }));
});
