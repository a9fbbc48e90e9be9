import { defineConfig, type Plugin } from "vitest/config";

// Time-outs only end a test that hangs. They are long so that a busy machine fails nothing.
const patience = { testTimeout: 90_000, hookTimeout: 180_000, expect: { poll: { timeout: 60_000, interval: 20 } } };

/** Gives an import of a `.wasm` file its bytes, as esbuild does for `with { type: "bytes" }`. */
const wasmBytes: Plugin = {
  name: "wasm-bytes",
  enforce: "pre",
  load: (id) =>
    id.endsWith(".wasm")
      ? `import { readFileSync } from "node:fs"; export default readFileSync(${JSON.stringify(id)});`
      : undefined,
};

const server = { deps: { inline: [/\.wasm$/] } };

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      {
        plugins: [wasmBytes],
        test: {
          ...patience,
          server,
          name: "unit",
          include: ["{engine,nodes,runner,electron,renderer,build}/**/*.test.ts"],
        },
      },
      { plugins: [wasmBytes], test: { ...patience, server, name: "system", include: ["test/**/*.test.ts"] } },
    ],
  },
});
