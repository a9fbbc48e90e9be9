/** Two everyday jobs, each from the first start by the shortest natural route, with every default left as it is. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Locator } from "@playwright/test";
import { startWebServer } from "../http/server.ts";
import { startMosquitto } from "../servers/mosquitto.ts";
import { freePort } from "../support/ports.ts";
import { card, paletteItem, wire } from "./drawing.ts";
import { button } from "./flows.ts";
import { field, options } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

const MAX_ACTIONS = 14;

/** A click, a shortcut, and the typing of one text each count as one action. Text goes wherever the cursor is. */
function userOf(page) {
  const actions: string[] = [];
  const counted = (name, action) => {
    actions.push(name);
    return action;
  };
  return {
    actions,
    press: (keys) => counted(keys, page.keyboard.press(keys)),
    add: (task) => counted(task, paletteItem(page, task).click()),
    click: (target: Locator, options = {}) => counted("click", target.click(options)),
    async type(label, text) {
      await expect(field(page, label)).toBeFocused();
      await counted(text, page.keyboard.type(text));
    },
  };
}

async function start(launch) {
  const editor = await launch({ size: { width: 1440, height: 900 } });
  const user = userOf(editor.page);
  await user.press("ControlOrMeta+n");
  await expect(editor.page).toHaveTitle("Untitled – Swarmwire");
  return { ...editor, user };
}

function report({ actions }): void {
  test.info().annotations.push({ type: "actions", description: `${actions.length}` });
  expect(actions.length, actions.join(", ")).toBeLessThanOrEqual(MAX_ACTIONS);
}

test("a webhook takes JSON, orders over 100 go to a log, and every caller gets a JSON answer", async ({ launch }) => {
  const port = await freePort();
  const { page, home, user } = await start(launch);
  await user.add("Webhook");
  await user.type("Listen on", `${port}`);
  await user.add("Guard");
  await user.type("Condition 1 field", "data.total > 100");
  await user.add("Write to a log");
  await user.type("File", join(home, "orders.log"));
  await user.add("Answer the caller");
  await user.type("Body", '{"ok": true, "id": {{ data.id }}}');
  await expect(wire(page, "guard:else", "answer")).toHaveCount(0);
  await user.click(button(page, "Answer them too"));
  await user.click(button(page, "Run"));
  await expect(card(page, "webhook")).toContainText("ready");
  report(user);

  for (const order of [
    { id: 1, total: 150 },
    { id: "b-2", total: 20 },
  ]) {
    const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(order) };
    const response = await fetch(`http://127.0.0.1:${port}/orders`, request);
    expect(response.headers.get("content-type")).toMatch(/^application\/json/);
    expect(await response.json()).toEqual({ ok: true, id: order.id });
  }
  expect(readFileSync(join(home, "orders.log"), "utf8")).toBe('{"id":1,"total":150}\n');
  await expect(options(page, "Messages")).toHaveCount(2);
  await expect(page.getByRole("tab", { name: "Problems" })).toHaveText("Problems");
});

test("an API is polled, and one field is published to MQTT when it changes", async ({ launch }) => {
  const readings = [20, 20, 21.5];
  const api = await startWebServer((response, _request, count) => {
    const reading = { at: count, main: { temp: readings[count - 1] ?? 21.5 } };
    response.setHeader("content-type", "application/json").end(JSON.stringify(reading));
  });
  const broker = await startMosquitto();
  try {
    const subscriber = await broker.subscribe("#", "%t %p");
    const { page, user } = await start(launch);
    await user.add("Poll an API");
    await user.type("URL", `${api.url}/weather?city=Oslo`);
    await user.add("Only on change");
    await user.type("Value", "{{ data.main.temp }}");
    await user.add("Publish (MQTT)");
    await user.type("Topic", "home/temp");
    await user.click(field(page, "Body"));
    await user.type("Body", "{{ data.main.temp }}");
    await user.click(field(page, "Broker"), { clickCount: 3 });
    await user.type("Broker", broker.url);
    await user.click(button(page, "Run"));
    await expect(button(page, "Stop")).toBeVisible();
    report(user);

    await expect.poll(subscriber.lines, { timeout: 90_000 }).toEqual(["home/temp 20", "home/temp 21.5"]);
    expect(api.seen[0]).toMatchObject({ method: "GET", url: "/weather?city=Oslo" });
    await expect(page.getByRole("tab", { name: "Problems" })).toHaveText("Problems");
    await subscriber.stop();
  } finally {
    api.close();
    await broker.stop();
  }
});
