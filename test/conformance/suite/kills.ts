/** `swarmwire run` is killed with SIGKILL while it works, and started again with no step in between. */
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startWebServer } from "../../http/server.ts";
import { listFailed, startCli, writeAgent } from "../../support/cli.ts";
import { freePort } from "../../support/ports.ts";
import { tempDir } from "../../support/temp.ts";
import type { Fixture, SinkSide, SourceSide } from "../fixture.ts";
import { eventually, feed, missing, numbered, opened } from "./agents.ts";

/** Resolves once every connection is up. */
async function startRun(file: string, { env, stdio }: Fixture) {
  const port = await freePort();
  const run = startCli(["run", file, "--allow-commands", "--metrics", `127.0.0.1:${port}`], { env });
  stdio?.input.pipe(run.child.stdin);
  run.child.once("exit", () => stdio?.input.unpipe(run.child.stdin));
  if (stdio) run.child.stdout.pipe(stdio.output, { end: false });
  await run.until(() =>
    fetch(`http://127.0.0.1:${port}/readyz`).then(
      ({ ok }) => ok,
      () => false,
    ),
  );
  return run;
}

export function sourceKillTest(type: string, side: SourceSide): void {
  const comesAgain = side.resumes ?? side.redelivers;
  test(`after a kill, ${comesAgain ? "loses nothing" : "has lost only what it had not acknowledged"}`, async () => {
    const fixture = await opened(side);
    const delivered: string[] = [];
    let unanswered: string[] | undefined;
    const sink = await startWebServer((response, { body }) => {
      if (unanswered) return unanswered.push(body);
      if (body !== "refused") delivered.push(body);
      response.writeHead(body === "refused" ? 400 : 200).end();
    });
    onTestFinished(sink.close);
    const nodes = {
      ...fixture.nodes,
      subject: { type, ...fixture.settings },
      out: { type: "http", url: sink.url },
      send: { type: "sink", from: ["subject"], connection: "out", body: fixture.text ?? "{{ raw }}" },
    };
    const file = writeAgent(nodes, { dir: fixture.dir });
    const [early, late] = [numbered("early", 10), numbered("late", 30)];
    const isStored = side.failed.by === "engine";

    const first = await startRun(file, fixture);
    await fixture.feed?.(["refused", ...early]);
    await first.until(() => delivered.length >= early.length);
    await eventually(() => listFailed(file)).toHaveLength(isStored ? 1 : 0);
    const stored = await listFailed(file);
    unanswered = [];
    await feed(fixture, late);
    await first.until(() => unanswered.length > 0);
    expect(await first.kill()).toMatchObject({ signal: "SIGKILL" });
    unanswered = undefined;
    expect(missing(fixture.acknowledged?.() ?? [], delivered)).toEqual([]);
    expect(await listFailed(file)).toEqual(stored);

    const before = delivered.length;
    const second = await startRun(file, fixture);
    await fixture.feed?.(["last"]);
    await second.until(() => (fixture.feed ? delivered.includes("last") : delivered.length > before));
    if (fixture.feed) await eventually(() => missing(comesAgain ? [...early, ...late] : early, delivered)).toEqual([]);
    if (side.failed.by === "otherSide") await eventually(() => side.failed.kept(fixture)).toContain("refused");
    expect(await listFailed(file)).toEqual(expect.arrayContaining(stored));
  });
}

export function sinkKillTest(type: string, side: SinkSide): void {
  test("after a kill, the other side has what was confirmed, and gets the rest whole", async () => {
    const fixture = await opened(side);
    const dir = fixture.dir ?? tempDir("kill");
    const [input, record] = [join(dir, "to-send.txt"), join(dir, "confirmed.txt")];
    for (const path of [input, record]) writeFileSync(path, "");
    const nodes = {
      in: { type: "file", path: input, tail: true, poll: "10ms" },
      subject: { type, ...fixture.settings },
      send: { type: "sink", from: ["note"], connection: "subject", ...fixture.sink },
      record: { type: "log", file: record },
      // An answer replaces the message, and keeps its vars.
      note: { type: "script", from: ["in"], code: "vars.text = data;" },
      confirmed: { type: "sink", from: ["send"], connection: "record", body: "{{ vars.text }}" },
    };
    const file = writeAgent(nodes, { dir });
    const confirmed = () => readFileSync(record, "utf8").split("\n").slice(0, -1);
    const texts: string[] = [];
    const add = (): void => {
      const more = numbered(`round ${texts.length}`, 10);
      texts.push(...more);
      appendFileSync(input, `${more.join("\n")}\n`);
    };

    const first = await startRun(file, fixture);
    // Input keeps coming up to the kill, so that there is always a rest.
    await first.until(() => {
      if (texts.length - confirmed().length < 100) add();
      return confirmed().length >= 50;
    });
    add();
    expect(await first.kill()).toMatchObject({ signal: "SIGKILL" });
    await eventually(async () => missing(confirmed(), await fixture.received())).toEqual([]);

    add();
    const second = await startRun(file, fixture);
    await eventually(async () => missing(texts, await fixture.received())).toEqual([]);
    await second.stop();
    expect(missing(await fixture.received(), texts)).toEqual([]);
    expect((await listFailed(file)).filter(({ error }) => !side.refusesRepeats?.test(error))).toEqual([]);
  });
}
