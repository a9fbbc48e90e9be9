import { afterAll, beforeAll } from "vitest";
import { fresh, Peer, texts } from "../amqp/peer.ts";
import { type Rabbit, startRabbit } from "../servers/rabbitmq.ts";
import { startProxy } from "../support/proxy.ts";
import { conformance } from "./suite.ts";

let rabbit: Rabbit;
let peer: Peer;

beforeAll(async () => {
  rabbit = await startRabbit();
  peer = await Peer.open(rabbit.url);
});
afterAll(() => rabbit?.stop());

async function open(settings) {
  const name = await peer.outlet(fresh("conformance"));
  const network = await startProxy(rabbit.port);
  const url = rabbit.urlAt(network.port);
  return { name, network, settings: { url, exchange: name, ...settings(name) }, close: () => network.close() };
}

conformance("amqp", {
  source: {
    network: true,
    redelivers: true,
    window: 20,
    async open() {
      const fixture = await open((queue) => ({ queue, prefetch: 20 }));
      return { ...fixture, feed: (bodies) => peer.publish(fixture.name, "key", bodies) };
    },
  },
  sink: {
    network: true,
    acknowledged: true,
    async open() {
      const fixture = await open(() => ({}));
      const messages = await peer.collect(fixture.name);
      return { ...fixture, received: () => texts(messages) };
    },
  },
});
