import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { type Mosquitto, startMosquitto } from "../servers/mosquitto.ts";
import { startAgent } from "../support/agent.ts";
import { exportToEmptyFolder, startScript, writeAgent } from "../support/cli.ts";

let broker: Mosquitto;
const records = (count: number) => Array.from({ length: count }, (_, n) => `${n};`);

beforeAll(async () => {
  broker = await startMosquitto();
});
afterAll(() => broker.stop());

test("a bundle that is killed while it passes a file through the broker loses nothing", async () => {
  const all = records(3000);
  const bundle = await exportToEmptyFolder(
    writeAgent({
      file: { type: "file", path: "in", framing: { regex: "\\d;" } },
      broker: { type: "mqtt", url: "${URL}", subscribe: "relay", qos: 2 },
      publish: { type: "sink", from: ["file"], connection: "broker", topic: "relay", qos: 2 },
      log: { type: "log", file: "out" },
      write: { type: "sink", from: ["broker"], connection: "log" },
    }),
  );
  const [input, output] = ["in", "out"].map((name) => join(dirname(bundle), name));
  writeFileSync(input, all.join(""));
  writeFileSync(output, "");
  const written = () => new Set(readFileSync(output, "utf8").split("\n"));
  const start = () => startScript(bundle, [], { env: { URL: broker.url } });

  const first = start();
  await expect.poll(() => written().size, { interval: 5 }).toBeGreaterThan(200);
  await first.kill();
  start();
  await expect
    .poll(() => {
      const got = written();
      return all.filter((record) => !got.has(record)).length;
    })
    .toBe(0);
});

test("twenty redeploys under traffic miss nothing", async () => {
  const all = records(600);
  const seen = await broker.subscribe("after");
  onTestFinished(async () => void (await seen.stop()));
  const nodes = (round: number) => ({
    broker: { type: "mqtt", url: broker.url, subscribe: "before", prefetch: 5 + round },
    relay: { type: "sink", from: ["broker"], connection: "broker", topic: "after" },
  });
  // Under the first test's name it would take over that session, and what the broker still holds for it.
  const run = await startAgent(nodes(0), { name: "redeployed" });
  for (let round = 1; round <= 20; round++) {
    await run.ready();
    await broker.publish("before", all.slice((round - 1) * 30, round * 30));
    await run.apply(nodes(round));
  }
  await expect.poll(() => new Set(seen.lines()).size).toBe(all.length);
});
