/** A flow's inner queue is changed to RabbitMQ by changing that one node. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { checkFlow } from "../../engine/flow/check/check.ts";
import { type Rabbit, startRabbit } from "../servers/rabbitmq.ts";
import { catalog, startAgent } from "../support/agent.ts";

let rabbit: Rabbit;
beforeAll(async () => {
  rabbit = await startRabbit();
});
afterAll(() => rabbit?.stop());

const around = (jobs, add = {}, send = {}) => ({
  in: { type: "probe", format: "auto" },
  add: { type: "sink", from: ["in"], connection: "jobs", ...add },
  jobs,
  big: { type: "guard", from: ["jobs"], when: { "data.total": { gt: 100 } } },
  out: { type: "probe", format: "auto" },
  send: { type: "sink", from: ["big"], connection: "out", ...send },
});
const broker = () => ({ type: "amqp", url: "${AMQP_URL}", queue: "jobs", format: "auto" });

test("the same messages come out, also when the node is changed while the flow runs", async () => {
  const run = await startAgent(around({ type: "queue", name: "jobs" }), { env: { AMQP_URL: rabbit.url } });
  const orders = ['{"total": 101, "id": 12345678901234567890}', '{"total":1}', '{"total":200.0}'];
  const pass = async () => {
    await run.ready();
    for (const order of orders) expect(await run.probe("in").push(order, { shop: "a" })).toBeUndefined();
    await expect.poll(() => run.probe("out").sent.length).toBe(2);
    return run
      .probe("out")
      .sent.splice(0)
      .map(({ text, headers }) => [text, headers.shop]);
  };
  const expected = [orders[0], orders[2]].map((order) => [order, "a"]);
  expect(await pass()).toEqual(expected);
  await run.apply(around(broker()));
  expect(await pass()).toEqual(expected);
});

test("what cannot carry over is named", () => {
  const nodes = around(broker(), { delay: "5s" }, { body: "{{ vars.user }}" });
  expect(checkFlow({ version: 1, agents: { a: { nodes } } }, catalog)).toMatchObject([
    { severity: "error", node: "add", message: expect.stringContaining('"queue" connection has a "delay"') },
    { severity: "warning", node: "send", message: "Nothing before this node sets vars.user." },
  ]);
});
