// Runs whole flows on probes, in a folder that a test can start again.
import type { Flow } from "../../engine/flow/model.ts";
import { startAgent } from "../support/agent.ts";

export const IO = { type: "probe", format: "json" };

/** `io` feeds `node`, and gets what that passes on. */
export function through(node, name = "node") {
  return { io: IO, [name]: { ...node, from: ["io"] }, out: { type: "sink", from: [name], connection: "io" } };
}

export function flowOf(nodes, shared = undefined, agent = "test"): Flow {
  return { version: 1, shared, agents: { [agent]: { nodes } } };
}

export async function startFlow(flow: Flow, options = {}) {
  const run = await startAgent({}, { ...options, whole: flow });
  const io = run.probe("io");
  return {
    ...run,
    io,
    values: run.flow.values,
    /** Sends each in turn, and gives what came out. */
    async send(...all) {
      const before = io.sent.length;
      await Promise.all(all.map((data) => io.push(data)));
      return io.sent.slice(before).map(({ value }) => value);
    },
  };
}
