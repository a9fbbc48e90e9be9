import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startAgent } from "../support/agent.ts";
import { eventually, linesIn, requestNodes, sh, sourceNodes, startSource } from "./programs.ts";

async function readAll(settings) {
  const run = await startSource(settings);
  await run.ended;
  return { ...run, texts: run.probe("out").texts };
}

test("a program that ends well ends the source, and its last line needs no line feed", async () => {
  const run = await readAll({ run: sh("cat; printf 'a\\r\\n\\nb\\nlast'; echo note >&2") });
  expect([run.texts, run.stats().failures]).toEqual([["a", "", "b", "last"], 0]);
  expect(run.logs.map(({ message }) => message)).toContain("Error output: note");
});

test("a program that ends badly is a failure, after all that it printed", async () => {
  const run = await readAll({ run: sh("printf 'a\\nb'; echo no disk >&2; exit 4") });
  expect([run.texts, run.stats().failures, await run.failed()]).toEqual([["a", "b"], 1, []]);
  expect(run.stats().nodes.program.lastError).toBe("sh exited with code 4. Its error output: no disk");
});

test("its failure leaves by the error port", async () => {
  const caught = { type: "sink", from: ["program:error"], connection: "out", body: "code {{ headers.exit_code }}" };
  const run = await startAgent({ ...sourceNodes({ run: sh("exit 4") }), caught });
  await run.ended;
  expect([run.probe("out").texts, run.stats().failures]).toEqual([["code 4"], 0]);
});

test("a line that a signal or a time-out cut off is not passed on as whole", async () => {
  const run = await readAll({ run: sh("printf 'whole\\nhal'; kill -9 $$") });
  expect(run.texts).toEqual(["whole"]);
  expect(await run.failed()).toMatchObject([{ raw: "hal", partial: true }]);
  expect(run.stats().nodes.program.lastError).toBe("sh was ended by SIGKILL.");
  const late = await readAll({ run: ["sleep", "600"], timeout: "100ms" });
  expect(late.stats().nodes.program.lastError).toMatch(/did not finish within 100ms/);
});

test("restart starts it again after a failure, and not after it has ended well", async () => {
  const script = "echo >> runs; n=$(wc -l < runs); echo $n; [ $n = 3 ]";
  const run = await readAll({ run: sh(script), restart: "on-failure" });
  expect([run.texts, run.stats().failures]).toEqual([["1", "2", "3"], 0]);
  const always = await startSource({ run: ["echo", "again"], restart: "always" });
  await eventually(() => always.probe("out").texts.length).toBeGreaterThan(1);
});

test("a character that is split across two writes arrives whole", async () => {
  const run = await startSource({
    run: sh("printf 'first\\n\\342\\234'; until [ -e go ]; do sleep 0.02; done; printf '\\223\\n'"),
  });
  await eventually(() => run.probe("out").texts).toEqual(["first"]);
  writeFileSync(join(run.dir, "go"), "");
  await run.ended;
  expect(run.probe("out").texts).toEqual(["first", "✓"]);
});

test("a line over the limit fails alone", async () => {
  const run = await readAll({ run: sh("echo a; head -c 300000 /dev/zero; echo; echo b"), maxBytes: 100 });
  expect([run.texts, run.stats().failures]).toEqual([["a", "b"], 1]);
});

test("it takes any framing and format", async () => {
  const json = await readAll({ run: ["printf", '{\\n"a": 1}[2]'], framing: "json", format: "json" });
  expect(json.probe("out").sent.map(({ value }) => value)).toEqual([{ a: 1 }, [2]]);
  expect((await readAll({ run: ["printf", "a\\nb\\0c"], framing: { delimiter: "\0" } })).texts).toEqual(["a\nb", "c"]);
  const record = await startSource({
    run: sh("printf 'E\\n  at x\\n'; sleep 600"),
    framing: { multiline: { quiet: "50ms" } },
  });
  await eventually(() => record.probe("out").texts).toEqual(["E\n  at x"]);
});

test("a convert node reads its lines as one table", async () => {
  const run = await startAgent({
    ...sourceNodes({ run: ["printf", 'name,note\\nann,"two\\nlines"\\nbob,x'] }),
    rows: { type: "convert", from: ["program"], format: "csv" },
    keep: { type: "sink", from: ["rows"], connection: "out", format: "json" },
  });
  await run.ended;
  expect(run.probe("out").sent.flatMap(({ value }) => value)).toEqual([
    { name: "ann", note: "two\nlines" },
    { name: "bob", note: "x" },
  ]);
});

test("a slow flow slows the program, and loses nothing", async () => {
  const count = 30_000;
  const run = await startSource(
    { run: sh(`seq -f %0100.0f ${count}; echo > finished`) },
    { prepare: (probe) => probe("out").hold() },
  );
  await eventually(() => run.probe("out").held.length).toBeGreaterThanOrEqual(2000);
  // Another program runs to its end meanwhile, which the first would have done too.
  await readAll({ run: sh(`seq -f %0100.0f ${count} > /dev/null`) });
  expect(linesIn(run.dir, "finished")).toEqual([]);
  expect(run.probe("out").held.length).toBeLessThan(6000);
  run.probe("out").release();
  await run.ended;
  expect(run.probe("out").texts.map(Number)).toEqual(Array.from({ length: count }, (_, n) => n + 1));
});

test("Python's lines arrive as they are printed, and a stop is no failure", async () => {
  const run = await startSource({ run: ["python3", "-c", "import time; print('now\\nhal', end=''); time.sleep(600)"] });
  await eventually(() => run.probe("out").texts).toEqual(["now"]);
  await run.stop();
  expect([run.probe("out").texts, run.stats().failures]).toEqual([["now"], 0]);
});

test("nothing starts for a connection with only a sink, its error and status wires, or a watcher", async () => {
  const run = sh('echo "run $0" >> started');
  const agent = await startAgent(
    {
      ...requestNodes({ run }, { args: ["asked"] }),
      told: { type: "sink", from: ["program:status", "program:error"], connection: "out" },
      unwired: { type: "command", run },
    },
    { attended: true },
  );
  await agent.ready();
  await agent.probe("in").push("");
  await agent.stop();
  expect(linesIn(agent.dir, "started")).toEqual(["run asked"]);
});
