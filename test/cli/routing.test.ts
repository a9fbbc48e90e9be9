import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { exportToEmptyFolder, startScript } from "../support/cli.ts";
import { accepts, freePort } from "../support/ports.ts";
import { tempDir } from "../support/temp.ts";

test("a bundle with two webhooks on a port, and a switch and a debounce in a subflow, loses nothing to a kill", async () => {
  const listen = await freePort();
  const latest = {
    params: { kind: {} },
    nodes: {
      route: { type: "switch", from: ["input"], cases: [{ port: "mine", when: { "data.kind": "{{ params.kind }}" } }] },
      calm: { type: "debounce", from: ["route:mine"], for: "1h" },
    },
    outputs: { main: ["calm"] },
  };
  const agentOf = (kind) => ({
    nodes: {
      hook: { type: "http", use: "web", path: `/${kind}` },
      last: { type: "subflow", use: "latest", from: ["hook"], params: { kind } },
      io: { type: "stdio" },
      print: { type: "sink", from: ["last"], connection: "io", body: "{{ data.kind }}{{ data.n }}" },
    },
  });
  const file = join(tempDir("flow"), "routing.flow.json");
  const connections = { web: { type: "http", listen, format: "json" } };
  const agents = { one: agentOf("a"), two: agentOf("b") };
  writeFileSync(file, JSON.stringify({ version: 1, connections, subflows: { latest }, agents }));
  const bundle = await exportToEmptyFolder(file);
  const start = async () => {
    const run = startScript(bundle, [], { cwd: dirname(bundle) });
    await run.until(() => accepts(listen));
    return run;
  };
  const post = async (path, kind, n) => {
    const body = JSON.stringify({ kind, n });
    expect((await fetch(`http://127.0.0.1:${listen}${path}`, { method: "POST", body })).status).toBe(200);
  };

  const killed = await start();
  for (const [n, kind] of ["a", "b", "a"].entries()) await post(`/${kind}`, kind, n);
  await post("/b", "a", 9);
  killed.child.kill("SIGKILL");
  await killed.exited;
  expect(killed.stdout).toBe("");

  const next = await start();
  await post("/a", "other", 9);
  next.child.kill("SIGTERM");
  expect((await next.exited).code).toBe(0);
  expect(next.stdout.trim().split("\n").sort()).toEqual(["a2", "b1"]);
});
