import { startRedis } from "../servers/redis-server.ts";
import { card, expectCards, flowFile, savedAgents } from "./drawing.ts";
import { button, dialog, openConsole } from "./flows.ts";
import { field } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

test("a dedupe's store is picked, follows a rename and a copy, and is used by a run", async ({ launch }) => {
  const redis = await startRedis();
  try {
    const nodes = {
      orders: { type: "redis", url: redis.url, stream: "orders", group: "billing" },
      seen: { type: "redis", url: redis.url },
      once: { type: "dedupe", from: ["orders"], key: "{{ data.id }}" },
      count: {
        type: "sink",
        from: ["once"],
        connection: "orders",
        command: ["INCR", "n:{{ data.id }}"],
        into: "vars.n",
      },
      io: { type: "stdio" },
      print: { type: "sink", from: ["count"], connection: "io", body: "order {{ data.id }}: {{ vars.n }}" },
    };
    const file = flowFile({ main: { nodes } });
    const { page } = await launch({ file, size: { width: 1440, height: 900 } });

    await card(page, "once").click();
    await page.locator("#inspector").getByText("Replicas", { exact: true }).click();
    const picker = field(page, "Store");
    await expect(picker.locator("option")).toHaveText([/^None/, "orders (Redis)", "seen (Redis)"]);
    await picker.selectOption("seen");
    await expect(card(page, "once")).toContainText("via seen");

    await card(page, "seen").click();
    await expect(field(page, "Server")).toBeVisible();
    await expect(field(page, "Subscribe to")).toHaveCount(0);
    await page.keyboard.press("F2");
    await page.keyboard.type("keys");
    await page.keyboard.press("Enter");
    await expect(card(page, "once")).toContainText("via keys");

    await card(page, "once").click();
    await page.keyboard.press("ControlOrMeta+d");
    await expectCards(page, ["orders", "keys", "once", "once-2", "count", "print"]);
    expect((await savedAgents(page, file)).main.nodes["once-2"].store).toBe("keys");
    await page.keyboard.press("ControlOrMeta+z");

    await redis.run([7, 7, 8].map((id) => ["XADD", "orders", "*", "id", id]));
    await button(page, "Run").click();
    await expect(dialog(page, /./)).toContainText("Runs INCR");
    await expect(dialog(page, /./)).toContainText("Stores the keys of once");
    await button(page, "Trust and run").click();
    await expect(await openConsole(page)).toContainText(/order 7: 1[^o]*stdoutorder 8: 1/);
    expect(await redis.call("KEYS", "swarmwire:*:seen")).toEqual([expect.stringContaining("dedupe:drawn:main:once")]);

    await card(page, "keys").click();
    await button(page, "Test connection").click();
    await expect(page.getByText("accepts the login")).toBeVisible();
    await card(page, "keys").click();
    await page.keyboard.press("Delete");
    await expect(card(page, "once")).toContainText('There is no connection "keys"');
  } finally {
    await redis.stop();
  }
});
