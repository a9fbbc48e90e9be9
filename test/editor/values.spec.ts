import type { Page } from "@playwright/test";
import { save } from "./drawing.ts";
import { button, dialog, fileOf, flowText } from "./flows.ts";
import { expectAccessible, field, inspect, panel, run, typeLines } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

const flow = flowText({
  io: { type: "stdio" },
  seen: { type: "dedupe", from: ["io"], key: "{{ data }}", persist: true },
  count: {
    type: "script",
    from: ["seen"],
    persist: true,
    code: 'state.lines = (state.lines ?? 0) + 1; shared.last = { text: data, password: "hunter" + 2 };',
  },
  clock: { type: "timer", every: "500ms" },
  tick: { type: "script", from: ["clock"], code: "shared.ticks = (shared.ticks ?? 0) + 1;" },
});

const tab = (page: Page, name: string | RegExp) => panel(page).getByRole("tab", { name });
const row = (page: Page, name: string | RegExp) => panel(page).getByRole("treeitem", { name });

async function typeJson(page: Page, json: string): Promise<void> {
  await page.getByRole("dialog").getByRole("textbox", { name: "Value" }).fill(json);
  await page.keyboard.press("ControlOrMeta+Enter");
}

test("values are shown live and stored, changed, kept through a rename and a crash, and cleared", async ({
  launch,
}) => {
  const file = fileOf(flow);
  const { page, home, kill } = await launch({ file });
  await tab(page, /^Values/).click();
  await tab(page, "Initial values").click();
  await button(page, "Edit initial values").click();
  await typeJson(page, "{ mode: day }");
  await expect(page.getByRole("alert")).toContainText("Write JSON");
  await typeJson(page, '{ "mode": "day", "spare": 1 }');
  await run(page);
  await page.getByRole("switch", { name: "Keep shared across restarts" }).click();
  await button(page, "Apply").click();
  await expect(button(page, "Apply")).toBeHidden();

  await typeLines(page, "a", "b", "a");
  await tab(page, /^Values/).click();
  await tab(page, /^shared/).click();
  const ticks = await row(page, /^ticks/).textContent();
  await expect(row(page, /^ticks/)).not.toHaveText(ticks);
  await row(page, /^last/).click();
  await expect(row(page, 'password: "***"')).toBeVisible();
  await expectAccessible(page, ".values");
  await row(page, /^mode/).press("Enter");
  await typeJson(page, '"night"');
  await expect(row(page, 'mode: "night"')).toBeFocused();
  await row(page, /^spare/).press("Delete");
  await button(dialog(page, "Delete spare?"), "Delete").click();
  await expect(row(page, /^spare/)).toBeHidden();
  await tab(page, /^seen/).click();
  await expect(panel(page).getByRole("treeitem")).toHaveText(['"b"', '"a"']);

  await inspect(page, "count");
  await field(page, "Node name").fill("tally");
  await page.keyboard.press("Enter");
  await button(page, "Apply").click();
  await tab(page, /^tally/).click();
  await button(page, "Add…").click();
  await page.getByRole("dialog").getByLabel("Name").fill("note");
  await typeJson(page, "[1]");
  await expect(row(page, "note: [1 item]")).toBeVisible();
  expect(JSON.parse(await save(page, file)).shared).toEqual({ initial: { mode: "day", spare: 1 }, persist: true });
  await kill();

  const { page: again } = await launch({ file, home });
  await tab(again, /^Values/).click();
  await expect(row(again, 'mode: "night"')).toBeVisible();
  await expect(row(again, /^spare/), "A delete is on disk at once").toBeHidden();
  await tab(again, /^tally/).click();
  await expect(row(again, "lines: 2")).toBeVisible();
  await inspect(again, "tally");
  await field(again, "Node name").fill("total");
  await again.keyboard.press("Enter");
  await expect(tab(again, /^total/), "A stopped node is listed by its new name").toHaveAttribute(
    "aria-selected",
    "true",
  );
  await expect(row(again, "lines: 2")).toBeVisible();
  await button(again, "Clear all…").click();
  await button(dialog(again, "Clear all values?"), "Clear all").click();
  await expect(row(again, "lines: 2")).toBeHidden();
  await tab(again, /^shared/).click();
  await expect(row(again, 'mode: "day"')).toBeVisible();
});
