import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { button, dialog, fileOf, openConsole } from "./flows.ts";
import { expect, test } from "./launch.ts";

const LONG = `${"x".repeat(600)}end`;
const flow = {
  version: 1,
  connections: { tool: { type: "command", run: ["sh", "-c", 'echo > started\necho "hello $1"', "--", "${WHO}"] } },
  subflows: {
    greeting: {
      nodes: {
        command1: { type: "command", use: "tool", env: { MODE: "a b" } },
        greet: { type: "sink", from: ["input"], connection: "command1", args: ["", "a\u202eb\u200b", LONG] },
      },
      outputs: { main: ["greet"] },
    },
  },
  agents: {
    main: {
      nodes: {
        clock: { type: "timer", every: "100ms" },
        polite: { type: "subflow", use: "greeting", from: ["clock"] },
        io: { type: "stdio" },
        print: { type: "sink", from: ["polite"], connection: "io" },
      },
    },
  },
};

test("the review shows a whole command under its card's name, and again once a variable has filled it in", async ({
  launch,
}) => {
  const file = fileOf(JSON.stringify(flow));
  const { page } = await launch({ file });
  const review = dialog(page, "What this flow will access");
  const program = review.getByRole("listitem").first();
  const words = program.locator(".words").first().locator("code");
  await button(page, "Run").click();
  await expect(program.locator("header")).toHaveText(
    "polite › greetProgram · in the subflow “greeting” · shared connection “tool”",
  );
  await expect(words).toHaveText([
    "sh",
    "-c",
    'echo > started\\necho "hello $1"',
    "--",
    "${WHO}",
    "empty",
    "a\\u202eb\\u200b",
    LONG,
  ]);
  await expect(program).toContainText(`EnvironmentMODE=a bIn folder${dirname(file)}`);
  expect(await words.last().evaluate((code) => code.scrollWidth <= code.clientWidth), "nothing is cut off").toBe(true);

  await button(page, "Trust and run").click();
  await page.getByLabel("WHO", { exact: true }).fill("world");
  await page.keyboard.press("Enter");
  await expect(words.nth(4)).toHaveText("world");
  expect(existsSync(join(dirname(file), "started"))).toBe(false);
  await button(page, "Trust and run").click();
  await expect(await openConsole(page)).toContainText("hello world");
});
