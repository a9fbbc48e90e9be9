import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Page } from "@playwright/test";
import { save } from "./drawing.ts";
import { addGuard, button, dialog, fileOf, flowText, openConsole } from "./flows.ts";
import { expectAccessible } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

const flow = flowText({
  clock: { type: "timer", every: "500ms", data: "${PLACE}" },
  out: { type: "stdio" },
  print: { type: "sink", from: ["clock"], connection: "out", body: "Hello {{ data }}" },
  api: { type: "http", url: "${API_URL}", headers: { authorization: "Bearer ${API_LOGIN}" } },
});

const current = (page: Page) => page.getByRole("button", { name: /^Environment:/ });

async function giveName(page: Page, name: string): Promise<void> {
  await page.getByRole("textbox", { name: "Name", exact: true }).fill(name);
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name, exact: true }).waitFor();
}

async function fromMenu(page: Page, name: string): Promise<void> {
  await current(page).click();
  await page.getByRole("menuitem", { name, exact: true }).click();
}

test("environments are edited, switched under a running flow, exported and remembered", async ({ launch }) => {
  const file = fileOf(flow);
  const { page, home, choosing, kill } = await launch({ file });
  const all = dialog(page, "Environments");
  const value = (name: string) => page.getByRole("dialog").getByLabel(name, { exact: true });

  await button(page, "Run").click();
  await expect(dialog(page, "What this flow will access")).toContainText("Environmentdefault");
  await button(page, "Trust and run").click();
  await value("PLACE").fill("laptop");
  await value("API_URL").fill("http://127.0.0.1:5699");
  await value("API_LOGIN").fill("hunter2");
  await page.keyboard.press("Enter");
  const log = await openConsole(page);
  await expect(log).toContainText("Hello laptop");

  await fromMenu(page, "Edit variables…");
  await expect(value("API_URL")).toHaveValue("http://127.0.0.1:5699");
  await expect(value("API_LOGIN")).toHaveValue("");
  await button(all, "Rename default").click();
  await giveName(page, "dev");
  await button(all, "New environment…").click();
  await giveName(page, "production");
  await value("PLACE").fill("world");
  await value("API_URL").fill("http://me:swordfish@127.0.0.1:5699");
  await expect(value("API_URL")).toHaveAttribute("type", "password");
  await expectAccessible(page, ".dialog");
  await expect(button(all, "Save")).toHaveCount(0);
  await page.keyboard.press("Escape");
  await expect(all, "Closing it keeps what was typed, as Done does").toBeHidden();
  await expect(button(page, "Apply"), "Another environment's values are no change to this run").toBeHidden();

  await fromMenu(page, "production");
  await button(dialog(page, "Switch to production?"), "Cancel").click();
  await expect(current(page)).toContainText("dev");
  await fromMenu(page, "production");
  await button(page, "Stop and run in production").click();
  await expect(dialog(page, "The flow needs a value")).toContainText("Environmentproduction");
  await value("API_LOGIN").fill("sesame");
  await page.keyboard.press("Enter");
  await expect(log).toContainText("Hello world");
  await expect(log).not.toContainText("laptop");

  await fromMenu(page, "Edit variables…");
  await expect(value("PLACE")).toHaveValue("world");
  await expect(value("API_URL")).toHaveValue("");
  const path = join(dirname(file), "production.env");
  await choosing(path, () => button(all, "Export env file…").click());
  await expect(all).toContainText("left empty for you to fill in: API_LOGIN, API_URL");
  expect(readFileSync(path, "utf8")).toMatch(/API_LOGIN=\n.*API_URL=\n\nPLACE=world\n$/s);
  writeFileSync(path, readFileSync(path, "utf8").replace("world", "moon"));
  await choosing(path, () => button(all, "Import env file…").click());
  await button(dialog(page, "Replace 1 value in production?"), "Replace").click();
  await expect(value("PLACE")).toHaveValue("moon");
  await button(all, "Done").click();
  await button(page, "Apply").click();
  await expect(log).toContainText("Hello moon");

  await addGuard(page, "edited");
  expect(await save(page, file)).not.toMatch(/production|moon|sesame/);
  await kill();
  await expect(current((await launch({ file, home })).page)).toContainText("production");
});

test("in a browser, one is duplicated and deleted, and a locked value is not shown again", async ({
  launchInBrowser,
}) => {
  const { page } = await launchInBrowser({ file: fileOf(flow) });
  const all = dialog(page, "Environments");
  const value = (name: string) => all.getByLabel(name, { exact: true });
  await fromMenu(page, "Edit variables…");
  await value("API_URL").fill("http://127.0.0.1:5699");
  await value("PLACE").fill("private");
  await button(all, "Keep PLACE secret").click();
  await button(all, "Duplicate default").click();
  await giveName(page, "staging");
  await expect(value("API_URL")).toHaveValue("http://127.0.0.1:5699");
  await expect(value("PLACE")).toHaveValue("");
  await expect(value("PLACE")).toHaveAttribute("placeholder", /Type to replace/);
  await button(all, "Switch to it").click();
  await expect(current(page)).toContainText("staging");
  await page.reload();
  await expect(current(page)).toContainText("staging");
  await fromMenu(page, "default");
  await expect(current(page)).toContainText("default");
  await fromMenu(page, "Edit variables…");
  await all.getByRole("tab", { name: "staging" }).click();
  await button(all, "Delete staging").click();
  await button(dialog(page, "Delete staging?"), "Delete").click();
  await expect(all.getByRole("tab")).toHaveText(["defaultcurrent"]);
});
