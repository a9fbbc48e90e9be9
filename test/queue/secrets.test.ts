/** A credential that a flow has copied stays hidden where its original is no longer at hand. */
import { describe, expect, it } from "vitest";
import { Redactor } from "../../engine/flow/variables/redactor.ts";
import { toRecord } from "../../engine/kit/message-record.ts";
import { Message } from "../../engine/language/message.ts";
import { retryFailed } from "../../engine/runtime/lifecycle/retry-failed.ts";
import { MessageRedactor } from "../../engine/secrets/message-redactor.ts";
import { hideHops, redactorOfHops } from "../../engine/testing/hide-trace.ts";
import { viewTrace } from "../../engine/testing/view-trace.ts";
import { startAgent } from "../support/agent.ts";

const KEY = "Zq8xT3mP w9Lk/2Vb7";
const PART = "Zq8xT3mP";
const IN = { type: "probe", format: "auto" };
const sink = (from, connection, more = {}) => ({ type: "sink", from: [from], connection, ...more });
const failing = (from) => ({
  type: "script",
  from: [from],
  code: "const text = JSON.stringify([data, vars]); console.log(text); throw new Error(text);",
});

/** Runs until a message has failed, and gives all that a user is shown of it. */
async function shown(nodes, act, options = {}) {
  const traces = [];
  const run = await startAgent(nodes, { ...options, onTrace: (trace) => traces.push(trace) });
  await act(run);
  await expect.poll(() => traces.some(({ failure }) => failure)).toBe(true);
  await run.stop();
  const [{ secrets, ...failed }] = await run.failed();
  const views = traces.map((trace) => {
    const { hops } = viewTrace(trace);
    return hideHops(hops, redactorOfHops(hops, trace.redactor));
  });
  const listed = new MessageRedactor(new Redactor(), [{ ...failed, secrets }]).hideMessage(failed);
  return { run, failed, text: JSON.stringify([run.logs, views, listed]) };
}

const COPIES = [
  ["text", { values: { data: "login {{ data.user }}/{{ data.password }}" } }],
  ["vars", { values: { "vars.p": "{{ data.password }}" }, remove: ["data.password"] }],
  ["a URL", { values: { data: "/in/{{ encodeURIComponent(data.password) }}" } }],
  ["text, from a header", { values: { data: "key {{ headers['x-api-key'] }}" }, remove: ['headers["x-api-key"]'] }],
] as const;

describe.each(COPIES)("a credential that is copied to %s", (name, copy) => {
  const push = (run) =>
    name.includes("header")
      ? run.probe("in").push({ user: "a" }, { "x-api-key": KEY })
      : run.probe("in").push({ user: "a", password: KEY });
  const start = { in: IN, copy: { type: "set", from: ["in"], ...copy } };

  it("is hidden behind two queues, also in a retry", async () => {
    const queues = { q: { type: "queue" }, r: { type: "queue", durable: false } };
    const nodes = { ...start, ...queues, add: sink("copy", "q"), pass: sink("q", "r"), work: failing("r") };
    const first = await shown(nodes, push);
    const again = await shown(nodes, (run) => retryFailed(run.flow), { dir: first.run.dir });
    for (const { text, failed } of [first, again]) {
      expect(JSON.stringify([failed.raw, failed.data, failed.vars])).toContain(PART);
      expect(text).toContain("***");
      expect(text).not.toContain(PART);
    }
  });

  it("is hidden behind a debounce that was restored", async () => {
    const nodes = (wait) => ({
      ...start,
      wait: { type: "debounce", from: ["copy"], for: wait, key: "{{ 1 }}", silence: true },
      work: failing("wait"),
    });
    const first = await startAgent(nodes("1h"));
    await push(first);
    await first.stop();
    const { text } = await shown(nodes("1ms"), () => {}, { dir: first.dir });
    expect(text).toContain("***");
    expect(text).not.toContain(PART);
  });
});

it("is hidden where it is a sink's body that copies it, and in a batch behind the queue", async () => {
  const nodes = {
    in: IN,
    q: { type: "queue" },
    add: sink("in", "q", { body: "login {{ data.password }}" }),
    both: { type: "batch", from: ["q"], count: 2, within: "1h" },
    work: { type: "script", from: ["both"], code: "throw new Error(JSON.stringify(data))" },
  };
  const { text } = await shown(nodes, (run) =>
    Promise.all(["first", "other"].map((start) => run.probe("in").push({ password: start + KEY }))),
  );
  expect(text).toContain("login ***");
  expect(text).not.toContain(PART);
});

it("is not stored once the flow has removed it, nor more of it than is left", async () => {
  const origin = Message.received(JSON.stringify({ password: `${KEY}and-the-rest` }), "json");
  const stored = (data) => Buffer.from(toRecord(origin.withData(data), [origin])).toString();
  expect(stored({ user: "a" })).not.toContain(PART);
  expect(stored(`${KEY}...`)).toContain(`"s":["${KEY}"]`);
});
