// The built command, a bundle and the library, on the real disk.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { runFlow, withValues } from "../../runner/library.ts";
import { exportToEmptyFolder, ROOT, runCli, runScript, startCli } from "../support/cli.ts";
import { limitFileSize } from "../support/full-disk.ts";
import { accepts, freePort } from "../support/ports.ts";
import { tempDir } from "../support/temp.ts";

const CALLERS = 16;

/** A webhook that counts each id once, in `shared` and in a script's state, and answers with the count. */
async function counterFlow() {
  const port = await freePort();
  const dir = tempDir("kill");
  const file = join(dir, "count.flow.json");
  const nodes = {
    web: { type: "http", listen: port, format: "json" },
    once: { type: "dedupe", from: ["web"], key: "{{ data.id }}", persist: true },
    count: {
      type: "script",
      from: ["once"],
      persist: true,
      code: "shared.byId[data.id] = state.n = (state.n ?? 0) + 1; shared.n++; shared.pad = data.pad",
    },
    answer: { type: "sink", from: ["count"], connection: "web", action: "reply", body: "{{ shared.n }}" },
  };
  writeFileSync(
    file,
    JSON.stringify({ version: 1, shared: { initial: { n: 0, byId: {} }, persist: true }, agents: { a: { nodes } } }),
  );
  return {
    file,
    log: join(dir, ".swarmwire-state/count.flow/state.sqlite-wal"),
    async start() {
      const run = startCli(["run", file]);
      await run.until(() => accepts(port));
      return run;
    },
    /** Gives the count, or 0 for a repeat. Throws where there is no answer. */
    async post(id: number, pad = "") {
      const response = await fetch(`http://127.0.0.1:${port}`, { method: "POST", body: JSON.stringify({ id, pad }) });
      if (!response.ok) throw new Error(`${response.status}`);
      return Number(await response.text());
    },
  };
}

test("SIGKILL at any moment loses nothing that was acknowledged, and no message that was not", async () => {
  const { file, start, post } = await counterFlow();
  const numbers = new Map<number, number>();
  const unanswered: number[] = [];
  let lastId = 0;
  async function call(): Promise<void> {
    const id = unanswered.pop() ?? ++lastId;
    try {
      numbers.set(id, await post(id));
    } catch (error) {
      unanswered.push(id);
      throw error;
    }
  }
  for (const answers of fc.sample(fc.integer({ min: 1, max: 150 }), { seed: 16, numRuns: 5 })) {
    const run = await start();
    const killAt = numbers.size + answers;
    const caller = async (): Promise<void> => {
      for (;;) {
        await call();
        if (numbers.size >= killAt) run.child.kill("SIGKILL");
      }
    };
    await Promise.allSettled(Array.from({ length: CALLERS }, caller));
    expect((await run.exited).signal, run.stderr).toBe("SIGKILL");
    const { shared, nodes } = await withValues(file, {}, (values) => values.list());
    const byId = shared.values.byId as Record<number, number>;
    // A repeat that was dropped was counted by an attempt whose answer the kill cut off.
    expect([...numbers].filter(([id, number]) => (number ? byId[id] !== number : !byId[id]))).toEqual([]);
    expect(nodes.find(({ state }) => state)?.state?.n ?? 0).toBe(shared.values.n);
  }
  const run = await start();
  while (unanswered.length > 0) await call();
  await run.stop();
  const given = [...numbers.values()].filter(Boolean);
  expect(new Set(given).size).toBe(given.length);
  expect(await withValues(file, {}, (values) => Object.keys(values.list().shared.values.byId).length)).toBe(lastId);
});

test("on a full disk a message waits, unanswered, until there is room", async () => {
  const { log, start, post } = await counterFlow();
  const run = await start();
  expect([await post(1), await post(1)]).toEqual([1, 0]);
  await limitFileSize(run.child.pid, statSync(log).size);
  let isAnswered = false;
  const second = post(2, "x".repeat(100_000)).finally(() => {
    isAnswered = true;
  });
  await run.until(/Messages wait until persisted values can be saved.*Free some space/);
  expect(isAnswered).toBe(false);
  await limitFileSize(run.child.pid);
  expect(await second).toBe(2);
});

test("the counter recipe carries on in a bundle, the command and the library, and only such a bundle holds SQLite", async () => {
  const dir = tempDir("counter");
  const text = readFileSync(join(ROOT, "examples/counter.flow.json"), "utf8");
  const [file, loose] = [join(dir, "agent.flow.json"), join(dir, "loose.flow.json")];
  writeFileSync(file, text);
  writeFileSync(loose, text.replace('"persist": true', '"persist": false'));
  const [bundle, small] = await Promise.all([file, loose].map((flow) => exportToEmptyFolder(flow)));
  expect([bundle, small].map((path) => readFileSync(path, "utf8").includes("node-sqlite3-wasm"))).toEqual([
    true,
    false,
  ]);

  const input = '{"shop":"a"}\n';
  const numberOf = ({ stdout }) => JSON.parse(stdout).number;
  expect(numberOf(await runScript(bundle, ["--dir", dir], { input }))).toBe(1);
  expect(numberOf(await runCli(["run", file], { input }))).toBe(2);
  expect(numberOf(await runCli(["run", file, "--environment", "dev"], { input }))).toBe(1);
  const stdio = { input: new PassThrough(), output: new PassThrough() };
  const run = await runFlow(file, { stdio, onLog() {} });
  const before = run.values.list();
  stdio.input.end(input);
  await run.ended;
  expect([before, run.values.list()].map(({ nodes }) => nodes[0].state)).toEqual([{ "shop a": 2 }, { "shop a": 3 }]);
});
