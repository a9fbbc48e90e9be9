import { card } from "./drawing.ts";
import { button } from "./flows.ts";
import { agentFile, field, inspect, run, typeLines } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

test("a queue's cards show its depth, which watching and a stop leave as it is", async ({ launch }) => {
  const file = agentFile({
    io: { type: "stdio" },
    add: { type: "sink", from: ["io"], connection: "end" },
    end: { type: "queue", name: "jobs" },
    look: { type: "queue", name: "jobs" },
  });
  const { page } = await launch({ file });
  const depthOn = (name: string) => card(page, name).locator(".card-depth");
  await inspect(page, "add");
  await expect(field(page, "Delay")).toBeEditable();
  await run(page);
  await typeLines(page, "a", "b");
  await expect(card(page, "look")).toContainText("watching");
  for (const name of ["add", "look"]) await expect(depthOn(name)).toHaveText("2 queued");
  await button(page, "Stop").click();
  await expect(depthOn("add")).toHaveCount(0);
  await button(page, "Run").click();
  await expect(depthOn("look")).toHaveText("2 queued");
});
