/** A switch's cases, and settings that connections share, in the real window. */
import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { startMosquitto } from "../servers/mosquitto.ts";
import { card, save } from "./drawing.ts";
import { button, fileOf } from "./flows.ts";
import { agentFile, expectAccessible, field, inspect, inspector, savedAgent } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

const portsOn = (page: Page, name: string) => card(page, name).locator(".card-ports > span");

async function enter(page: Page, box, text: string): Promise<void> {
  await box.fill(text);
  await page.keyboard.press("Enter");
}

test("a switch's wires follow its cases as they are added, renamed, moved and removed", async ({ launch }) => {
  const cases = ["paid", "refund"].map((port) => ({ port, when: { "data.kind": port } }));
  const sink = (...from) => ({ type: "sink", from, connection: "io" });
  const file = agentFile({
    io: { type: "stdio", format: "json" },
    route: { type: "switch", from: ["io"], cases },
    thank: sink("route:paid"),
    review: sink("route:else", "route:refund"),
  });
  const { page } = await launch({ file });
  await inspect(page, "route");
  await expect(portsOn(page, "route")).toHaveText(["paid", "refund", "else"]);

  await enter(page, field(page, "Case 1 port"), "else");
  await expect(inspector(page).getByRole("alert")).toContainText("Choose another name");
  await enter(page, field(page, "Case 1 port"), "settled");
  await button(page, "Add a case").click();
  await page.keyboard.type("big");
  await page.keyboard.press("Enter");
  await expect(card(page, "route")).toContainText("Condition of big is missing.");
  await inspector(page).locator(".case").last().getByRole("textbox").nth(1).click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type("data.total > 100");
  await button(page, "Move case 3 up").click();
  await expect(button(page, "Move case 2 up")).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(portsOn(page, "route")).toHaveText(["big", "settled", "refund", "else"]);
  await expectAccessible(page, ".inspector");

  await button(page, "Remove case 3").click();
  await expect(page.locator(".react-flow__edge")).toHaveCount(3);
  expect((await savedAgent(page, file)).nodes).toMatchObject({
    route: {
      cases: [
        { port: "big", when: { "data.total": { gt: 100 } } },
        { port: "settled", when: { "data.kind": "paid" } },
      ],
    },
    thank: { from: ["route:settled"] },
    review: { from: ["route:else"] },
  });
  await page.getByRole("application", { name: "Canvas" }).press("ControlOrMeta+z");
  await expect(page.locator(".react-flow__edge")).toHaveCount(4);
});

test("connections share settings, override one, and get them back", async ({ launch }) => {
  const broker = await startMosquitto();
  try {
    const old = { type: "mqtt", url: "mqtt://127.0.0.1:1", version: "3.1.1" };
    const nodes = {
      attic: { ...old, subscribe: "attic" },
      hall: { ...old, subscribe: "hall" },
      out: { type: "mqtt", url: "mqtt://localhost" },
      alarm: { type: "sink", from: ["attic", "hall"], connection: "out", topic: "alarms" },
    };
    const file = fileOf(JSON.stringify({ version: 1, agents: { main: { nodes } } }));
    const { page } = await launch({ file, size: { width: 1440, height: 900 } });
    const dialog = page.getByRole("dialog").last();
    const saved = async () => {
      await save(page, file);
      return JSON.parse(readFileSync(file, "utf8"));
    };

    await inspect(page, "attic");
    await button(page, "Share these settings").click();
    await expect(dialog.getByLabel("Also use it in 1 other node with the same values")).toBeChecked();
    await enter(page, dialog.getByLabel("Name", { exact: true }), "home");
    await inspect(page, "alarm");
    await field(page, "Shared settings").selectOption("home");
    await expect(inspector(page)).toContainText("used by 3 nodes");

    await button(page, "Edit home").click();
    await enter(page, dialog.getByLabel("Broker", { exact: true }), "nonsense");
    await expect(card(page, "attic").locator(".card-does")).toHaveAttribute("data-tone", "danger");
    await enter(page, dialog.getByLabel("Broker", { exact: true }), broker.url);
    await dialog.getByRole("button", { name: "Test connection" }).click();
    await button(page, "Trust and test").click();
    await expect(dialog.getByRole("status", { name: "Connection test" })).toContainText("Connection succeeded");
    await dialog.locator("summary", { hasText: "Login" }).click();
    await enter(page, dialog.getByLabel("Password", { exact: true }), "not-for-the-file");
    await expectAccessible(page, ".dialog");
    await button(page, "Rename…").click();
    await enter(page, dialog.getByLabel("Name", { exact: true }), "house");
    await button(page, "Done").click();

    await inspect(page, "hall");
    await inspector(page).locator("summary", { hasText: "Session" }).click();
    await field(page, "MQTT version").selectOption("auto");
    await expect(inspector(page)).toContainText("overrides house");
    const flow = await saved();
    const house = { type: "mqtt", url: broker.url, password: "${HOME_PASSWORD}", version: "3.1.1" };
    expect(flow.connections).toEqual({ house });
    expect(flow.agents.main.nodes).toEqual({
      ...nodes,
      attic: { type: "mqtt", use: "house", subscribe: "attic" },
      hall: { type: "mqtt", use: "house", subscribe: "hall", version: "auto" },
      out: { type: "mqtt", use: "house" },
    });

    await button(page, "Take MQTT version from house").click();
    await field(page, "Shared settings").selectOption("Stop sharing, and keep a copy");
    await inspect(page, "attic");
    await button(page, "Edit house").click();
    await button(page, "Delete").click();
    await dialog.getByRole("button", { name: "Delete" }).click();
    const { connections, agents } = await saved();
    expect(connections).toBeUndefined();
    expect(agents.main.nodes).toMatchObject({ attic: house, hall: house, out: house });
  } finally {
    await broker.stop();
  }
});
