/** The WebAssembly library as data, for a worker thread. A build replaces this file: see build/embedded-sqlite.ts. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

export function readLibrary(): { script: string; wasm: Uint8Array<ArrayBuffer> } {
  const path = createRequire(import.meta.url).resolve("node-sqlite3-wasm");
  return { script: readFileSync(path, "utf8"), wasm: readFileSync(path.replace(/js$/, "wasm")) };
}
