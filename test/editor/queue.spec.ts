import { once } from "node:events";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { card, command } from "./drawing.ts";
import { button, dialog, fileOf } from "./flows.ts";
import { agentFile, field, inspect, panel, run, typeLines } from "./inspecting.ts";
import { expect, test } from "./launch.ts";

test("a queue's cards show its depth, which watching and a stop leave as it is", async ({ launch }) => {
  const file = agentFile({
    io: { type: "stdio" },
    add: { type: "sink", from: ["io"], connection: "end" },
    end: { type: "queue", name: "jobs" },
    look: { type: "queue", name: "jobs" },
  });
  const { page, home, kill } = await launch({ file });
  const depthOn = (name: string) => card(page, name).locator(".card-depth");
  await inspect(page, "add");
  await expect(field(page, "Delay")).toBeEditable();
  await run(page);
  await typeLines(page, "a", "b");
  await expect(card(page, "look")).toContainText("watching");
  for (const name of ["add", "look"]) await expect(depthOn(name)).toHaveText("2 queued");
  await button(page, "Stop").click();
  await expect(depthOn("add")).toHaveAttribute("title", "2 messages in the queue, on disk for the next run");
  await button(page, "Run").click();
  await expect(depthOn("look")).toHaveAttribute("title", "2 messages in the queue");
  await kill();

  const { page: again, choosing } = await launch({ file, home });
  await expect(card(again, "look").locator(".card-depth")).toHaveText("2 queued");
  await panel(again)
    .getByRole("tab", { name: /^Values/ })
    .click();
  await expect(panel(again)).toContainText("2 messages on disk");
  await panel(again).getByRole("tab", { name: /jobs/ }).click();
  await expect(panel(again)).toContainText("2 messages in the queue jobs");

  for (const name of ["look", "add"]) {
    await card(again, name).click();
    await again.keyboard.press("Delete");
  }
  await panel(again)
    .getByRole("tab", { name: /^Problems/ })
    .click();
  await expect(panel(again).getByRole("list", { name: "Problems" })).toContainText(/2 messages.*jobs|jobs.*2 messages/);

  await run(again);
  await choosing(join(dirname(fileOf("")), "moved.flow.json"), () => command(again, "Save as…"));
  const notices = again.getByRole("status", { name: "Notices" });
  await expect(notices).toContainText(`The flow still runs in ${dirname(file)}.`);
  await button(notices, "Restart in the new folder").click();
  await expect(notices).toBeEmpty();
  await expect(button(again, "Stop")).toBeEnabled();
});

test("a slow stop says what happens to a queue, and its question closes once the flow has stopped", async ({
  launch,
}) => {
  const held = [];
  const server = createServer((_request, response) => held.push(response)).listen(0, "127.0.0.1");
  await once(server, "listening");
  try {
    const file = agentFile({
      io: { type: "stdio" },
      add: { type: "sink", from: ["io"], connection: "jobs" },
      jobs: { type: "queue" },
      api: { type: "http", url: `http://127.0.0.1:${server.address().port}` },
      call: { type: "sink", from: ["jobs"], connection: "api" },
    });
    const { page } = await launch({ file });
    const question = dialog(page, "Stop without finishing?");
    const stopDuringSend = async (): Promise<void> => {
      await typeLines(page, "a");
      await expect.poll(() => held.length).toBe(1);
      await button(page, "Stop").click();
      await expect(page.getByRole("status", { name: "Run state" })).toContainText("Finishing");
      await button(page, "Stop").click();
      await expect(question).toContainText("queue on disk stay in it");
    };
    await run(page);
    await stopDuringSend();
    held.pop().end();
    await expect(question).toBeHidden();
    await button(page, "Run").click();
    await stopDuringSend();
    await button(question, "Stop now").click();
    await panel(page)
      .getByRole("tab", { name: /^Messages/ })
      .click();
    await expect(page.getByRole("status", { name: "Left at the stop" })).toContainText(
      "From jobs: they stay in the queue",
    );
    await expect(card(page, "jobs").locator(".card-depth")).toHaveText("1 queued");
  } finally {
    server.close().closeAllConnections();
  }
});
