/** A debounce behind real sources, each of which would stall if waiting messages stayed unacknowledged. */
import { expect, onTestFinished, test } from "vitest";
import { startMosquitto } from "../servers/mosquitto.ts";
import { freePort } from "../support/ports.ts";
import { expectLastOfEach, expectSilenceAlert, READINGS } from "./debounce.ts";

test.each([{}, { version: "3.1.1" }])("MQTT, %j", async (settings) => {
  const broker = await startMosquitto();
  onTestFinished(() => broker.stop());
  const source = { type: "mqtt", url: broker.url, subscribe: "readings", ...settings };
  const publish = () => broker.publish("readings", READINGS);
  await expectLastOfEach(source, publish);
  await expectSilenceAlert(source, publish);
});

test("a webhook, whose caller sends each request once the last is answered", async () => {
  const source = { type: "http", listen: await freePort() };
  const publish = async () => {
    for (const body of READINGS)
      expect((await fetch(`http://127.0.0.1:${source.listen}`, { method: "POST", body })).status).toBe(200);
  };
  await expectLastOfEach(source, publish);
  await expectSilenceAlert(source, publish);
});
