/** What a debounce must do behind any source. `publish` sends it `READINGS`. */
import { expect } from "vitest";
import { startAgent } from "../support/agent.ts";

const IDS = Array.from({ length: 30 }, (_, id) => id);
const LAST = IDS.map((id) => `${id}:2`);

export const READINGS = [1, 2].flatMap((round) => IDS.map((id) => JSON.stringify({ id, round })));

async function fed(source, publish, settings) {
  const nodesOf = (wait) => ({
    in: { format: "json", ...source },
    calm: { type: "debounce", from: ["in"], for: wait, key: "{{ data.id }}", ...settings },
    out: { type: "probe" },
    send: { type: "sink", from: ["calm"], connection: "out", body: "{{ data.id }}:{{ data.round }}" },
  });
  const agent = await startAgent(nodesOf("10m"));
  await agent.ready();
  await publish();
  await expect.poll(() => agent.stats().nodes.calm.in).toBe(READINGS.length);
  expect(agent.probe("out").texts).toEqual([]);
  await agent.stop();
  return { agent, nodesOf };
}

export async function expectLastOfEach(source, publish) {
  const { agent } = await fed(source, publish, {});
  expect(agent.probe("out").texts).toEqual(LAST);
}

export async function expectSilenceAlert(source, publish) {
  const { agent, nodesOf } = await fed(source, publish, { silence: true });
  expect(agent.probe("out").texts).toEqual([]);
  const again = await startAgent(nodesOf("20ms"), { dir: agent.dir });
  await expect.poll(() => again.probe("out").texts).toEqual(LAST);
}
