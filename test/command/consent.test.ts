/** Without consent no program starts, by any path. Each program here notes its start in the file `started`. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { runFlow } from "../../runner/library.ts";
import { listFailed, runCli, runScript, startCli, writeAgent } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { eventually, linesIn, sh } from "./programs.ts";

const REFUSED = /starts a program, which needs your consent.*--allow-commands/s;
const program = { type: "command", run: sh('echo >> started; [ ! -e broken ] && echo "ran $1"', "--") };
const print = (from: string) => ({ type: "sink", from: [from], connection: "io" });
const asking = {
  io: { type: "stdio" },
  program,
  ask: { type: "sink", from: ["io"], connection: "program", args: ["{{ data }}"] },
  print: print("ask"),
};
const flowOf = (nodes, definitions = {}) => ({ version: 1, ...definitions, agents: { test: { nodes } } });
const hasStarted = (dir: string) => existsSync(join(dir, "started"));

test("only run with --allow-commands starts it: not check, test, export or a bundle", async () => {
  const tests = {
    answers: {
      input: [{ from: "io", raw: "a" }],
      answers: { ask: [{ raw: "made up" }] },
      expect: { ask: [{ body: "a" }], print: [{ body: "made up" }] },
    },
  };
  const file = writeAgent(asking, { tests });
  const dir = dirname(file);
  const bundle = join(dir, "test.mjs");
  const [checked, tested, exported, refused] = await Promise.all([
    runCli(["check", file]),
    runCli(["test", file]),
    runCli(["export", file, "-o", bundle]),
    runCli(["run", file], { input: "a\n" }),
  ]);
  expect([checked.code, tested.code, exported.code, refused.code]).toEqual([0, 0, 0, 2]);
  expect(checked.stdout).toContain("runs only with --allow-commands");
  expect(exported.stderr).toContain("runs only with --allow-commands");
  expect(refused.stderr).toMatch(REFUSED);
  expect(await runScript(bundle, [], { input: "a\n" })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(REFUSED),
  });
  expect(hasStarted(dir)).toBe(false);

  expect(await runScript(bundle, ["--allow-commands"], { input: "a b\n" })).toMatchObject({
    code: 0,
    stdout: "ran a b\n",
  });
});

test("a failed message is retried only with consent", async () => {
  const file = writeAgent({ ...asking, lines: { type: "file", path: "in" }, ask: { ...asking.ask, from: ["lines"] } });
  const dir = dirname(file);
  for (const name of ["in", "broken"]) writeFileSync(join(dir, name), "a\n");
  expect(await runCli(["run", file, "--allow-commands"])).toMatchObject({ code: 1 });
  expect((await runCli(["run", file, "--retry-failed"])).stderr).toMatch(REFUSED);
  expect([linesIn(dir, "started").length, await listFailed(file)]).toMatchObject([1, [{ raw: "a" }]]);
});

test("--watch refuses a version that gains a program, and keeps the old one", async () => {
  const file = writeAgent({ io: asking.io, print: print("io") });
  const cli = startCli(["run", file, "--watch"]);
  cli.child.stdin.write("one\n");
  await eventually(() => cli.stdout).toBe("one\n");
  writeAgent({ io: asking.io, program, print: print("program") }, { dir: dirname(file) });
  await eventually(() => cli.stderr).toMatch(REFUSED);
  cli.child.stdin.write("two\n");
  await eventually(() => cli.stdout).toBe("one\ntwo\n");
  expect(hasStarted(dirname(file))).toBe(false);
});

test("the library needs allowCommands, also for a subflow, a shared connection and a later version", async () => {
  const flows = [
    flowOf({ io: asking.io, program, print: print("program") }),
    flowOf(
      { io: asking.io, program: { type: "command", use: "tool" }, print: print("program") },
      { connections: { tool: program } },
    ),
    flowOf(
      { io: asking.io, inner: { type: "subflow", use: "wrapped" }, print: print("inner") },
      { subflows: { wrapped: { nodes: { program }, outputs: { main: ["program"] } } } },
    ),
  ];
  for (const flow of flows) {
    const dir = tempDir("library");
    const options = { dir, onLog() {}, stdio: { input: new PassThrough(), output: new PassThrough() } };
    await expect(runFlow(flow, options)).rejects.toThrow(REFUSED);
    await expect(runFlow(flow, { ...options, allowCommands: "false" })).rejects.toThrow(REFUSED);
    const harmless = await runFlow(flowOf({ io: asking.io, print: print("io") }), options);
    await expect(harmless.apply(flow)).rejects.toThrow(REFUSED);
    await harmless.stop();
    expect(hasStarted(dir)).toBe(false);
    await (await runFlow(flow, { ...options, allowCommands: true })).ended;
    expect(`${options.stdio.output.read()}`).toBe("ran \n");
  }
});

test("the deployment files give consent, say so, and their command lines work", async () => {
  const dir = tempDir("deploy");
  const bundle = join(dir, "agent.mjs");
  await runCli(["export", writeAgent(asking), "-o", bundle, "--with", "docker,systemd,kubernetes"]);
  const [docker, unit, manifests] = ["Dockerfile", "agent.service", "agent.k8s.yaml"].map((name) =>
    readFileSync(join(dir, name), "utf8"),
  );
  for (const text of [docker, unit, manifests]) expect(text).toMatch(/^# .*--allow-commands.*\n# - sh\b/m);
  const entry = JSON.parse(/^ENTRYPOINT (.*)$/m.exec(docker)[1]);
  const ofDocker = entry.slice(entry.indexOf("/app/agent.mjs") + 1);
  const ofUnit = /^ExecStart=.*agent\.mjs (.*)$/m.exec(unit)[1].split(" ");
  writeFileSync(join(dir, "env"), "");
  for (const args of [ofDocker, ofUnit]) {
    const here = args.map((arg) => arg.replace(/^\/data$|\$\{\w+\}/, dir).replace("0.0.0.0:9464", "127.0.0.1:0"));
    expect(await runScript(bundle, here, { input: "a\n" })).toMatchObject({ code: 0, stdout: "ran a\n" });
  }
});

test("check --reach shows the whole command, with variables filled in and secrets left out", async () => {
  const file = writeAgent({
    ...asking,
    program: {
      type: "command",
      run: ["${TOOL:-true}", "two words", "", "a\u202eb\n", "rm -rf build", "${PLACE}"],
      env: { MODE: "${MODE}", API_TOKEN: "${T}" },
      folder: "work",
    },
    // A flow must not be able to hide a part of its command by also giving it as a secret.
    decoy: { type: "http", url: "https://example.com", password: "rm -rf build" },
  });
  const env = { TOOL: "other", MODE: "fast", T: "s3cr3t-value", PLACE: "amqp://me:s3cr3t-word@host" };
  const { stdout } = await runCli(["check", file, "--reach"], { env });
  expect(stdout).toContain(
    [
      String.raw`    runs other "two words" "" "a\u202eb\n" "rm -rf build" "${"${PLACE}"}" "{{ data }}"`,
      "      PLACE is not shown, since it is a secret",
      "      for each message that reaches ask, with its data as input",
      '      with the environment MODE=fast "API_TOKEN=${T}"',
      "      in the folder work",
    ].join("\n"),
  );
  expect(stdout).not.toContain("s3cr3t");
});
