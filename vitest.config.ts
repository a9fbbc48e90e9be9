import { defineConfig } from "vitest/config";

// Time-outs only end a test that hangs. They are long so that a busy machine fails nothing.
const patience = { testTimeout: 90_000, hookTimeout: 180_000, expect: { poll: { timeout: 60_000, interval: 20 } } };

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      { test: { ...patience, name: "unit", include: ["{engine,nodes,runner,electron,renderer,build}/**/*.test.ts"] } },
      { test: { ...patience, name: "system", include: ["test/**/*.test.ts"] } },
    ],
  },
});
