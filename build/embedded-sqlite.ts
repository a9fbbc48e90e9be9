import { readFile } from "node:fs/promises";
import { deflateSync } from "node:zlib";
import type { Plugin } from "esbuild";

/** The library reads its WebAssembly from a file beside it, which no build has. This hands it over, compressed. */
export const embeddedSqlite: Plugin = {
  name: "embedded-sqlite",
  setup(builder) {
    builder.onLoad({ filter: /node-sqlite3-wasm\.js$/ }, async ({ path }) => {
      const packed = deflateSync(await readFile(path.replace(/js$/, "wasm"))).toString("base64");
      const wasm = `require("node:zlib").inflateSync(Buffer.from("${packed}", "base64"))`;
      return { contents: `var Module = { wasmBinary: ${wasm} };\n${await readFile(path, "utf8")}` };
    });
  },
};
