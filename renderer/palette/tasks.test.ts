import { expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { catalog } from "../../nodes/catalog.ts";
import { search } from "../ui/search.ts";
import { ENTRIES, isSource } from "./entries.tsx";
import { guardsBefore } from "./task-wires.ts";
import { withTask } from "./with-task.ts";

const entry = (label) => ENTRIES.find((one) => one.label === label);

/** Adds each after the one before, as clicks in the palette do. */
function build(...labels) {
  let [agent, from] = [{ nodes: {} }, undefined];
  for (const label of labels) {
    const { spec, task } = entry(label);
    const site = { at: [0, 0], isFree: true, from: isSource({ spec, task }) ? undefined : from };
    ({ agent, name: from } = withTask(agent, spec, task, site, Object.values(agent.nodes)));
  }
  return agent;
}

const errorsOf = (agent) =>
  checkFlow({ version: 1, agents: { main: agent } }, catalog).filter(({ severity }) => severity === "error");

test.each([
  ["debug", "Debug"],
  ["respond", "Answer the caller"],
  ["respond to webhook", "Answer the caller"],
  ["http response", "Answer the caller"],
  ["http in", "Webhook"],
  ["http request", "HTTP request"],
  ["mqtt in", "Subscribe (MQTT)"],
  ["mqtt out", "Publish (MQTT)"],
  ["amqp", "RabbitMQ"],
  ["poll", "Poll an API"],
  ["catch", "Catch errors"],
  ["comment", "Note"],
  ["note", "Note"],
  ["inject", "Inject"],
  ["manual trigger", "Inject"],
  ["rbe", "Only on change"],
  ["rate limit", "Rate limit"],
  ["write file", "Write a file"],
  ["switch", "Switch"],
  ["if", "Guard"],
  ["function", "Script"],
  ["edit fields", "Set"],
  ["count", "Count messages"],
  ["counter", "Count messages"],
  ["postgres", "Insert rows (SQL)"],
  ["send email", "Send an e-mail"],
  ["exec", "Run a program"],
  ["websocket in", "WebSocket server"],
])("a search for %j finds %s first", (query, label) => expect(search(ENTRIES, query)[0]?.label).toBe(label));

test.each(ENTRIES.filter(({ task }) => task).map(({ label }) => label))(
  "%s is valid but for what its user must type, which is where it starts",
  (label) => {
    const { spec, task } = entry(label);
    const source = spec.tasks.find((one) => task.answers && isSource({ spec, task: one }))?.title ?? "Webhook";
    const before = isSource({ spec, task }) ? [] : [source];
    const known = Object.keys(build(...before).nodes);
    const errors = errorsOf(build(...before, label)).filter(({ node }) => !known.includes(node));
    expect(
      errors.filter(({ message }) => !/missing|no |needs|nothing|nowhere|empty|only an account/i.test(message)),
    ).toEqual([]);
    expect(errors.length === 0 || task.first !== undefined).toBe(true);
  },
);

test("an answer gets one wire, and the guards whose callers it misses are known", () => {
  const agent = build("Webhook", "Guard", "Write to a log", "Answer the caller");
  expect(agent.nodes.answer).toMatchObject({ connection: "webhook", from: ["log"] });
  expect(guardsBefore(agent, "answer")).toEqual(["guard"]);
  expect(build("Webhook", "Guard", "Answer the caller").nodes.answer.from).toEqual(["guard"]);
  expect(build("Webhook", "Schedule", "Answer the caller").nodes.answer.from).toEqual(["webhook"]);
  const { spec, task } = entry("Answer the caller");
  expect(withTask(build("Poll an API"), spec, task, { at: [0, 0] }, [])).toBeUndefined();
});

test("a second webhook shares the first one's port, and a second client the first one's server", () => {
  expect(Object.values(build("Webhook", "Webhook").nodes).map(({ listen, path }) => [listen, path])).toEqual([
    [8080, undefined],
    [8080, "/webhook-2"],
  ]);
  const { spec, task } = entry("Publish (MQTT)");
  const other = { type: "mqtt", url: "mqtt://hub", password: "${HUB}", subscribe: "a", clientId: "one" };
  expect(withTask({ nodes: {} }, spec, task, { at: [0, 0] }, [other]).agent.nodes.mqtt).toEqual({
    type: "mqtt",
    url: "mqtt://hub",
    password: "${HUB}",
    format: "auto",
  });
});

test("each counter has a value of its own", () => {
  const { nodes } = build("Webhook", "Count messages", "Count messages");
  expect([nodes.count.values, nodes["count-2"].values].flatMap(Object.keys)).toEqual(["shared.count", "shared.count2"]);
});

test("errors are caught from every source, whatever is selected", () => {
  const { nodes } = build("Webhook", "Guard", "Poll an API", "Catch errors");
  expect(nodes.catch.from).toEqual(["poll:error", "webhook:error"]);
});

test("an answer that is dragged in gets no wire, and one on an error port says that it failed", () => {
  const { spec, task } = entry("Answer the caller");
  const answerAt = (site) => withTask(build("Webhook", "HTTP request"), spec, task, site, []).agent.nodes.answer;
  expect(answerAt({ at: [0, 0] }).from).toBeUndefined();
  expect(answerAt({ at: [0, 0], from: "request:error" })).toMatchObject({ from: ["request:error"], status: 500 });
});

test.each([
  [["Look up rows (SQL)"], "{{ data.rows }}"],
  [["Look up rows (SQL)", "Guard"], "{{ data.rows }}"],
  [["Look up a Redis key"], "{{ vars.item }}"],
  [["Insert rows (SQL)"], '{"ok": true}'],
  [["Post to Slack"], '{"ok": true}'],
])("an answer after %j starts as %s", (steps, body) => {
  expect(build("Webhook", ...steps, "Answer the caller").nodes.answer.body).toBe(body);
});

test("a request fails at once in an outage only where a caller waits", () => {
  expect(build("Webhook", "Guard", "HTTP request").nodes.http.retries).toBe(0);
  expect(build("Subscribe (MQTT)", "HTTP request").nodes.http.retries).toBeUndefined();
});

test.each([{ from: "guard", isFree: true }, { from: "guard:else" }])(
  "a second answer at %j takes over the callers that the guard turns aside",
  (site) => {
    const { spec, task } = entry("Answer the caller");
    const first = build("Webhook", "Guard", "Write a file", "Answer the caller");
    first.nodes.answer.from.push("guard:else");
    const { nodes } = withTask(first, spec, task, { at: [0, 0], ...site }, []).agent;
    expect([nodes.answer.from, nodes["answer-2"].from]).toEqual([["write"], ["guard:else"]]);
  },
);
