/** Queues in the built command and in bundles. */
import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { exportToEmptyFolder, listFailed, runCli, runScript, startCli, writeAgent } from "../support/cli.ts";
import { freePort } from "../support/ports.ts";
import { tempDir } from "../support/temp.ts";

const io = { type: "stdio" };
const q = { type: "queue", name: "jobs" };
const adding = { io, q, add: { type: "sink", from: ["io"], connection: "q" } };
const printing = { io, q, print: { type: "sink", from: ["q"], connection: "io" } };

function linked(work = printing) {
  const file = join(tempDir("flow"), "agent.flow.json");
  writeFileSync(file, JSON.stringify({ version: 1, agents: { take: { nodes: adding }, work: { nodes: work } } }));
  return file;
}

test("agents that run apart hand over through the disk, from the command to a bundle", async () => {
  const file = linked();
  expect(await runCli(["run", file], { input: "a\nb\n" })).toMatchObject({ code: 0, stdout: "a\nb\n" });
  const taken = await runCli(["run", file, "--agent", "take"], { input: "c\nd\n" });
  expect(taken).toMatchObject({ code: 0, stdout: "" });
  expect(taken.stderr).toMatch(/Nothing in this run reads the queue.*Left 2 messages/s);
  const bundle = await exportToEmptyFolder(file, ["--agent", "work", "--with", "kubernetes"]);
  expect(readFileSync(join(dirname(bundle), "agent.k8s.yaml"), "utf8")).toContain("volumeClaimTemplates");
  const dir = ["--dir", dirname(file)];
  expect(await runScript(bundle, [...dir, "--replica", "other"])).toMatchObject({ code: 0, stdout: "" });
  expect(await runScript(bundle, dir)).toMatchObject({ code: 0, stdout: "c\nd\n" });
  expect((await runScript(bundle, ["--licences"])).stdout).toContain("node-sqlite3-wasm");
});

test("a bundle holds no SQLite for a queue in memory", async () => {
  const bundle = await exportToEmptyFolder(writeAgent({ ...adding, ...printing, q: { ...q, durable: false } }));
  expect(readFileSync(bundle, "utf8")).not.toContain("sqlite3");
  expect(await runScript(bundle, [], { input: "a\n" })).toMatchObject({ code: 0, stdout: "a\n" });
});

test("a failure is listed with its vars and without their secrets, and is retried with them", async () => {
  const work = (code) => ({
    ...printing,
    try: { type: "script", from: ["q"], code },
    print: { ...printing.print, from: ["try"] },
  });
  const note = { type: "set", from: ["io"], values: { "vars.n": 7, "vars.password": "hunter2-hunter2" } };
  const nodes = (code) => ({ ...adding, note, add: { ...adding.add, from: ["note"] }, ...work(code) });
  const file = writeAgent(nodes('throw new Error("No")'));
  expect(await runCli(["run", file], { input: "a\n" })).toMatchObject({ code: 1 });
  const listed = await listFailed(file);
  expect(listed).toMatchObject([{ source: "q", raw: "a", vars: { n: 7 } }]);
  expect(JSON.stringify(listed)).not.toContain("hunter2");
  writeAgent(nodes("data += vars.n"), { dir: dirname(file) });
  expect(await runCli(["run", file, "--retry-failed"])).toMatchObject({ code: 0, stdout: "a7\n" });
});

test("a metric has the depth, a second run is refused, and so is a damaged file", async () => {
  const [file, port] = [writeAgent(adding), await freePort()];
  const run = startCli(["run", file, "--metrics", `127.0.0.1:${port}`]);
  run.child.stdin.write("a\nb\n");
  const metrics = () => fetch(`http://127.0.0.1:${port}/metrics`).then((answer) => answer.text(), String);
  await expect.poll(metrics).toContain('swarmwire_queue_depth{agent="test",node="q"} 2');
  expect(await runCli(["run", file])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`as process ${run.child.pid}`),
  });
  await run.stop();
  const path = join(dirname(file), ".swarmwire-state/test.flow/state.sqlite");
  copyFileSync(file, path);
  expect(await runCli(["run", file])).toMatchObject({ code: 2, stderr: expect.stringContaining(`${path} is damaged`) });
  expect(readFileSync(path)).toEqual(readFileSync(file));
});

test("on a disk that is really full, it waits, says why, and goes on when there is room", async ({ skip }) => {
  const dir = tempDir("small");
  if (spawnSync("mount", ["-t", "tmpfs", "-o", "size=8m", "tmpfs", dir]).status !== 0)
    skip("It may not mount a tmpfs.");
  onTestFinished(() => void spawnSync("umount", ["--lazy", dir]));
  writeFileSync(join(dir, "ballast"), Buffer.alloc(7.5 * 1024 ** 2));
  const input = Array.from({ length: 1000 }, (_, n) => `${n} ${"x".repeat(1000)}\n`).join("");
  const run = startCli(["run", linked(), "--dir", dir]);
  run.child.stdin.end(input);
  await run.until(() => /Blocked: The state file .* cannot be written\. Free some space/.test(run.stderr));
  expect(run.stdout.length).toBeLessThan(input.length);
  rmSync(join(dir, "ballast"));
  expect([(await run.exited).code, run.stdout === input]).toEqual([0, true]);
  expect(statSync(join(dir, ".swarmwire-state/agent.flow/state.sqlite")).mode & 0o777).toBe(0o600);
});
