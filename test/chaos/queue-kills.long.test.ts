/** SIGKILL at seeded moments, from the start of the process to full load. CHAOS_SEED picks other moments. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { listFailed, runCli, startCli } from "../support/cli.ts";
import { freePort } from "../support/ports.ts";
import { tempDir } from "../support/temp.ts";

const SEED = Number(process.env.CHAOS_SEED ?? 1);
const KILLS = 10;
const SENDERS = 8;

const jobs = { type: "queue", name: "jobs" };
const sink = (from, connection, more = {}) => ({ type: "sink", from: [from], connection, ...more });

/** Each message gets two numbers that must never be given again, and goes round the queue twice. */
const flowAt = (port) => ({
  version: 1,
  shared: { initial: { count: 0 }, persist: true },
  agents: {
    take: {
      nodes: {
        web: { type: "http", listen: port, format: "json" },
        number: {
          type: "script",
          from: ["web"],
          persist: true,
          code: "state.count = (state.count ?? 0) + 1; shared.count++; vars.numbers = [state.count, shared.count];",
        },
        jobs,
        add: sink("number", "jobs"),
        answer: sink("add", "web", { action: "reply", body: "{{ vars.numbers }}" }),
      },
    },
    work: {
      nodes: {
        jobs,
        fresh: { type: "guard", from: ["jobs"], when: { $js: "!vars.seen" } },
        mark: { type: "set", from: ["fresh"], values: { "vars.seen": true } },
        again: sink("mark", "jobs", { delay: "{{ data.id % 3 * 40 }}" }),
        out: { type: "log", file: "out.ndjson", format: "json" },
        write: sink("fresh:else", "out", {
          body: { id: "{{ data.id }}", size: "{{ data.pad.length }}", numbers: "{{ vars.numbers }}" },
        }),
      },
    },
  },
});

test(`a queue and persisted values keep all that was acknowledged, through ${KILLS} kills (seed ${SEED})`, async () => {
  const [dir, port] = [tempDir("kills"), await freePort()];
  const file = join(dir, "kills.flow.json");
  writeFileSync(file, JSON.stringify(flowAt(port)));
  const acknowledged = new Map<number, number[]>();
  const sizeOf = (id: number): number => (id * 7919) % 40_000;
  let lastId = 0;

  async function post(signal: AbortSignal): Promise<void> {
    const id = ++lastId;
    const body = JSON.stringify({ id, pad: "x".repeat(sizeOf(id)) });
    const answer = await fetch(`http://127.0.0.1:${port}/`, { method: "POST", body, signal });
    if (answer.ok) acknowledged.set(id, await answer.json());
  }

  const moment = fc.record({ answers: fc.nat(150), ms: fc.nat(30), isAtStart: fc.nat(3).map((n) => n === 0) });
  for (const { answers, ms, isAtStart } of fc.sample(moment, { seed: SEED, numRuns: KILLS, unbiased: true })) {
    const run = startCli(["run", file]);
    const killed = new AbortController();
    const sending = Array.from({ length: SENDERS }, async () => {
      while (run.running) await post(AbortSignal.any([killed.signal])).catch(() => sleep(20));
    });
    const enough = acknowledged.size + answers + 1;
    if (!isAtStart) await run.until(() => acknowledged.size >= enough);
    await sleep(isAtStart ? 100 + ms * 15 : ms);
    expect(await run.kill(), run.output).toMatchObject({ signal: "SIGKILL" });
    // Node's fetch can wait for ever on a connection that is closed as it opens.
    killed.abort();
    await Promise.all(sending);
  }

  expect(await runCli(["run", file, "--agent", "work"])).toMatchObject({ code: 0 });
  const out = join(dir, "out.ndjson");
  const lines = existsSync(out) ? readFileSync(out, "utf8").split("\n") : [];
  const written = new Set(lines);
  const lost = [...acknowledged].filter(
    ([id, numbers]) => !written.has(JSON.stringify({ id, size: sizeOf(id), numbers })),
  );
  expect([acknowledged.size > KILLS, lost, await listFailed(file)]).toEqual([true, [], []]);
  for (const at of [0, 1])
    expect(new Set([...acknowledged.values()].map((numbers) => numbers[at])).size).toBe(acknowledged.size);
}, 180_000);
