import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { exportToEmptyFolder, runCli, runScript, startCli, startScript, writeAgent } from "../support/cli.ts";
import { accepts, freePort } from "../support/ports.ts";
import { tempDir } from "../support/temp.ts";

const linesOf = (text) => text.split("\n").slice(0, -1);
const listed = async (file) =>
  linesOf((await runCli(["failed", file, "--json"])).stdout).map((line) => JSON.parse(line));
const printing = (input = {}, code = "") => ({
  in: { type: "file", path: "in.txt", ...input },
  work: { type: "script", from: ["in"], code: `${code};` },
  out: { type: "stdio" },
  print: { type: "sink", from: ["work"], connection: "out" },
});
const PICKY = 'if (data.includes("bad")) throw new Error("No good")';

function folderWith(lines) {
  const dir = tempDir("flow");
  writeFileSync(join(dir, "in.txt"), lines.map((line) => `${line}\n`).join(""));
  return dir;
}

describe("swarmwire failed", () => {
  it("shows a Latin-1 line so that it can be read, and hides its password", async () => {
    const dir = tempDir("flow");
    writeFileSync(join(dir, "in.txt"), Buffer.from("caf\xe9 noir password=Hunter2aaa\n", "latin1"));
    const file = writeAgent(printing({}, 'throw new Error("No good")'), { dir });
    await runCli(["run", file]);
    expect((await runCli(["failed", file])).stdout).toMatch(/Message: café noir password=\*+\n/);
  });

  it("lists what failed, and --retry-failed delivers it once the flow is fixed", async () => {
    const dir = folderWith(["a", "bad \u001b[2J", "b", "bad 2"]);
    const file = writeAgent(printing({}, PICKY), { dir });
    expect(await runCli(["run", file])).toMatchObject({
      code: 1,
      stdout: "a\nb\n",
      stderr: expect.stringContaining("--retry-failed"),
    });
    const [first, second] = await listed(file);
    expect(first).toEqual({
      id: expect.any(String),
      time: expect.stringMatching(/^\d{4}-.*Z$/),
      agent: "test",
      source: "in",
      node: "work",
      error: expect.stringContaining("No good"),
      headers: { file: "in.txt", line: 2 },
      raw: "bad \u001b[2J",
    });
    expect((await runCli(["failed", file])).stdout).toMatch(/Message: bad \\u001b\[2J[\s\S]*2 failed messages/);

    expect((await runCli(["run", file, "--retry-failed"])).code).toBe(1);
    expect((await listed(file)).map(({ id }) => id)).toEqual([first.id, second.id]);
    expect((await runCli(["failed", file, "--drop", "../in"])).code).toBe(2);
    expect((await runCli(["failed", file, "--drop", first.id])).code).toBe(0);
    writeAgent(printing(), { dir });
    expect(await runCli(["run", file, "--retry-failed"])).toMatchObject({ code: 0, stdout: "bad 2\n" });
    expect(await listed(file)).toEqual([]);
  });

  it("works on a bundle while it runs, and has a metric", async () => {
    const bundle = await exportToEmptyFolder(writeAgent(printing({ tail: true }, PICKY)));
    const [dir, port] = [folderWith(["bad 1", "bad 2"]), await freePort()];
    const run = startScript(bundle, ["--dir", dir, "--metrics", `127.0.0.1:${port}`]);
    await run.until(() => accepts(port));
    const metrics = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    await expect.poll(metrics).toMatch(/^swarmwire_failed_messages 2$/m);
    expect(linesOf((await runScript(bundle, ["--failed", "--json", "--dir", dir])).stdout)).toHaveLength(2);
    expect((await runCli(["failed", bundle, "--dir", dir, "--drop", "all"])).stderr).toMatch(/Dropped 2/);
    expect(await metrics()).toMatch(/^swarmwire_failed_messages 0$/m);
  });

  it("has, whole, what a stop left of a TCP source", async () => {
    const [port, closed, metrics] = [await freePort(), await freePort(), await freePort()];
    const file = writeAgent({
      in: { type: "socket", listen: `tcp://127.0.0.1:${port}` },
      api: { type: "http", url: `http://127.0.0.1:${closed}/` },
      send: { type: "sink", from: ["in"], connection: "api" },
    });
    const run = startCli(["run", file, "--drain-timeout", "100ms", "--metrics", `${metrics}`]);
    await run.until(/Listening on/);
    const texts = Array.from({ length: 500 }, (_, n) => `${n} ${"x".repeat(3000)}`);
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    await new Promise((resolve) => socket.end(`${texts.join("\n")}\n`, resolve));
    await run.until(async () =>
      /node="in"} 500$/m.test(await (await fetch(`http://127.0.0.1:${metrics}/metrics`)).text()),
    );
    await run.stop();
    expect((await listed(file)).map(({ raw }, n) => raw === texts[n])).toEqual(texts.map(() => true));
  });

  it("stores nothing for standard input, whose failures are in the exit code", async () => {
    const file = writeAgent({ ...printing({}, PICKY), in: { type: "stdio" } });
    expect((await runCli(["run", file], { input: "bad\n" })).code).toBe(1);
    expect(existsSync(join(dirname(file), ".swarmwire-state"))).toBe(false);
  });
});

describe("a read position", () => {
  it("belongs to one flow, though another in its folder has the same names", async () => {
    const dir = folderWith(["a", "b"]);
    const [one, two] = ["one", "two"].map((name) => join(dir, `${name}.flow.json`));
    for (const file of [one, two]) renameSync(writeAgent(printing(), { dir }), file);
    const printed = async (file) => (await runCli(["run", file])).stdout;
    expect([await printed(one), await printed(two), await printed(one)]).toEqual(["a\nb\n", "a\nb\n", ""]);
  });

  it("saved by 0.1.0 still holds, for the first flow that reads that file", async () => {
    const dir = folderWith(["a", "b"]);
    const file = writeAgent(printing(), { dir });
    await runCli(["run", file]);
    const state = join(dir, ".swarmwire-state");
    const { path, inode, offset, line, digest } = JSON.parse(
      readFileSync(join(state, "test.flow/test.in.json"), "utf8"),
    );
    rmSync(state, { recursive: true });
    mkdirSync(state);
    writeFileSync(join(state, "test.in.json"), JSON.stringify({ path, inode, offset, line, digest }));
    writeFileSync(join(dir, "in.txt"), "c\n", { flag: "a" });
    writeFileSync(join(dir, "other.txt"), "x\n");
    const other = join(dir, "other.flow.json");
    renameSync(writeAgent(printing({ path: "other.txt" })), other);
    expect([(await runCli(["run", other])).stdout, (await runCli(["run", file])).stdout]).toEqual(["x\n", "c\n"]);
  });

  it("belongs to one run: a second start says so, and a kill leaves no lock", async () => {
    const file = writeAgent(printing({ tail: true }), { dir: folderWith(["a"]) });
    const first = startCli(["run", file]);
    await first.until(/^a$/m);
    expect(await runCli(["run", file])).toMatchObject({
      code: 2,
      stdout: "",
      stderr: expect.stringContaining(`already running in this folder, as process ${first.child.pid}`),
    });
    await startCli(["run", file, "--replica", "2"]).until(/^a$/m);
    await first.kill();
    await startCli(["run", file]).until(/Connected/);
  });
});
