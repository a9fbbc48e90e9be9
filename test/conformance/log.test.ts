import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/temp.ts";
import { conformance } from "./suite.ts";

conformance("log", {
  sink: {
    network: false,
    acknowledged: true,
    open() {
      const file = join(tempDir("log"), "out.log");
      const received = () => (existsSync(file) ? readFileSync(file, "utf8").split("\n").slice(0, -1) : []);
      return { settings: { file }, received };
    },
  },
});
