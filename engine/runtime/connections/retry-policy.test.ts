import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { startAgent } from "../../../test/support/agent.ts";
import { ConnectionError } from "../../contracts/connection-error.ts";
import { SendError, statusError } from "../../contracts/send-error.ts";

const HOUR = 3_600_000;
const numbers = (count) => Array.from({ length: count }, (_, n) => `${n}`);
const NODES = {
  in: { type: "probe" },
  out: { type: "probe" },
  errors: { type: "probe" },
  send: { type: "sink", from: ["in"], connection: "out" },
  report: { type: "sink", from: ["send:error"], connection: "errors" },
};
const hangUp = new SendError("hangUp", "It hung up.");

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date", "performance"] }));
afterEach(() => vi.useRealTimers());

/** `answer` gives the error for an attempt, or nothing to accept it. A `ConnectionError` breaks the link. */
async function start(answer, { settings = {}, writer = {} } = {}) {
  const [accepted, attempts, failed] = [[], [], []];
  const prepare = (probe) => {
    const send = (outgoing) => {
      const { link } = probe("out");
      setTimeout(() => {
        if (link.signal.aborted) return;
        attempts.push(outgoing.body);
        const error = answer(outgoing.body);
        if (error instanceof ConnectionError) link.lost(error);
        else if (error) outgoing.fail(error);
        else outgoing.confirm(void accepted.push(outgoing.body));
      }, 1);
    };
    probe("out").writer = { window: 1, send, ...writer };
    probe("errors").writer = {
      send(outgoing) {
        failed.push(outgoing.body);
        outgoing.confirm();
      },
    };
  };
  const run = await startAgent({ ...NODES, out: { type: "probe", ...settings } }, { prepare });
  const push = (texts) => texts.map((text) => run.probe("in").push(text));
  return { run, push, accepted, attempts, failed };
}

describe("an outage", () => {
  it.each([
    ...[408, 429, 502, 503, 504].map((status) => [status, statusError(status, "Busy.")]),
    ["a full disk", Object.assign(new Error("No space."), { code: "ENOSPC" })],
    ["a timeout of the link", new ConnectionError("timeout", "Silence.")],
    ["a hang-up on each request", hangUp],
    ["a hang-up on each link", new ConnectionError("network", "Closed.")],
  ])("is waited out, in order: %s", async (_what, error) => {
    let down = true;
    const { run, push, accepted, attempts, failed } = await start((text) => {
      // It ends just before an attempt at the oldest. One that ends between that and a control swaps the two.
      if (text === "0" && performance.now() > until) down = false;
      return down && error;
    });
    const until = performance.now() + HOUR;
    push(numbers(20));
    await vi.advanceTimersByTimeAsync(HOUR);
    expect([accepted, failed]).toEqual([[], []]);
    expect(run.status("out").detail).toBeTruthy();
    expect(attempts.length).toBeLessThan(1000);
    await vi.advanceTimersByTimeAsync(60_000);
    expect([accepted, failed, run.status("out").state]).toEqual([numbers(20), [], "ready"]);
  });

  it("fails a message once it has used up `retries`, also while the connection is down", async () => {
    const { run, push, attempts, failed } = await start(() => statusError(503, "Busy."), { settings: { retries: 2 } });
    push(["a"]);
    await vi.advanceTimersByTimeAsync(5000);
    expect([attempts, failed]).toEqual([["a", "a", "a"], ["a"]]);
    run.probe("out").down = new ConnectionError("refused", "Nobody listens.");
    run.probe("out").cut();
    push(["b"]);
    await vi.advanceTimersByTimeAsync(5000);
    expect(failed).toEqual(["a", "b"]);
  });

  it("is not waited out any further once an edit changes the connection", async () => {
    const answers = [statusError(429, "Later.", HOUR)];
    const { run, push, accepted } = await start(() => answers.pop());
    push(["a"]);
    await vi.advanceTimersByTimeAsync(1000);
    const applied = run.apply({ ...NODES, out: { type: "probe", label: "other" } });
    // An edit reads the state folder, which takes real time. This moves the clock on by no more than it waits.
    await vi.waitFor(() => expect(accepted).toEqual(["a"]), 60_000);
    await applied;
  });

  it("holds up only its own destination", async () => {
    let down = true;
    const answer = (text) => down && text[0] === "a" && statusError(503, "Busy.");
    const { push, accepted } = await start(answer, { writer: { destinationOf: ({ body }) => body[0] } });
    push(["a1", "b1", "a2", "b2"]);
    await vi.advanceTimersByTimeAsync(60_000);
    down = false;
    await vi.advanceTimersByTimeAsync(60_000);
    expect(accepted).toEqual(["b1", "b2", "a1", "a2"]);
  });

  it("is not taken for a lone bad message while a ping fails too", async () => {
    const { push, failed, attempts } = await start(() => hangUp, { writer: { ping: () => Promise.reject(hangUp) } });
    push(["a"]);
    await vi.advanceTimersByTimeAsync(HOUR);
    expect([failed, attempts.length > 100]).toEqual([[], true]);
  });

  it("that drops half of all requests at random fails none", async () => {
    const drops = fc.sample(fc.boolean(), { seed: 1, numRuns: 5000 });
    const { push, accepted, failed } = await start(() => drops.pop() && hangUp);
    push(numbers(500));
    await vi.advanceTimersByTimeAsync(HOUR);
    expect([accepted, failed]).toEqual([numbers(500), []]);
  });
});

describe("a bad message", () => {
  it.each([
    [404, 1],
    [501, 1],
    [500, 6],
  ])("that gets a %i fails after %i attempts", async (status, count) => {
    const { push, attempts, accepted, failed } = await start((text) => text === "bad" && statusError(status, "No."));
    push(["bad", "good"]);
    await vi.advanceTimersByTimeAsync(60_000);
    expect([attempts.length - 1, failed, accepted]).toEqual([count, ["bad"], ["good"]]);
  });

  it("that only makes the other side hang up fails alone, and the rest keep their order", async () => {
    const cases = fc.record({
      bad: fc.uniqueArray(fc.nat(29), { minLength: 1, maxLength: 4 }),
      window: fc.constantFrom(1, 5, undefined),
      error: fc.constantFrom(hangUp, new ConnectionError("network", "Closed."), new ConnectionError("send", "No.")),
    });
    for (const { bad, window, error } of fc.sample(cases, { seed: 2, numRuns: 60 })) {
      const isBad = (text) => bad.includes(Number(text));
      const writer = { window, ping: async () => {} };
      const { run, push, accepted, failed } = await start((text) => isBad(text) && error, { writer });
      push(numbers(30));
      await vi.advanceTimersByTimeAsync(HOUR);
      const context = JSON.stringify({ bad, window, error: error.message });
      expect(failed.toSorted(), context).toEqual(numbers(30).filter(isBad).sort());
      expect(accepted, context).toEqual(numbers(30).filter((text) => !isBad(text)));
      await run.stop();
    }
  });
});
