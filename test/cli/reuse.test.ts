import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { startMosquitto } from "../servers/mosquitto.ts";
import { startAgent } from "../support/agent.ts";
import { exportToEmptyFolder, listFailed, runCli, startScript } from "../support/cli.ts";
import { flowOf, instance, io, limit, print } from "../support/reuse.ts";
import { tempDir } from "../support/temp.ts";

function fileOf(flow, dir = tempDir("reuse")) {
  const file = join(dir, "a.flow.json");
  writeFileSync(file, JSON.stringify(flow, null, 2));
  return file;
}

it("ten rooms share one broker in a bundle, which holds no definition that it does not use", async () => {
  const broker = await startMosquitto();
  onTestFinished(() => broker.stop());
  const rooms = Array.from({ length: 10 }, (_, n) => `room${n}`);
  const agentOf = (room, most) => ({
    nodes: {
      sensor: { type: "mqtt", use: "home", subscribe: `${room}/temperature` },
      hot: instance("limit", ["sensor"], { most }),
      alarm: { type: "sink", from: ["hot"], connection: "sensor", topic: `alarms/${room}` },
    },
  });
  const file = fileOf({
    version: 1,
    connections: {
      home: { type: "mqtt", url: "${MQTT_URL}", format: "auto" },
      spare: { type: "amqp", url: "${SPARE_URL}" },
    },
    subflows: { limit, spare: { nodes: { s: { type: "script", from: ["input"], code: "return 'spare';" } } } },
    agents: Object.fromEntries(rooms.map((room, n) => [room, agentOf(room, 30 + n)])),
  });
  const bundle = await exportToEmptyFolder(file);
  expect(
    ["SPARE_URL", "'spare'", "quickjs", "amqplib"].filter((word) => readFileSync(bundle, "utf8").includes(word)),
  ).toEqual([]);
  const alarms = await broker.subscribe("alarms/#", "%t");
  onTestFinished(async () => void (await alarms.stop()));
  for (const room of rooms) await broker.publish(`${room}/temperature`, ['{"celsius":35}'], ["-q", "1", "-r"]);
  const run = startScript(bundle, [], { env: { MQTT_URL: broker.url } });
  await expect.poll(() => alarms.lines().sort()).toEqual(rooms.slice(0, 5).map((room) => `alarms/${room}`));
  await expect.poll(() => run.stderr.match(/Connected/g)?.length).toBe(10);
  expect(run.stderr).not.toMatch(/"(warn|error)"/);
});

it("each instance has its own read position, and a failure inside one is stored and retried under its name", async () => {
  const dir = tempDir("reuse");
  const write = (code) => {
    const tail = {
      params: { path: {} },
      nodes: { file: { type: "file", path: "{{ params.path }}" }, work: { type: "script", from: ["file"], code } },
      outputs: { main: ["work"] },
    };
    const nodes = {
      io: { type: "stdio" },
      x: instance("tail", [], { path: "x" }),
      y: instance("tail", [], { path: "y" }),
      out: print("x", "y"),
    };
    return fileOf(flowOf({ tail }, nodes), dir);
  };
  const linesOf = async (...flags) => (await runCli(["run", file, ...flags])).stdout.split("\n").filter(Boolean).sort();
  const file = write("if (data === 'bad') throw new Error('no'); return params.path + data;");
  writeFileSync(join(dir, "x"), "1\nbad\n");
  writeFileSync(join(dir, "y"), "1\n");
  expect(await linesOf()).toEqual(["x1", "y1"]);
  expect(await listFailed(file)).toMatchObject([{ agent: "a", source: "x/file", node: "x/work" }]);
  write("return params.path + data;");
  appendFileSync(join(dir, "y"), "2\n");
  expect(await linesOf("--retry-failed")).toEqual(["xbad", "y2"]);
  expect(await listFailed(file)).toEqual([]);
});

it("an edit reaches every instance live, loses nothing that is on its way, and keeps the state of the rest", async () => {
  const version = (word) => {
    const slow = {
      nodes: {
        count: { type: "script", from: ["input"], code: "vars.n = state.n = (state.n ?? 0) + 1;" },
        word: { type: "set", from: ["count"], values: { data: `${word} {{ vars.n }}` } },
      },
      outputs: { main: ["word"] },
    };
    const nodes = {
      io: { type: "probe", use: "probes" },
      x: instance("slow", ["io"]),
      y: instance("slow", ["io"]),
      out: print("x", "y"),
    };
    return flowOf({ slow }, nodes, { connections: { probes: { type: "probe", label: "same" } } });
  };
  const agent = await startAgent({}, { name: "a", whole: version("old") });
  const probe = agent.probe("io");
  await agent.ready();
  probe.hold();
  const first = probe.push("m");
  await expect.poll(() => probe.held.length).toBe(2);
  await agent.flow.apply(version("new"));
  const second = probe.push("m");
  probe.release();
  expect(await Promise.all([first, second])).toEqual([undefined, undefined]);
  expect([probe.texts, probe.connects]).toEqual([["old 1", "old 1", "new 2", "new 2"], 1]);
  expect(Object.keys(agent.stats().nodes).sort()).toEqual(["io", "out", "x/count", "x/word", "y/count", "y/word"]);
});

it("`test` runs a subflow's own tests, and `check` gives the line of a problem inside one", async () => {
  const tests = { high: { params: { most: 1 }, input: [{ data: { celsius: 2 } }], expect: { "output:normal": [{}] } } };
  const nodes = { io, x: instance("limit", ["io"]), y: instance("limit", ["io"]) };
  const tested = await runCli(["test", fileOf(flowOf({ limit: { ...limit, tests } }, nodes))]);
  expect(tested).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/FAIL .*:\d+ subflow limit: high\n.*output:normal, message 1: was not sent/),
  });
  const file = fileOf(
    flowOf({ limit: { nodes: { over: { type: "guard", from: ["input"], when: { $xpath: "/[" } } } } }, nodes),
  );
  const { problems } = JSON.parse((await runCli(["check", "--json", file])).stdout);
  const errors = problems.filter(({ severity }) => severity === "error");
  expect(errors).toMatchObject([{ subflow: "limit", node: "over", instances: [{ node: "x" }, { node: "y" }] }]);
  expect(readFileSync(file, "utf8").split("\n")[errors[0].line - 1]).toContain("$xpath");
});
