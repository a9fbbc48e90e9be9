/** No process outlives its program, its connection, or Swarmwire. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startCli, writeAgent } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import {
  eventually,
  isRunning,
  linesIn,
  requestNodes,
  sh,
  sourceNodes,
  startRequests,
  startSource,
} from "./programs.ts";

const SLEEP = "echo $$ >> pids; exec sleep 120";
/** Each notes its id once it is what it is meant to be. */
const FAMILY = {
  grandchild: `sh -c 'sh -c "$0"; true' '${SLEEP}' &`,
  withoutEnvironment: `(env -i /bin/sh -c '${SLEEP}' &);`,
  daemon: `(env -i setsid /bin/sh -c '${SLEEP}' < /dev/null > /dev/null 2>&1 &);`,
};
const DEAF = `sh -c 'trap "" TERM; ${SLEEP}' &`;
const family = (...more: string[]) => [...Object.values(FAMILY), ...more, "echo $$ >> pids;"].join(" ");
const waitFor = (count: number) => `until [ $(wc -l < pids) -ge ${count} ]; do sleep 0.02; done;`;

async function started(dir: string, count: number): Promise<string[]> {
  await eventually(() => linesIn(dir, "pids")).toHaveLength(count);
  const pids = linesIn(dir, "pids");
  expect(pids.filter(isRunning)).toEqual(pids);
  return pids;
}

const childrenOf = (pid: number) => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").trim();

test("a program that exits takes its family with it, and one that keeps the pipe open does not hold up the answer", async () => {
  const run = await startRequests({ run: sh(`${family()} ${waitFor(4)} echo answer`) });
  expect((await run.ask()).text).toBe("answer");
  expect([linesIn(run.dir, "pids").length, linesIn(run.dir, "pids").filter(isRunning)]).toEqual([4, []]);
  expect(run.logs.map(({ message }) => message).join()).toContain("left processes running, which were ended");
});

test("a daemon that closes its files is found by its environment", async () => {
  const daemon = `(setsid bash -c 'exec 19<&-; ${SLEEP}' < /dev/null > /dev/null 2>&1 &);`;
  const run = await startRequests({ run: sh(`touch pids; ${daemon} ${waitFor(1)}`) });
  await run.ask();
  expect(linesIn(run.dir, "pids").map(isRunning)).toEqual([false]);
});

test("a filter that is still writing when the program exits is part of the answer", async () => {
  const { ask } = await startRequests({ run: ["bash", "-c", "echo late > >(tr a-z A-Z)"] });
  expect((await ask()).text).toBe("LATE");
});

test("a limit ends them all before the message fails, also one that ignores SIGTERM or hides", async () => {
  const hidden = `env -i setsid /bin/sh -c '${SLEEP}' &`;
  const run = await startRequests({ run: sh(`${family(DEAF, hidden)} ${waitFor(6)} yes`), maxBytes: 10 });
  expect((await run.ask()).error).toMatch(/limit of 10 bytes/);
  expect([linesIn(run.dir, "pids").length, linesIn(run.dir, "pids").filter(isRunning)]).toEqual([6, []]);
});

test("a stop lets a source clean up, and leaves no process at all", async () => {
  const before = childrenOf(process.pid);
  const run = await startSource({ run: sh(`trap 'echo bye; exit' TERM; ${family()} wait`) });
  const pids = await started(run.dir, 4);
  await run.stop();
  expect([pids.filter(isRunning), childrenOf(process.pid), run.probe("out").texts]).toEqual([[], before, ["bye"]]);
});

test("a stop that gives up on a request ends it, and keeps its message", async () => {
  const run = await startRequests({ run: sh(`${family()} wait`) }, {}, { drainMs: 100 });
  void run.ask("unfinished");
  const pids = await started(run.dir, 4);
  await run.stop();
  expect(pids.filter(isRunning)).toEqual([]);
  expect(await run.failed()).toMatchObject([{ raw: "unfinished" }]);
});

test("a live edit keeps an unchanged program, and ends one that is changed, unwired or deleted", async () => {
  const nodes = sourceNodes({ run: sh(`${family()} wait`) });
  const run = await startSource(nodes.program);
  const first = await started(run.dir, 4);
  await run.apply({ ...nodes, keep: { ...nodes.keep, body: "edited" } });
  expect(first.filter(isRunning)).toEqual(first);

  const changed = { ...nodes, program: { ...nodes.program, env: { VERSION: "2" } } };
  const { program: _program, ...others } = requestNodes({});
  const unwired = { ...changed, in: others.in, keep: { ...nodes.keep, from: ["in"] } };
  const running = () => linesIn(run.dir, "pids").filter(isRunning);
  await run.apply(changed);
  expect(first.filter(isRunning)).toEqual([]);
  await eventually(running).toHaveLength(4);
  await run.apply(unwired);
  await eventually(running).toEqual([]);
  await run.apply({ ...unwired, keep: nodes.keep });
  await eventually(running).toHaveLength(4);
  await run.apply({ in: others.in, out: others.out, keep: unwired.keep });
  await eventually(running).toEqual([]);
  expect(run.stats().failures).toBe(0);
});

test("SIGKILL of Swarmwire ends the families of a source and of a request", async () => {
  const dir = tempDir("killed");
  writeFileSync(join(dir, "pids"), "");
  const nodes = {
    io: { type: "stdio" },
    source: { type: "command", run: sh(`${family(DEAF)} echo go; wait`) },
    program: { type: "command", run: sh(`${family()} wait`) },
    ask: { type: "sink", from: ["source"], connection: "program" },
  };
  const cli = startCli(["run", writeAgent(nodes, { dir }), "--allow-commands"]);
  const pids = await started(dir, 9);
  const own = childrenOf(cli.child.pid).split(" ");
  process.kill(cli.child.pid, "SIGKILL");
  await eventually(() => [...pids, ...own].filter(isRunning)).toEqual([]);
});
