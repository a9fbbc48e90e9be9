import { dirname, join } from "node:path";
import { runProcess } from "../support/process.ts";
import { button, card, fileOf, flowText } from "./flows.ts";
import { expect, test } from "./launch.ts";

test("forms complete tables and columns once the connection is reviewed, and run no setup", async ({ launch }) => {
  const file = fileOf(
    flowText({
      db: {
        type: "sql",
        url: "sqlite:shop.db",
        setup: "CREATE TABLE IF NOT EXISTS audit (at TEXT, what TEXT)",
        poll: { query: "SELECT id, total AS amount FROM orders" },
      },
      out: { type: "stdio" },
      save: { type: "sink", from: ["out"], connection: "db" },
      find: { type: "sink", from: ["out"], connection: "db" },
      print: { type: "sink", from: ["db"], connection: "out" },
    }),
  );
  const sqlite3 = (sql: string) => runProcess("sqlite3", [join(dirname(file), "shop.db"), sql]);
  await sqlite3('CREATE TABLE orders (id INTEGER PRIMARY KEY, total REAL, "sent at" TEXT); CREATE TABLE users (name)');
  const { page } = await launch({ file });
  const inspector = page.locator("#inspector");
  const box = (name: string) => inspector.getByRole("textbox", { name, exact: true });
  const options = page.locator(".cm-tooltip-autocomplete .cm-completionLabel");
  const choose = (name: string) => options.getByText(name, { exact: true }).click();
  const select = async (name: string) => {
    await card(page, name).click();
    await inspector.locator(`[data-form="${name}"]`).first().waitFor();
  };

  await select("save");
  await box("Table").click();
  await expect(options).toHaveText(["audit"]);
  await expect(inspector).toContainText("press Test connection on its card");

  await select("db");
  await button(inspector, "Test connection").click();
  await page
    .getByRole("dialog")
    .getByRole("button", { name: /^Trust/ })
    .click();
  await expect(inspector.getByRole("status", { name: "Connection test" })).not.toBeEmpty();

  await select("save");
  await box("Table").click();
  await expect(options).toHaveText(["audit", "orders", "users"]);
  await choose("orders");
  await box("Upsert key 1").click();
  await expect(options).toHaveText(["id", "total", "sent at"]);
  await choose("id");

  await select("find");
  await box("Query").pressSequentially("SELECT * FROM ");
  await expect(box("Query")).toHaveText("SELECT * FROM ");
  await expect(options).toHaveText(["audit", "orders", "users"]);
  await choose("orders");
  await page.keyboard.press("Enter");
  await page.keyboard.type("WHERE orders.");
  await choose("sent at");
  await page.keyboard.type(" > {{ dat");
  await expect(options).toHaveText(["data"]);
  await expect(box("Query").locator(".cm-line")).toHaveText([
    "SELECT * FROM orders",
    'WHERE orders."sent at" > {{ dat',
  ]);

  // Last, because a change to the connection needs another review while others have had none.
  await select("db");
  await box("Poll Cursor column").press("ArrowDown");
  await expect(options).toHaveText(["id", "amount"]);
  await choose("id");
  await expect(box("Poll Cursor column")).toHaveText("id");

  expect(await sqlite3("SELECT group_concat(name) FROM sqlite_schema")).toBe("orders,users\n");
});
