import { card, paletteItem } from "./drawing.ts";
import { button } from "./flows.ts";
import { agentFile, expectAccessible, field, inspect, inspector, savedAgent, unfold } from "./inspecting.ts";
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

test("arguments, a database file, a mail and a store are filled in as they are typed", async ({ launch }) => {
  const file = agentFile({
    tick: { type: "timer", every: "1h" },
    once: { type: "dedupe", from: ["tick"] },
    db: { type: "sql" },
  });
  const { page, app } = await launch({ file, size: { width: 1440, height: 900 } });
  const add = async (task: string): Promise<void> => {
    await inspect(page, "tick");
    await paletteItem(page, task).click();
  };

  await test.step("the palette jumps to a group", async () => {
    await button(page, "Go to Send").click();
    await expect(paletteItem(page, "Answer the caller")).toBeFocused();
    await page.keyboard.press("PageUp");
    await expect(paletteItem(page, "Guard")).toBeFocused();
  });

  await test.step("Enter adds an argument, an empty one keeps its place, and a pasted script its lines", async () => {
    await add("Run a program");
    await expect(field(page, "Command 1")).toBeFocused();
    await page.keyboard.type("awk\n\n a, b \n");
    await app.evaluate(({ clipboard }) => clipboard.writeText("one\ntwo\n"));
    await page.keyboard.press("ControlOrMeta+v");
    await expect(field(page, "Command 4")).toHaveValue("one␊two");
    await page.keyboard.press("Enter");
  });

  await test.step("a mail's login is at the top, and attachments can come from the message", async () => {
    await add("Send an e-mail");
    const titles = inspector(page).locator(".setting-title").locator("visible=true");
    await expect(titles).toContainText(["Mail server", "Password", "To", "Subject", "Body"]);
    await expect(field(page, "Put the answer in")).toHaveCount(0);
    await unfold(page, "attachments");
    await button(page, "Take Attachments from the message").click();
    await expectAccessible(page, ".inspector");
  });

  await test.step("a file's name is no password", async () => {
    await inspect(page, "db");
    await field(page, "URL").fill("sqlite:orders.db");
    await page.keyboard.press("Enter");
    await field(page, "Setup 1").fill("SELECT 1;");
    await page.keyboard.press("Enter");
    await expect(field(page, "Setup 1").locator(".cm-line")).toHaveCount(2);
  });

  await test.step("a store is a connection that can be one, or none", async () => {
    await inspect(page, "once");
    await unfold(page, "Replicas");
    await button(page, "New connection").click();
    await expect(page.getByRole("menuitem")).toHaveText(["Redis"]);
    await page.getByRole("menuitem").click();
    await expect(card(page, "once")).toContainText("via redis");
    await inspect(page, "once");
    await expect(field(page, "Store").locator("option")).toHaveText([/^None/, "redis (Redis)"]);
    await field(page, "Store").selectOption("");
  });

  const { nodes } = await savedAgent(page, file);
  expect(nodes).toMatchObject({
    command: { run: ["awk", "", " a, b ", "one\ntwo"] },
    mail: { attachments: "{{ data.attachments }}" },
    db: { url: "sqlite:orders.db" },
  });
  expect(nodes.once).toEqual({ type: "dedupe", from: ["tick"] });
});
