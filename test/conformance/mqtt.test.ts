import { afterAll, beforeAll } from "vitest";
import { type Mosquitto, startMosquitto } from "../servers/mosquitto.ts";
import { startProxy } from "../support/proxy.ts";
import { conformance } from "./suite.ts";

let broker: Mosquitto;
let fixtures = 0;

beforeAll(async () => {
  broker = await startMosquitto();
});
afterAll(() => broker.stop());

async function open() {
  const network = await startProxy(broker.port);
  return { network, url: `mqtt://127.0.0.1:${network.port}`, topic: `topic${++fixtures}` };
}

conformance("mqtt", {
  source: {
    network: true,
    redelivers: true,
    window: 20,
    async open() {
      const { network, url, topic } = await open();
      return {
        settings: { url, subscribe: topic, clientId: topic },
        network,
        feed: (texts) => broker.publish(topic, texts),
        close: () => network.close(),
      };
    },
  },
  sink: {
    network: true,
    acknowledged: true,
    async open() {
      const { network, url, topic } = await open();
      const { lines, stop } = await broker.subscribe(topic);
      return {
        settings: { url },
        sink: { topic },
        network,
        received: lines,
        close: () => Promise.all([stop(), network.close()]),
      };
    },
  },
});
