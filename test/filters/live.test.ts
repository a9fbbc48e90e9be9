/** Filters that hold messages, through live edits and beside other sources. */
import { expect, test } from "vitest";
import { startAgent } from "../support/agent.ts";

const probe = { type: "probe", format: "json" };
const sink = (from, connection = "out") => ({ type: "sink", from: [from], connection });

test("pieces that are under way are rejoined rightly after their split is edited", async () => {
  const nodes = (maxPieces) => ({
    in: probe,
    slow: probe,
    out: probe,
    cut: { type: "split", from: ["in"], path: "data.items", inPlace: true, maxPieces },
    ask: sink("cut", "slow"),
    join: { type: "batch", from: ["ask"], mode: "rejoin" },
    send: sink("join"),
  });
  const run = await startAgent(nodes(10));
  run.probe("slow").hold();
  const pushed = run.probe("in").push({ id: 1, items: [1, 2] });
  await expect.poll(() => run.probe("slow").held.length).toBe(2);
  await run.apply(nodes(20));
  run.probe("slow").release();
  await pushed;
  expect(run.probe("out").texts).toEqual(['{"id":1,"items":[1,2]}']);
});

test("a filter that an edit wires around passes on what it holds", async () => {
  const nodes = (from) => ({
    in: probe,
    out: probe,
    wait: { type: "delay", from: ["in"], for: "1h" },
    send: sink(from),
  });
  const run = await startAgent(nodes("wait"));
  const pushed = run.probe("in").push(1);
  await expect.poll(() => run.stats().nodes.wait.in).toBe(1);
  await run.apply(nodes("in"));
  await pushed;
  expect(run.probe("out").texts).toEqual(["1"]);
});

test("a full prefetch flushes its own batch, whatever other sources wait for, and no other batch", async () => {
  const run = await startAgent({
    aside: probe,
    aWait: { type: "delay", from: ["aside"], for: "1h" },
    aBatch: { type: "batch", from: ["aside"], count: 100 },
    aSend: sink("aside", "stuck"),
    stuck: probe,
    in: { ...probe, window: 2 },
    gather: { type: "batch", from: ["in"], count: 100 },
    send: sink("gather"),
    out: probe,
  });
  run.probe("stuck").hold();
  run.probe("aside").push(0);
  await expect.poll(() => run.probe("stuck").held.length).toBe(1);
  await Promise.all([1, 2].map((n) => run.probe("in").push(n)));
  expect(run.probe("out").texts).toEqual(["[1,2]"]);
  expect(run.stats().nodes.aBatch.out.main).toBe(0);
});
