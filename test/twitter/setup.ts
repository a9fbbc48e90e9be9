import { expect, onTestFinished } from "vitest";
import { BEARER, startX } from "../servers/x.ts";
import { startAgent } from "../support/agent.ts";

export async function openX() {
  const x = await startX();
  onTestFinished(() => x.close());
  return x;
}

/** An agent that hands what its connection `x` reads to a probe. */
export async function startReader(server, settings, options = {}) {
  const nodes = {
    x: { type: "twitter", apiUrl: server.url, ...(!settings.consumerKey && { bearerToken: BEARER }), ...settings },
    out: { type: "probe" },
    send: { type: "sink", from: ["x"], connection: "out" },
  };
  const run = await startAgent(nodes, options);
  await expect.poll(() => run.status("x").state).not.toBe("connecting");
  const out = run.probe("out");
  return { run, out, status: () => run.status("x"), texts: () => out.sent.map(({ value }) => value.text) };
}
