import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { deflateSync } from "node:zlib";
import type { Plugin } from "esbuild";

const SCRIPT = createRequire(import.meta.url).resolve("node-sqlite3-wasm");
const WASM = SCRIPT.replace(/js$/, "wasm");

/**
 * The library reads its WebAssembly from a file beside it, which no build has. This hands it over, compressed. The
 * engine's state and the `sql` connection, which sends the library to a thread, share one copy.
 */
export const embeddedSqlite: Plugin = {
  name: "embedded-sqlite",
  setup(builder) {
    builder.onLoad({ filter: /node-sqlite3-wasm\.wasm$/ }, async () => {
      const packed = deflateSync(await readFile(WASM)).toString("base64");
      return {
        contents: `module.exports = () => require("node:zlib").inflateSync(Buffer.from("${packed}", "base64"));`,
      };
    });
    const wasm = `require(${JSON.stringify(WASM)})()`;
    builder.onLoad({ filter: /node-sqlite3-wasm\.js$/ }, async () => ({
      contents: `var Module = { wasmBinary: ${wasm} };\n${await readFile(SCRIPT, "utf8")}`,
    }));
    builder.onLoad({ filter: /[\\/]sqlite[\\/]library\.ts$/ }, async () => ({
      contents: `export const readLibrary = () => ({ script: ${JSON.stringify(await readFile(SCRIPT, "utf8"))}, wasm: ${wasm} });`,
    }));
  },
};
