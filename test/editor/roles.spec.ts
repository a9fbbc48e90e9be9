import { card, paletteItem } from "./drawing.ts";
import { button } from "./flows.ts";
import { agentFile, expectAccessible, field, inspect, inspector, savedAgent } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

test("a form shows what its node's role needs, and holds still", async ({ launch }) => {
  const file = agentFile({
    tick: { type: "timer", every: "1h" },
    hook: { type: "http", listen: 8080, path: "/orders" },
    api: { type: "http" },
    fetch: { type: "sink", from: ["tick"], connection: "api", method: "GET" },
    broker: { type: "mqtt", url: "mqtt://localhost" },
    publish: { type: "sink", from: ["tick"], connection: "broker", topic: "a" },
    quiet: { type: "debounce", from: ["tick"] },
  });
  const { page } = await launch({ file, size: { width: 1440, height: 900 } });
  const titles = inspector(page).locator(".setting-title").locator("visible=true");
  const expectFirst = (wanted: string[]) =>
    expect.poll(async () => (await titles.allTextContents()).slice(0, wanted.length)).toEqual(wanted);

  await test.step("a webhook has its paths and its address, and nothing about requests", async () => {
    await inspect(page, "hook");
    await expectFirst(["Listen on", "Format", "Paths", "Methods"]);
    await expect(field(page, "Bearer token")).toHaveCount(0);
    await expect(inspector(page)).toContainText("http://127.0.0.1:8080/orders");
    await expect(button(page, "Copy the address")).toBeEnabled();
    await expectAccessible(page, ".inspector");
  });

  await test.step("problems come and go, in the form's words, and no field moves", async () => {
    const before = await field(page, "Format").boundingBox();
    await field(page, "Listen on").fill("0.0.0.0:8080");
    await expect(inspector(page)).toContainText('Set "Token" or "Signature".');
    expect(await field(page, "Format").boundingBox()).toEqual(before);
    await field(page, "Listen on").clear();
    await expect(inspector(page)).toContainText("No address yet");
    expect(await field(page, "Format").boundingBox()).toEqual(before);
  });

  await test.step("a problem that is longer than the help leaves no gap", async () => {
    await inspect(page, "quiet");
    const before = await field(page, "Key").boundingBox();
    await field(page, "Quiet for").fill("soon");
    await expect.poll(() => field(page, "Key").boundingBox()).not.toEqual(before);
    await field(page, "Quiet for").fill("2s");
    await expect.poll(() => field(page, "Key").boundingBox()).toEqual(before);
  });

  await test.step("a card that sends has one address, then what it sends", async () => {
    await inspect(page, "fetch");
    await expectFirst(["URL", "Method", "Format"]);
    await expect(field(page, "URL")).toHaveAttribute("aria-invalid", "true");
    await expect(field(page, "Listen on")).toHaveCount(0);
    await field(page, "Method").selectOption("POST");
    await expectFirst(["URL", "Method", "Body"]);
    await inspect(page, "publish");
    await expectFirst(["Broker", "Topic", "Body"]);
  });

  await test.step("JSON and durations are read as they are meant", async () => {
    await inspect(page, "tick");
    await field(page, "Every").fill("1 minute");
    await field(page, "Data").pressSequentially("[1] first");
    await expect(field(page, "Data type")).toHaveValue("Text");
    await field(page, "Data").fill('{"total": 150}');
    await expect(field(page, "Data type")).toHaveValue("JSON");
    expect((await savedAgent(page, file)).nodes.tick).toEqual({ type: "timer", every: "1m", data: { total: 150 } });
    await field(page, "Data type").selectOption("Text");
    expect((await savedAgent(page, file)).nodes.tick.data).toBe('{"total": 150}');
  });

  await test.step("all of a task's cards come into view", async () => {
    await paletteItem(page, "Read CSV rows").click();
    for (const name of ["read", "csv", "rows"]) await expect(card(page, name)).toBeInViewport({ ratio: 1 });
  });
});
