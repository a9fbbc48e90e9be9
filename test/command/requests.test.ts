import { createHash, randomBytes } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { catalog } from "../../nodes/catalog.ts";
import { loadNodeType } from "../../nodes/load.ts";
import { startAgent } from "../support/agent.ts";
import { ROOT } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { testConnection } from "../support/test-connection.ts";
import { eventually, linesIn, node, requestNodes, sh, startRequests } from "./programs.ts";

const EACH = ["sh", "-c", 'for one; do printf "<%s>" "$one"; done', "sh"];

describe("an answer", () => {
  test("is the output for the body as input, less one line break", async () => {
    const { ask } = await startRequests({ run: ["tr", "a-z", "A-Z"] });
    expect(await ask("héllo")).toMatchObject({ text: "HéLLO", headers: { exit_code: 0, stderr: "" } });
    for (const [input, answer] of [
      ["a\nb\n", "A\nB"],
      ["a\r\n", "A"],
      ["a\n\n", "A\n"],
      [" a ", " A "],
      ["", ""],
    ])
      expect((await ask(input)).text).toBe(answer);
    expect((await (await startRequests({ run: ["wc", "-c"] })).ask("12345")).text).toBe("5");
    expect((await (await startRequests({ run: ["cat"], keepNewline: true })).ask("a\n")).text).toBe("a\n");
  });

  test("goes into the message, decoded, and what was warned of does not fail it", async () => {
    const run = sh(`echo careful >&2; echo '{"size": 3}'`);
    const { ask } = await startRequests({ run }, { into: "data.found", headersInto: "vars.how" });
    expect(await ask({ id: 1 })).toMatchObject({
      value: { id: 1, found: { size: 3 } },
      vars: { how: { exit_code: 0, stderr: "careful" } },
    });
  });

  test("is unchanged when it is large or binary", async () => {
    const bytes = Buffer.concat([randomBytes(8 * 1024 * 1024), Buffer.from("\r\n")]);
    const digest = (body) => createHash("sha256").update(body).digest("hex");
    expect(digest((await (await startRequests({ run: ["cat"] })).ask(bytes)).body)).toBe(digest(bytes));
    const text = "é✓😀".repeat(300_000);
    expect(digest((await (await startRequests({ run: ["cat"] })).ask(text)).text)).toBe(digest(text));
    expect(`${gunzipSync((await (await startRequests({ run: ["gzip"] })).ask("packed\n")).body)}`).toBe("packed\n");
    expect((await (await startRequests({ run: ["cat"], format: "bytes" })).ask("a\n")).text).toBe("a\n");
  });

  test("comes from a program that does not read its input, or floods its error output", async () => {
    const large = "x".repeat(4 * 1024 * 1024);
    for (const script of ["echo done", "exec <&-; echo done", "head -c 5000000 /dev/zero >&2; echo done"]) {
      const { ask } = await startRequests({ run: sh(script) });
      expect([(await ask(large)).text, (await ask("small")).text]).toEqual(["done", "done"]);
    }
  });
});

describe("the input", () => {
  test("has the line break of an answer that is passed on unchanged, and only then", async () => {
    const count = async (input: string, sink = {}, between = { type: "set", values: { "vars.seen": true } }) => {
      const run = await startAgent({
        ...requestNodes({ run: ["cat"] }),
        between: { ...between, from: ["ask"] },
        wc: { type: "command", run: ["wc", "-c"] },
        count: { type: "sink", from: ["between"], connection: "wc", ...sink },
        keep: { type: "sink", from: ["count"], connection: "out" },
      });
      await run.probe("in").push(input);
      return Number(run.probe("out").texts[0]);
    };
    for (const input of ["a\nb\n", "a\r\n", "a", "\n", '{ "a": 1 }\n']) expect(await count(input)).toBe(input.length);
    expect(await count("a\n", { body: "xyz" })).toBe(3);
    expect(await count("a\n", {}, { type: "set", values: { data: "xyz" } })).toBe(3);
  });

  test("ends in a line break with endLine, if it is text, and the log says when that is plainly wrong", async () => {
    const warnings = ({ logs }) =>
      logs.filter(({ message }) => message.includes('"endLine"')).map(({ message }) => message);
    const reads = sh('while read l; do echo "got $l"; done');
    const [off, on] = [await startRequests({ run: reads }), await startRequests({ run: reads, endLine: true })];
    expect([(await off.ask("a")).text, (await off.ask("b")).text, (await on.ask("a")).text]).toEqual(["", "", "got a"]);
    expect([warnings(off), warnings(on)]).toEqual([[expect.stringContaining('Turn "endLine" on')], []]);
    const bytes = await startRequests({ run: ["wc", "-c"], endLine: true });
    for (const [input, size] of [
      ["a", "2"],
      ["a\n", "2"],
      ["", "0"],
      [Buffer.from([0xff, 0]), "2"],
    ])
      expect((await bytes.ask(input)).text).toBe(size);
    expect(warnings(bytes)).toEqual([expect.stringContaining('Turn "endLine" off')]);
  });
});

describe("a message fails alone", () => {
  test("with the exit code and the end of the error output, and is stored", async () => {
    const run = await startRequests({ run: sh('read n; [ "$n" = 0 ] || { seq 5000 >&2; echo broken >&2; exit $n; }') });
    const { error } = await run.ask("3");
    expect(error).toMatch(/^sh exited with code 3\. Its error output: …\d+\n.*5000\nbroken$/s);
    expect(error.length).toBeLessThan(2200);
    expect(await run.ask("0")).toMatchObject({ text: "" });
    expect(await run.failed()).toMatchObject([{ raw: "3", node: "ask" }]);
  });

  test("with the fix, when the program opens its input by name", async () => {
    const { ask } = await startRequests({ run: ["cat", "/dev/stdin"], env: { LC_ALL: "C" } });
    expect((await ask()).error).toContain('Write "-" in place of /dev/stdin');
  });

  test("unless its code is one of success", async () => {
    const { ask } = await startRequests({ run: ["grep", "b"], successCodes: [0, 1] });
    expect(await ask("a")).toMatchObject({ text: "", headers: { exit_code: 1 } });
  });

  test("when the program passes its time-out, even if it then exits well", async () => {
    const { ask } = await startRequests({ run: sh("trap 'exit 0' TERM; sleep 600 & wait"), timeout: "200ms" });
    expect((await ask()).error).toMatch(/^sh did not finish within 200ms, and was ended\. Raise "timeout"/);
  });

  test("when the output passes its limit, and is never cut short instead", async () => {
    const { ask } = await startRequests({ run: ["cat"], maxBytes: 1000 });
    expect((await ask("x".repeat(1001))).error).toMatch(/more than the limit of 1000 bytes\. Raise "maxBytes"/);
    expect((await ask("x".repeat(1000))).text).toHaveLength(1000);
    expect((await (await startRequests({ run: ["yes"] })).ask()).error).toMatch(/limit of 16777216 bytes/);
  });

  test("when its arguments are too long for the system", async () => {
    const { ask } = await startRequests({ run: ["echo"] }, { args: ["{{ data }}"] });
    expect((await ask("x".repeat(3_000_000))).error).toMatch(/too long for the system\. Send large values in the body/);
    expect((await ask("short")).text).toBe("short");
  });
});

describe("a value in an argument", () => {
  test("is one argument, which no shell reads", async () => {
    const { ask, dir } = await startRequests({ run: [...EACH, "$HOME", "*"] }, { args: ["{{ data.a }}", "last"] });
    for (const a of ["two words", "$(touch made); `touch made` > made", "'\"", "a\nb", "", 5, 1.5, true, 2n ** 63n])
      expect((await ask({ a })).text).toBe(`<$HOME><*><${a}><last>`);
    expect(existsSync(join(dir, "made"))).toBe(false);
  });

  test("is escaped where the argument is written as JSON", async () => {
    const { ask } = await startRequests({ run: EACH }, { args: ['{"a":"{{ data.a }}"}', '--b={"a":{{ data.a }}}'] });
    const json = JSON.stringify({ a: '12" pizza' });
    expect((await ask({ a: '12" pizza' })).text).toBe(`<${json}><--b=${json}>`);
  });

  test("cannot be an option, a list, missing, or cut at a NUL, and then nothing starts", async () => {
    const run = sh("echo >> started", "sh");
    const { ask, dir } = await startRequests({ run }, { args: ["{{ data.a }}", "{{ data.b ?? '' }}-x"] });
    for (const a of ["-rf", "--help", "-", "--", -5])
      expect((await ask({ a, b: "b" })).error).toMatch(/args\[0\] starts with "-".*write -- before each use/);
    expect((await ask({ a: "a" })).error).toMatch(/args\[1\] starts with "-"/);
    expect((await ask({ a: ["x", "-y"], b: "b" })).error).toMatch(/args\[0\].*a list/);
    expect((await ask({ a: { x: 1 }, b: "b" })).error).toMatch(/args\[0\].*an object/);
    expect((await ask({ b: "b" })).error).toMatch(/data\.a is missing/);
    expect((await ask({ a: null, b: "b" })).error).toMatch(/data\.a is null/);
    expect((await ask({ a: "x\0-y", b: "b" })).error).toMatch(/NUL/);
    expect(linesIn(dir, "started")).toEqual([]);
  });

  test("fails in a dry run as it does in a run", async () => {
    const input = ["-a", "b"].map((raw) => ({ from: "in", raw }));
    const nodes = {
      ...requestNodes({ run: ["ls"] }, { args: ["{{ data }}"] }),
      in: { type: "stdio" },
      out: { type: "stdio" },
    };
    const { failures, sent } = await dryRun("test", { nodes }, { input }, { catalog, load: loadNodeType });
    expect([failures, sent.ask]).toMatchObject([
      [{ error: expect.stringContaining("for an option") }],
      [{ args: ["b"] }],
    ]);
  });

  test("may start with a dash after -- or an option's =", async () => {
    const dir = tempDir("dash");
    writeFileSync(join(dir, "-n"), "content");
    const file = await startRequests({ run: ["cat"] }, { args: ["--", "{{ data }}"] }, { dir });
    expect((await file.ask("-n")).text).toBe("content");
    const joined = await startRequests({ run: EACH }, { args: ["-v", "--by={{ data.n }}"] });
    expect((await joined.ask({ n: -5 })).text).toBe("<-v><--by=-5>");
  });

  test("is judged item by item where it is the whole list", async () => {
    const { ask } = await startRequests({ run: EACH }, { args: "{{ data }}" });
    expect((await ask(["a b", 2])).text).toBe("<a b><2>");
    expect((await ask(["a", "--", "-x"])).error).toMatch(/args\[1\] starts with "-"/);
  });

  test("is data to an interpreter, written as check advises", async () => {
    const value = "-e $(echo 1)'\"";
    const runs = [
      sh('printf %s "$1"', "--"),
      node("console.log(process.argv[1])"),
      ["perl", "-e", "print $ARGV[0]", "--"],
      ["python3", "-c", "import sys; print(sys.argv[-1])", "--"],
    ];
    for (const run of runs)
      expect((await (await startRequests({ run }, { args: ["{{ data }}"] })).ask(value)).text).toBe(value);
  });

  test("that waits through a live edit is judged against the new command", async () => {
    const waiting = async () => {
      const run = await startRequests({ run: ["./typo", "--"] }, { args: ["{{ data }}"] });
      const answer = run.ask("-n; touch made");
      await eventually(() => run.stats().nodes.ask.in).toBe(1);
      return { run, answer };
    };
    const edits = [
      [["printf", "--"], ["{{ data }}"], { text: "-n; touch made" }],
      [["printf"], ["--", "{{ data }}"], { error: expect.stringContaining("for an option") }],
      [["sh", "-c", "--"], ['echo "$1"', "--", "{{ data }}"], { error: expect.stringContaining("run as code by sh") }],
    ];
    for (const [command, args, outcome] of edits) {
      const { run, answer } = await waiting();
      await run.apply(requestNodes({ run: command }, { args }));
      expect(await answer).toMatchObject(outcome);
    }
  });

  test("cannot become code because a variable names the program", async () => {
    const nodes = requestNodes({ run: ["${TOOL}", "-c"] }, { args: ["{{ data }}"] });
    await expect(startAgent(nodes, { env: { TOOL: "/bin/sh" } })).rejects.toThrow(/run as code by sh/);
  });
});

describe("the program", () => {
  test("gets its own env, and of ours only the allowed names", async () => {
    vi.stubEnv("DB_PASSWORD", "of-the-process");
    vi.stubEnv("INNOCENT", "of-the-process");
    vi.stubEnv("TZ", "Asia/Tokyo");
    const settings = { run: ["env"], env: { MODE: "fast", API_TOKEN: "${API_TOKEN}" } };
    const env = { API_TOKEN: "given-on-purpose", OTHER: "of-the-flow", PATH: "/of-the-flow" };
    const { text } = await (await startRequests(settings, {}, { env })).ask();
    vi.unstubAllEnvs();
    expect(text.split("\n")).toEqual(
      expect.arrayContaining(["MODE=fast", "API_TOKEN=given-on-purpose", "TZ=Asia/Tokyo", `PATH=${process.env.PATH}`]),
    );
    expect(text).not.toMatch(/of-the-|VITEST|NODE_/);
  });

  test("cannot put its secret into an error or the log", async () => {
    const settings = { run: sh('echo "refused $API_TOKEN" >&2; exit 1'), env: { API_TOKEN: "${T}" } };
    const run = await startRequests(settings, {}, { env: { T: "s3cr3t-value-1" } });
    expect((await run.ask()).error).toContain("refused ***");
    expect(JSON.stringify(run.logs)).not.toContain("s3cr3t");
  });

  test("cannot put its secret into the answer's headers", async () => {
    const settings = { run: sh('echo "bad $API_TOKEN" >&2'), env: { API_TOKEN: "${T}" } };
    const { ask } = await startRequests(settings, {}, { env: { T: "s3cr3t-value-1" } });
    expect((await ask()).headers.stderr).toBe("bad ***");
  });

  test("is said to have CRLF line ends, where those stop it", async () => {
    const dir = tempDir("crlf");
    for (const line of ["#!/bin/sh", "#!/usr/bin/env sh"]) {
      writeFileSync(join(dir, "job"), `${line}\r\n\r\ntrue\r\n`, { mode: 0o755 });
      expect((await testConnection("command", { run: ["./job"] }, { dir })).detail).toMatch(/CRLF.*dos2unix/);
    }
    for (const shell of ["sh", "bash"])
      expect((await (await startRequests({ run: [shell, "job"] }, {}, { dir })).ask()).error).toContain("CRLF");
  });

  test("runs in its folder, where a path finds it, and a bare name does not", async () => {
    const dir = realpathSync(tempDir("folder"));
    mkdirSync(join(dir, "my tools"));
    writeFileSync(join(dir, "my tools/where"), "#!/bin/sh\npwd\n", { mode: 0o755 });
    const { ask } = await startRequests({ run: ["./where"], folder: "my tools" }, {}, { dir });
    expect((await ask()).text).toBe(join(dir, "my tools"));
    const bare = await testConnection("command", { run: ["where"], folder: "my tools", env: { PATH: ".:" } }, { dir });
    expect(bare).toMatchObject({ ok: false, detail: expect.stringContaining('Write "./where"') });
  });

  test("is found by Test connection, which does not start it", async () => {
    const dir = tempDir("probe");
    const tried = async (settings) => (await testConnection("command", settings, { dir })).detail;
    writeFileSync(join(dir, "job"), "#!/bin/sh\necho >> started\n");
    expect(await tried({ run: ["./job"] })).toMatch(/job may not be run\. Make it executable/);
    chmodSync(join(dir, "job"), 0o755);
    expect(await tried({ run: ["./job"] })).toBe(`Found ${join(dir, "job")}. It was not started.`);
    expect(await tried({ run: ["no-such-program"] })).toMatch(/"no-such-program" was not found in PATH\. Install it/);
    expect(await tried({ run: ["cat"], folder: "gone" })).toMatch(/working folder .*gone does not exist/);
    expect(linesIn(dir, "started")).toEqual([]);
  });

  test("is waited for while it is missing, and no message is lost", async () => {
    const run = await startRequests({ run: ["./late"] });
    const answer = run.ask("kept");
    await eventually(() => run.status("program").detail).toMatch(/late was not found/);
    writeFileSync(join(run.dir, "late"), "#!/no/such/interpreter\n", { mode: 0o755 });
    await eventually(() => run.status("program").detail).toMatch(/interpreter on its #! line/);
    writeFileSync(join(run.dir, "late"), "#!/bin/sh\ncat\n");
    expect((await answer).text).toBe("kept");
    expect(run.stats().failures).toBe(0);
  });

  test("runs for one message at a time, in order, and never for the connection alone", async () => {
    const run = await startRequests({ run: sh("read n; echo +$n >> seen; echo -$n >> seen") });
    await Promise.all(["1", "2", "3"].map(run.ask));
    await run.stop();
    expect(linesIn(run.dir, "seen")).toEqual(["+1", "-1", "+2", "-2", "+3", "-3"]);
  });

  test("runs for as many as concurrency allows, and the answers keep their order", async () => {
    const script = "read n; echo $n >> begun; until [ -e go$n ]; do sleep 0.02; done; echo $n >> ended; echo $n";
    const run = await startRequests({ run: sh(script), concurrency: 3 });
    const answers = Promise.all(["1", "2", "3", "4", "5"].map(run.ask));
    const begun = () => linesIn(run.dir, "begun").sort().join("");
    await eventually(begun).toBe("123");
    writeFileSync(join(run.dir, "go3"), "");
    await eventually(begun).toBe("1234");
    expect([linesIn(run.dir, "ended"), run.probe("out").texts]).toEqual([["3"], []]);
    for (const n of [5, 4, 2, 1]) writeFileSync(join(run.dir, `go${n}`), "");
    await answers;
    expect(run.probe("out").texts).toEqual(["1", "2", "3", "4", "5"]);
  });
});

test("the recipe reads what the real df prints", async () => {
  const { nodes } = JSON.parse(readFileSync(join(ROOT, "examples/disk-space.flow.json"), "utf8")).agents.disk;
  const run = await startAgent({
    ...nodes,
    clock: { type: "probe" },
    console: { type: "probe" },
    full: { ...nodes.full, when: { "vars.used": { gte: 0 } } },
  });
  await run.probe("clock").push({ folder: "/" });
  expect(run.probe("console").texts).toEqual([expect.stringMatching(/^\/ is \d+% full$/)]);
});
