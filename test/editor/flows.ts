/** Small flows and steps that the tests of files and runs share. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Locator, Page } from "@playwright/test";
import { tempDir } from "../support/temp.ts";
import { card } from "./drawing.ts";
import type { Editor } from "./launch.ts";

export { card };

export function flowText(nodes): string {
  return JSON.stringify({ version: 1, agents: { main: { nodes } } }, null, 2);
}

export function fileOf(text: string, name = "mine.flow.json"): string {
  const path = join(tempDir("flow"), name);
  writeFileSync(path, text);
  return path;
}

/** Prints `body` ten times a second. */
export function ticking(body: string): string {
  return flowText({
    clock: { type: "timer", every: "100ms" },
    out: { type: "stdio" },
    print: { type: "sink", from: ["clock"], connection: "out", body },
  });
}

export function button(within: Page | Locator, name: string | RegExp): Locator {
  return within.getByRole("button", { name, exact: true });
}

export async function openConsole(page: Page): Promise<Locator> {
  await page.getByRole("tab", { name: "Console" }).click();
  return page.getByRole("log", { name: "Console" });
}

export async function paste(page: Page, text: string): Promise<void> {
  await page.locator(".react-flow__pane").click({ position: { x: 8, y: 8 } });
  await page.evaluate((copied) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", copied);
    document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  }, text);
}

/** The least edit that makes a flow unsaved. */
export async function addGuard(page: Page, name: string): Promise<void> {
  await paste(page, flowText({ [name]: { type: "guard", when: "data" } }));
  await card(page, name).waitFor();
}

/** Drags a file in from outside, as a file manager does. */
export async function dropFile(page: Page, path: string): Promise<void> {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [path], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"])
    await session.send("Input.dispatchDragEvent", { type, x: 500, y: 250, data });
  await session.detach();
}

export function dialog(page: Page, name: string | RegExp): Locator {
  return page.getByRole("dialog", { name });
}

export async function trustAndRun(page: Page): Promise<void> {
  await button(page, "Run").click();
  await button(page, "Trust and run").click();
}

/** Exports to `path` through the dialog, with the deployment files that are named. */
export async function exportTo({ page, choosing }: Editor, path: string, targets: string[] = []): Promise<Locator> {
  await button(page, "Export").click();
  for (const name of targets) await page.getByRole("checkbox", { name }).check();
  await choosing(path, () => button(page, "Export…").click());
  await dialog(page, "Exported").waitFor();
  return dialog(page, "Exported");
}
