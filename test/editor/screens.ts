/** A walk through every screen of the editor, from the first start. */
import { expect, type Page } from "@playwright/test";
import { answer, canvas, card, click, command, spot } from "./drawing.ts";
import { button, fileOf, flowText, paste } from "./flows.ts";

/** Calls `visit` at each screen. The editor must show the starter flow. */
export async function tour(page: Page, visit: (screen: string) => Promise<void>): Promise<void> {
  const press = (keys: string) => page.keyboard.press(keys);
  const popup = async (screen: string, open: () => Promise<unknown>, role: "dialog" | "menu" = "dialog") => {
    await open();
    await expect(page.getByRole(role)).toBeVisible();
    await visit(screen);
    await press("Escape");
    await expect(page.getByRole(role)).toHaveCount(0);
  };
  const tab = (name: string) => page.getByRole("tab", { name }).click();

  await expect(card(page, "big")).toBeVisible();
  await visit("first start");
  await popup("command palette", () => press("ControlOrMeta+k"));
  await popup("shortcuts", () => command(page, "Keyboard shortcuts"));
  await popup("examples", () => command(page, "Examples"));
  await popup("help", () => command(page, "Node reference"));
  await popup("export", () => button(page, "Export").click());
  await popup("review", () => command(page, "Review what this flow accesses"));

  await button(page, "Run").click();
  await card(page, "order").click();
  await tab("Console");
  await expect(page.getByRole("log", { name: "Console" })).toContainText("Order 1001");
  await visit("script and console");
  await button(page, "Stop").click();
  await tab("Messages");
  await page.getByRole("listbox", { name: "Messages" }).getByRole("option").last().click();
  await expect(page.locator(".card-mark").first()).toBeVisible();
  await card(page, "big").click();
  await visit("guard and trace");
  await popup("context menu", () => card(page, "big").click({ button: "right" }), "menu");
  await popup("inject", () => command(page, "Dry-run a message"));
  await popup("add a node", () => canvas(page).press("a"));
  await card(page, "announce").click();
  await press("F9");
  await expect(page.getByRole("tabpanel", { name: "Tests" })).toContainText(/passed/i);
  await visit("sink and tests");

  await tab("Failed");
  await expect(page.getByRole("tabpanel", { name: "Failed" })).toContainText("No failed messages");
  await visit("no failed messages");

  await canvas(page).press("Shift+A");
  await expect(page.getByRole("dialog")).toBeVisible();
  await visit("name an agent");
  await press("Enter");
  await expect(canvas(page)).toContainText("Start with a connection");
  await visit("empty agent");
  await click(page, await spot(page, 0.3, 0.3));
  await page.getByRole("navigation", { name: "Palette" }).getByRole("button", { name: "XMPP", exact: true }).click();
  await tab("Problems");
  await expect(page.getByRole("list", { name: "Problems" })).toBeVisible();
  await visit("connection and problems");
  await popup("secrets", () => command(page, "Environments, secrets and variables"));
  await tab("Values");
  await expect(page.getByRole("tabpanel", { name: "Values", exact: true })).toContainText("Nothing is stored");
  await visit("no values");
  const nodeRed = [
    { id: "a", type: "inject", repeat: "5", wires: [["b"]] },
    { id: "b", type: "exec", wires: [] },
  ];
  await popup("import report", () => paste(page, JSON.stringify(nodeRed)));
  await popup("unsaved work", () => command(page, "New flow"));

  const input = fileOf('{"id":1}\nnot JSON\n', "orders.ndjson");
  const failing = {
    lines: { type: "file", path: input, format: "json" },
    known: { type: "guard", from: ["lines"], when: "data.id" },
  };
  await canvas(page).press("Shift+A");
  await answer(page, "failing");
  await paste(page, flowText(failing));
  await card(page, "known").waitFor();
  await command(page, "Run this agent");
  await button(page, "Trust and run").click();
  await tab("Failed");
  await page.getByRole("listbox", { name: "Failed messages" }).getByRole("option").click();
  await expect(page.getByRole("region", { name: "Failed message" })).toContainText("not JSON");
  await visit("failed messages");
  await popup("retry", () => button(page, "Retry all…").click());
}
