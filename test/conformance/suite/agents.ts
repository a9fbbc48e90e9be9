/** The agents that the suite runs a connection in, and what it reads from them. */
import { expect, onTestFinished } from "vitest";
import type { FlowNode } from "../../../engine/flow/model.ts";
import { startAgent } from "../../support/agent.ts";
import type { Fixture, Network, SinkFixture, SourceFixture } from "../fixture.ts";

export type Run = Awaited<ReturnType<typeof startAgent>>;

export const eventually = <T>(read: () => T) => expect.poll(read, { interval: 20 });
export const numbered = (prefix: string, count: number) => Array.from({ length: count }, (_, n) => `${prefix} ${n} é✓`);
export const missing = (wanted: string[], got: string[]) => wanted.filter((text) => !got.includes(text));
export const stateOf = (run: Run) => run.status("subject")?.state;

export async function opened<F extends Fixture>(side: { open(): F | Promise<F> }): Promise<F> {
  const fixture = await side.open();
  onTestFinished(async () => void (await fixture.close?.()));
  return fixture;
}

export function networkOf({ network }: Fixture): Network {
  if (!network) throw new Error("A side with network: true needs a fixture with a network.");
  return network;
}

function start(nodes: Record<string, FlowNode>, { nodes: more, env, dir, stdio }: Fixture): Promise<Run> {
  return startAgent({ ...more, ...nodes }, { env, dir, stdio });
}

/** The connection as a source, into the probe `out`. */
export function startSource(
  type: string,
  fixture: SourceFixture,
  sink: object = { body: fixture.text ?? "{{ raw }}" },
) {
  return start(
    {
      subject: { type, ...fixture.settings },
      out: { type: "probe" },
      send: { type: "sink", from: ["subject"], connection: "out", ...sink },
    },
    fixture,
  );
}

/** The probe `in`, into the connection as a sink. */
export function startSink(type: string, fixture: SinkFixture) {
  return start(
    {
      subject: { type, ...fixture.settings },
      in: { type: "probe" },
      send: { type: "sink", from: ["in"], connection: "subject", ...fixture.sink },
    },
    fixture,
  );
}

export const got = (run: Run): string[] => run.probe("out").texts;
export const inFlight = (run: Run) => run.stats().nodes.subject?.inFlight ?? 0;
export const withoutRepeats = (texts: string[]) => [...new Set(texts)];

/** A feeder may fail because the test cut it off. What counts is what arrives. */
export const feed = (fixture: SourceFixture, texts: string[]) =>
  Promise.resolve(fixture.feed?.(texts)).catch((error) => console.warn(`Feeding ended early: ${error}`));

/** Feeds until something arrives, because a source that cannot redeliver misses what is sent while it is away. */
export async function expectReadsAgain(run: Run, fixture: SourceFixture, word = "after"): Promise<void> {
  let round = 0;
  await expect
    .poll(
      () => {
        if (stateOf(run) === "ready") void feed(fixture, [`${word} ${round++}`]);
        return got(run).some((text) => text.startsWith(word));
      },
      { interval: 200 },
    )
    .toBe(true);
}
