/** The recipes that use MQTT, against Mosquitto and its own clients. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startMosquitto } from "../servers/mosquitto.ts";
import { eventually, startApi, startRecipe } from "./recipe.ts";

async function withBroker(name: string, filter: string, { env = {}, change = {} } = {}) {
  const broker = await startMosquitto();
  const heard = await broker.subscribe(filter, "%t %p");
  onTestFinished(() => heard.stop().then(() => broker.stop()));
  const run = startRecipe(name, { env: { ...env, MQTT_URL: broker.url }, change });
  await run.connected("broker");
  return { broker, run, heard: heard.lines };
}

test("poll-api", async () => {
  const api = await startApi((_url, at) => [200, { temperature: [21, 21, 22.5][at - 1] ?? 0, at }]);
  const options = { env: { API_URL: `${api.url}/now?city=1` }, change: { clock: { every: "50ms" } } };
  const { heard } = await withBroker("poll-api", "weather/#", options);
  await eventually(heard).toEqual([21, 22.5, 0].map((value) => `weather/temperature ${value}`));
  expect(api.seen[0]).toMatchObject({ method: "GET", url: "/now?city=1", body: "" });
});

test("mqtt-alarm", async () => {
  const { broker, heard } = await withBroker("mqtt-alarm", "alarms/#");
  await broker.publish("sensors/attic/temperature", [
    '{"celsius":35}',
    '{"battery":80}',
    '{"celsius":36}',
    '{"celsius":20}',
  ]);
  await eventually(heard).toEqual(['alarms/attic {"celsius":35}', 'alarms/attic {"celsius":36}', "alarms/attic "]);
});

test("join-topics", async () => {
  const { broker, heard } = await withBroker("join-topics", "climate/#");
  await broker.publish("attic/temperature", ["21.5"]);
  await broker.publish("attic/humidity", ["60", "60", "61"]);
  await eventually(heard).toEqual([60, 61].map((value) => `climate/attic {"temperature":21.5,"humidity":${value}}`));
});

test("mqtt-to-csv", async () => {
  const { broker, run } = await withBroker("mqtt-to-csv", "none");
  await broker.publish("sensors/attic/temperature", ['{"celsius":0}', '{"battery":80}', '{"celsius":21.5}']);
  const written = () => readdirSync(join(run.dir, "readings")).map((name) => run.file(`readings/${name}`));
  // At midnight the second row starts a file of its own.
  await eventually(() => written().join("")).toMatch(
    /^time,room,celsius\n\S+Z,attic,0\n(time,room,celsius\n)?\S+Z,attic,21\.5\n$/,
  );
});

test("watchdog", async () => {
  const change = { overdue: { for: "100ms" } };
  const { broker, run } = await withBroker("watchdog", "none", { change });
  await broker.publish("sensors/attic", ["21"]);
  await eventually(run.lines).toEqual(["sensors/attic has gone silent"]);
  await broker.publish("sensors/hall", ["21"]);
  await eventually(run.lines).toEqual(["sensors/attic has gone silent", "sensors/hall has gone silent"]);
});
