import { cpSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { retryFailed } from "../../engine/runtime/lifecycle/retry-failed.ts";
import { dryRun } from "../../engine/testing/dry-run.ts";
import { startAgent } from "../../test/support/agent.ts";
import { tempDir } from "../../test/support/temp.ts";
import { catalog } from "../catalog.ts";
import { loadNodeType } from "../load.ts";

const BY_ID = { key: "{{ data.id }}" };
const STATE = ".swarmwire-state";

function nodesOf(settings, source = {}, type = "probe") {
  return {
    in: { type, format: "json", ...source },
    calm: { type: "debounce", from: ["in"], for: "1h", ...settings },
    out: { type },
    send: { type: "sink", from: ["calm"], connection: "out", body: "{{ data.id }}{{ data.n }}" },
  };
}

/** Each input is an id, and the simulated time before it. */
async function simulate(settings, ...inputs) {
  const input = inputs.map(([id, after], n) => ({ from: "in", data: { id, n }, after }));
  const agent = { nodes: nodesOf(settings, {}, "stdio") };
  const { sent, traces } = await dryRun("a", agent, { input }, { catalog, load: loadNodeType });
  return { sent: sent.send?.map(({ body }) => body) ?? [], traces };
}

test("passes each key's last message, and says why the others did not pass", async () => {
  const inputs = [["a"], ["b"], ["a", "50m"], ["a", "50m"], ["b"], ["a", "61m"]];
  const { sent, traces } = await simulate(BY_ID, ...inputs);
  expect(sent).toEqual(["b1", "a3", "b4", "a5"]);
  expect(traces[0].hops[1]).toMatchObject({
    outcome: "dropped",
    reason: "a newer message with its key came within 1h",
  });
  expect((await simulate({}, ...inputs)).sent).toEqual(["b4", "a5"]);
});

test("loses no message that lacks its key, or that is one key too many", async () => {
  expect((await simulate(BY_ID, [undefined], [undefined])).sent).toEqual(["0", "1"]);
  expect((await simulate({ ...BY_ID, maxKeys: 2 }, ["a"], ["b"], ["c"], ["b"])).sent).toEqual(["a0", "c2", "b3"]);
});

test("alerts once for each silence, also if nothing ever came, and not at the end", async () => {
  const alerts = async (...run) => (await simulate(...run)).sent;
  const silence = { ...BY_ID, silence: true };
  expect(await alerts(silence, ["a"], ["b"], ["b", "40m"], ["b", "40m"], ["a", "40m"], ["c", "30m"])).toEqual([
    "a0",
    "b3",
  ]);
  expect(await alerts({ silence: true }, ["a", "59m"], ["a", "59m"])).toEqual([]);
  expect((await alerts({ silence: true }, ["a", "5h"])).length).toBe(1);
});

test.each([
  ["Stop", (agent) => agent.stop()],
  ["the end of input", (agent) => agent.probe("in").end()],
  ["an edit", (agent) => agent.apply(nodesOf({ for: "2h" }, { window: 2 }))],
  ["its removal", (agent) => agent.apply({ in: nodesOf({}, { window: 2 }).in, out: { type: "probe" } })],
])("frees a small window, and at %s passes what it stored and what it holds", async (_, finish) => {
  const agent = await startAgent(nodesOf(BY_ID, { window: 2 }));
  const settled = ["a", "b", "c", "a", "d", "d"].map((id, n) => agent.probe("in").push({ id, n }));
  await settled[4];
  expect(agent.probe("out").texts).toEqual([]);
  await finish(agent);
  await expect.poll(() => agent.probe("out").texts).toEqual(["b1", "c2", "a3", "d5"]);
  await Promise.all(settled);
  await agent.stop();
  const again = await startAgent(nodesOf(BY_ID), { dir: agent.dir });
  await again.stop();
  expect(again.probe("out").texts).toEqual([]);
});

test("what it acknowledged is on disk by then, and a failure of it can be retried", async () => {
  const agent = await startAgent(nodesOf(BY_ID, { window: 1 }));
  for (const [n, id] of ["a", "b", "a"].entries()) await agent.probe("in").push({ id, n });
  // The folder as a kill would leave it.
  const dir = tempDir("killed");
  cpSync(join(agent.dir, STATE), join(dir, STATE), { recursive: true });
  const prepare = (probe) => probe("out").refuse(({ text }) => text === "b1");
  const next = await startAgent(nodesOf({ ...BY_ID, for: "1ms" }), { dir, prepare });
  await expect.poll(() => next.failed()).toMatchObject([{ source: "calm", node: "send" }]);
  next.probe("out").refuse(() => false);
  expect(await retryFailed(next.flow)).toMatchObject({ delivered: 1 });
  expect(next.probe("out").texts).toEqual(["a2", "b1"]);
});

test("a watch acknowledges at once, raises no alarm at Stop, and outlasts an edit and a restart", async () => {
  const version = (wait) => nodesOf({ ...BY_ID, silence: true, for: wait });
  const agent = await startAgent(version("1h"));
  await agent.probe("in").push({ id: "a", n: 1 });
  await agent.apply(version("1ms"));
  await expect.poll(() => agent.probe("out").texts).toEqual(["a1"]);
  await agent.apply(version("1h"));
  await agent.probe("in").push({ id: "b", n: 1 });
  await agent.probe("in").push({ id: "b", n: 2 });
  await agent.stop();
  expect(agent.probe("out").texts).toEqual(["a1"]);

  const again = await startAgent(version("1ms"), { dir: agent.dir });
  await expect.poll(() => again.probe("out").texts).toEqual(["b2"]);
});

test("an alert that a stop interrupts is sent after the next start", async () => {
  const nodes = nodesOf({ ...BY_ID, silence: true, for: "1ms" });
  const agent = await startAgent(nodes, { prepare: (probe) => probe("out").hold() });
  await agent.probe("in").push({ id: "a", n: 1 });
  await expect.poll(() => agent.probe("out").held.length).toBe(1);
  await agent.stop({ now: true });
  const again = await startAgent(nodes, { dir: agent.dir });
  await expect.poll(() => again.probe("out").texts).toEqual(["a1"]);
});

test("writes nothing unless it must, and does not start on a damaged file", async () => {
  const agent = await startAgent(nodesOf({ for: "1ms" }));
  await agent.probe("in").push({ id: "a", n: 1 });
  await agent.stop();
  expect(readdirSync(agent.dir)).toEqual([]);
  mkdirSync(join(agent.dir, STATE));
  writeFileSync(join(agent.dir, STATE, "test.calm.json"), '{"version":1,"kept":[{"message":"e30"');
  await expect(startAgent(nodesOf({}), { dir: agent.dir })).rejects.toThrow(/test\.calm\.json is damaged/);
});
