import { PassThrough } from "node:stream";
import { expect, it } from "vitest";
import { startAgent } from "../../test/support/agent.ts";

const relay = {
  in: { type: "stdio" },
  out: { type: "probe" },
  send: { type: "sink", from: ["in"], connection: "out" },
};

/** An agent whose sink is stuck, and whose source is paused with one line read ahead. */
async function startPaused() {
  const input = new PassThrough();
  const run = await startAgent(relay, { stdio: { input, output: new PassThrough() } });
  run.probe("out").hold();
  input.write("early\n".repeat(2000));
  await expect.poll(() => run.probe("out").held.length).toBe(2000);
  input.write("ahead\n");
  return { run, input };
}

it("a stop delivers the lines that Node had read ahead", async () => {
  const { run } = await startPaused();
  const stopped = run.stop();
  await expect.poll(() => run.probe("out").held.length).toBe(2001);
  run.probe("out").release();
  await stopped;
  expect(run.probe("out").texts.at(-1)).toBe("ahead");
});

it("stays paused through being unwired and wired again", async () => {
  const { run, input } = await startPaused();
  await run.apply({ ...relay, send: { ...relay.send, disabled: true } });
  await run.apply(relay);
  for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => setImmediate(resolve));
  expect(input.isPaused()).toBe(true);
});
