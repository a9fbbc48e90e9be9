/** What a newcomer meets on the way to a first endpoint and a first count. */
import type { Locator } from "@playwright/test";
import { freePort } from "../support/ports.ts";
import { card, cards, command, paletteItem } from "./drawing.ts";
import { fileOf } from "./flows.ts";
import { expectAccessible, field, inspect, panel, run } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

const size = { width: 1440, height: 900 };
const boxesOf = (targets: Locator) =>
  targets.evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));

test("a new source's ports cover no card, and a Set marks the box that is wrong", async ({ launch }) => {
  const { page } = await launch({ size });
  await paletteItem(page, "Webhook").click();
  await expect(card(page, "webhook").locator(".card-spare")).toBeVisible();
  const [spare, ...others] = await boxesOf(cards(page).locator(".card-spare"));
  expect(others).toEqual([]);
  const isCovered = ({ left, right, top, bottom }) =>
    left < spare.right && spare.left < right && top < spare.bottom && spare.top < bottom;
  await expect.poll(async () => (await boxesOf(cards(page))).filter(isCovered)).toHaveLength(1);

  await paletteItem(page, "Count messages").click();
  await field(page, "Set 1 path").fill("shared.count[data.user]");
  await expect(field(page, "Set 1 path")).toHaveAttribute("aria-invalid", "true");
  await expect(field(page, "Set 1 value")).toHaveAttribute("aria-invalid", "false");
  await panel(page)
    .getByRole("tab", { name: /^Values/ })
    .click();
  await field(page, "Set 1 path").fill("shared.count");
  await field(page, "Set 1 value").fill("{{ 1 + }}");
  await expect(field(page, "Set 1 value")).toHaveAttribute("aria-invalid", "true");
  await expect(field(page, "Set 1 path")).toHaveAttribute("aria-invalid", "false");
  await panel(page).getByRole("switch", { name: "Keep shared across restarts" }).click();
  await expect(panel(page)).toContainText("Kept on disk");
  await expectAccessible(page, ".values");
});

test("an answer gives the rows or 404, and cards show their values and keep their badges", async ({ launch }) => {
  const port = await freePort();
  const query = "SELECT 'Ada' AS name WHERE {{ headers.params.id }} = '1'";
  const nodes = {
    web: { type: "http", listen: port, path: "/users/:id", methods: ["GET"], format: "auto" },
    db: { type: "sql", url: "sqlite:${DB:-users.db}" },
    find: { type: "sink", from: ["web"], connection: "db", query, into: "data.rows" },
    jobs: { type: "queue", name: "nobody-sends", note: "For later" },
    tagged: { type: "subflow", from: ["jobs"], use: "tagger", params: { tag: "Alpha", token: "hunter" } },
  };
  const tagger = {
    params: { tag: {}, token: {} },
    nodes: { set: { type: "set", from: ["input"], values: { "data.tag": "{{ params.tag }}{{ params.token }}" } } },
    outputs: { main: ["set"] },
  };
  const { page } = await launch({
    size,
    file: fileOf(JSON.stringify({ version: 1, subflows: { tagger }, agents: { main: { nodes } } })),
  });
  await expect(card(page, "tagged").locator(".card-does")).toHaveText("tagger · tag Alpha");
  await inspect(page, "find");
  await paletteItem(page, "Answer the caller").click();
  await expect(field(page, "Body")).toHaveText("{{ data.rows }}");
  await field(page, "Status").fill("{{ data.rows.length ? 200 : 404 }}");
  await run(page);
  await expect(card(page, "web")).toContainText("ready");
  const get = (id: number) => fetch(`http://127.0.0.1:${port}/users/${id}`);
  expect(await (await get(1)).json()).toEqual([{ name: "Ada" }]);
  expect((await get(2)).status).toBe(404);

  await expect(card(page, "jobs").locator(".card-flags > *")).toHaveCount(4);
  const [box, ...badges] = await boxesOf(card(page, "jobs").locator(".card, .card-flags > *"));
  expect(badges.filter(({ left, right }) => left < box.left || right > box.right)).toEqual([]);
  await command(page, "Environments, secrets and variables…");
  await expect(page.getByRole("dialog")).toContainText("Used by find.");
});
