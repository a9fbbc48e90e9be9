// The desktop app and newer Nodes use `node:sqlite`, which the Node of the other tests may lack.
import { expect, test } from "vitest";
import { installNodeRed, MODERN_NODE } from "../support/node-red.ts";
import { runProcess } from "../support/process.ts";

test("the SQLite tests pass with node:sqlite too", { timeout: 400_000 }, async () => {
  await installNodeRed();
  const files = ["driver", "sharing", "bundle"].map((name) => `test/sqlite/${name}.test.ts`);
  const args = ["node_modules/vitest/vitest.mjs", "run", "--maxWorkers=1", ...files];
  expect(await runProcess(MODERN_NODE, args, { env: { NO_COLOR: "1" } })).toMatch(/Test Files +3 passed/);
});
