/** Lines as programs really log them. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { startAgent } from "../support/agent.ts";
import { folder } from "./folder.ts";

async function through(content, nodes, reading = {}) {
  const { dir } = folder(content);
  const run = await startAgent({ in: { type: "file", path: "in.log", ...reading }, ...nodes }, { dir });
  await run.ended;
  await run.stop();
  return run;
}

test("a coloured stack trace is one record", async () => {
  const trace = "\x1b[31mError: boom\x1b[39m\n\x1b[90m    at run (a.js:1:1)\x1b[39m";
  expect(await folder(`${trace}\nnext\n`).readOnce({ framing: "multiline" })).toEqual([trace, "next"]);
});

test("a coloured password stays out of the log", async () => {
  const lines =
    "\x1b[31mpassword: Hunter2aaa\x1b[0m\n\x1b[36mpassword\x1b[0m=Hunter2bbb\nKennwort: Hunter2ccc\nId=sa;Password=Hunter2ddd;\n";
  const { logs } = await through(lines, { fail: { type: "script", from: ["in"], code: "throw new Error(data);" } });
  const said = JSON.stringify(logs);
  expect(said).toContain("password");
  expect(said).not.toContain("Hunter2");
});

test("a sentence is one cell of a row, and a line of cells stays cells", async () => {
  const { dir } = await through('disk full, retrying\nsaid "no\n=1+1\n21.5,40\n', {
    out: { type: "file", path: "out.csv" },
    write: { type: "sink", from: ["in"], connection: "out", body: "{{ headers.line }},{{ data }}\n" },
  });
  expect(readFileSync(join(dir, "out.csv"), "utf8")).toBe(
    `1,"disk full, retrying"\n2,"said ""no"\n3,'=1+1\n4,21.5,40\n`,
  );
});

test("a Latin-1 line fails at a batch, where it would become base64", async () => {
  const run = await through(Buffer.from("ok\ncaf\xe9 noir\n", "latin1"), {
    all: { type: "batch", from: ["in"], count: 9 },
  });
  expect(await run.failed()).toMatchObject([{ error: expect.stringContaining("not UTF-8") }]);
});

test("a compressed log that is read by line is warned of", async () => {
  const { logs } = await through(gzipSync("ERROR\n"), { all: { type: "guard", from: ["in"], when: "raw" } });
  expect(logs).toContainEqual(expect.objectContaining({ level: "warn", message: expect.stringMatching(/compressed/) }));
});
