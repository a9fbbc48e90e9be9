import { defineConfig } from "@playwright/test";

// Time-outs only end a test that hangs. They are long so that a busy machine fails nothing.
export default defineConfig({
  testDir: "test/editor",
  testMatch: "**/*.spec.ts",
  globalSetup: "./test/editor/setup.ts",
  timeout: 180_000,
  expect: { timeout: 30_000 },
  workers: 2,
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
});
