/** Follows docs/tutorial.md. With PICTURES=1 it also retakes that page's pictures. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../support/ports.ts";
import { startProcess } from "../support/process.ts";
import { tempDir } from "../support/temp.ts";
import { card, cards, paletteItem } from "./drawing.ts";
import { button, exportTo } from "./flows.ts";
import { field, options, panel } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

const CANVAS_MARGIN = 28;

async function picture(page, name, ...parts): Promise<void> {
  if (!process.env.PICTURES) return;
  await page.mouse.move(700, 20);
  await page.waitForTimeout(600);
  const boxes = await Promise.all(
    (await Promise.all(parts.map((part) => part.all()))).flat().map((one) => one.boundingBox()),
  );
  const margin = /warning|flow/.test(name) ? CANVAS_MARGIN : 0;
  const [x, y] = ["x", "y"].map((side) => Math.min(...boxes.map((box) => box[side])) - margin);
  const width = Math.max(...boxes.map((box) => box.x + box.width)) + margin - x;
  const height = Math.max(...boxes.map((box) => box.y + box.height)) + margin - y;
  await page.screenshot({ path: `docs/images/tutorial-${name}.png`, clip: { x, y, width, height } });
}

test("the tutorial leads from the first start to an exported agent", async ({ launch }) => {
  const port = process.env.PICTURES ? 8080 : await freePort();
  const [dir, server] = [tempDir("work"), tempDir("server")];
  const editor = await launch({ size: { width: 1440, height: 900 } });
  const { page } = editor;
  const post = (order) =>
    fetch(`http://127.0.0.1:${port}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(order),
    });
  const add = async (task, label, text) => {
    await paletteItem(page, task).click();
    await expect(field(page, label)).toBeFocused();
    await page.keyboard.type(text);
  };
  const apply = async () => {
    await button(page, "Apply").click();
    await expect(button(page, "Apply")).toHaveCount(0);
  };

  await test.step("see what arrives", async () => {
    await page.keyboard.press("ControlOrMeta+n");
    await expect(page).toHaveTitle("Untitled – Swarmwire");
    await add("Webhook", "Listen on", `${port}`);
    await editor.choosing(join(dir, "orders.flow.json"), () => page.keyboard.press("ControlOrMeta+s"));
    await expect(page).toHaveTitle("orders.flow.json – Swarmwire");
    await button(page, "Run").click();
    await expect(card(page, "webhook")).toContainText(/watching/i);
    expect((await post({ id: 1, total: 150 })).status).toBe(503);
    await expect(options(page, "Messages")).toHaveCount(1);
    await picture(
      page,
      "arrives",
      panel(page).getByRole("tablist"),
      options(page, "Messages"),
      button(page, /^Send for real/),
    );
  });

  await test.step("keep the large orders, and answer", async () => {
    await add("Guard", "Condition 1 field", "data.totl > 100");
    await add("Write to a log", "File", "orders.log");
    await add("Answer the caller", "Body", '{"ok": true, "id": {{ data.id }}}');
    await button(page, "Answer them too").click();
    await apply();
    expect(await (await post({ id: 1, total: 150 })).json()).toEqual({ ok: true, id: 1 });
  });

  await test.step("fix the mistake", async () => {
    const warning = page.getByRole("status", { name: "Warning on guard" });
    await expect(warning).toContainText("data.totl is missing");
    await picture(page, "warning", card(page, "webhook"), card(page, "guard"), warning);
    await button(warning, "Use data.total").click();
    await expect(warning).toHaveCount(0);
    await apply();
    await post({ id: 2, total: 20 });
    await post({ id: 1, total: 150 });
    expect(readFileSync(join(dir, "orders.log"), "utf8")).toBe('{"id":1,"total":150}\n');
    await expect(options(page, "Messages")).toHaveCount(4);
    await picture(page, "flow", cards(page));
  });

  await test.step("trace a message, and save it as a test", async () => {
    await options(page, "Messages").first().click();
    await page.getByRole("option", { name: /^guard/ }).click();
    await picture(page, "trace", panel(page));
    await button(page, "Save as test").click();
    await page.keyboard.press("F9");
    await expect(panel(page)).toContainText(/1 passed/);
    await page.keyboard.press("ControlOrMeta+s");
  });

  await test.step("export, and run without the editor", async () => {
    await button(page, "Stop").click();
    await expect(button(page, "Run")).toBeVisible();
    await exportTo(editor, join(server, "orders.mjs"));
    const agent = startProcess(process.execPath, ["orders.mjs"], { cwd: server });
    await expect
      .poll(() => post({ id: 3, total: 500 }).then((response) => response.json(), String))
      .toEqual({ ok: true, id: 3 });
    expect((await agent.stop()).code).toBe(0);
    expect(readFileSync(join(server, "orders.log"), "utf8")).toBe('{"id":3,"total":500}\n');
  });
});
