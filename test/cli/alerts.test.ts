import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { Peer, texts } from "../amqp/peer.ts";
import { startProsody } from "../servers/prosody.ts";
import { startRabbit } from "../servers/rabbitmq.ts";
import { startCli, writeAgent } from "../support/cli.ts";

const nodes = {
  bus: { type: "amqp", url: "${AMQP_URL}", exchange: "jobs", bind: ["job.#"], format: "json" },
  chat: {
    type: "xmpp",
    jid: "${JID}",
    password: "${PASSWORD}",
    service: "${SERVICE}",
    ca: "${CA}",
    rooms: ["${ROOM}"],
  },
  history: { type: "log", file: "${HISTORY:-history.log}" },
  summary: { type: "set", from: ["bus"], values: { "vars.text": "{{ data.name.slice(0, 8) }}" } },
  bad: {
    type: "guard",
    from: ["summary"],
    when: [{ "headers.routing_key": { topic: "job.*.failed" } }, { "data.exit": [1, 2] }],
  },
  warn: { type: "sink", from: ["bad"], connection: "chat", body: "Failed: {{ vars.text }}" },
  note: { type: "sink", from: ["bus:done"], connection: "history", body: "{{ headers.routing_key }} {{ vars.text }}" },
};

it("swarmwire run takes RabbitMQ to a room, logs each message once it has settled, and dead-letters the bad one", async () => {
  const [rabbit, prosody] = await Promise.all([startRabbit(), startProsody()]);
  onTestFinished(() => Promise.all([rabbit.stop(), prosody.stop()]).then(() => {}));
  const [broker, listener, account] = await Promise.all([Peer.open(rabbit.url), prosody.peer(), prosody.account()]);
  const room = prosody.room();
  await listener.join(room, "listener");

  const file = writeAgent(nodes);
  const env = {
    AMQP_URL: rabbit.url,
    JID: account.jid,
    PASSWORD: account.password,
    SERVICE: account.service,
    CA: account.ca,
    ROOM: room,
  };
  const run = startCli(["run", file], { env });
  await expect.poll(async () => (await broker.queue("test.bus"))?.consumerCount).toBe(1);
  await broker.publish("jobs", "job.a.failed", [{ name: "<backup> & more" }]);
  await broker.publish("jobs", "job.b.ended", ["{oops", { name: "fine", exit: 0 }, { name: "crashed", exit: 2 }]);

  await expect.poll(() => listener.bodies()).toEqual(["Failed: <backup>", "Failed: crashed"]);
  const history = join(dirname(file), "history.log");
  await expect
    .poll(() => existsSync(history) && readFileSync(history, "utf8"))
    .toBe("job.a.failed <backup>\njob.b.ended \njob.b.ended fine\njob.b.ended crashed\n");
  const dead = await broker.collect("test.bus.dead");
  await expect.poll(() => texts(dead)).toEqual(["{oops"]);
  expect((await run.stop()).code).toBe(0);
  expect((await broker.queue("test.bus")).messageCount).toBe(0);
  expect(run.output).not.toContain(account.password);
  await broker.close();
});
