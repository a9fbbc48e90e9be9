import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/temp.ts";
import { conformance } from "./suite.ts";

conformance("file", {
  source: {
    network: false,
    redelivers: true,
    open() {
      const dir = tempDir("file");
      return {
        dir,
        settings: { path: "in.log", tail: true, poll: "10ms" },
        feed: (texts) => appendFileSync(join(dir, "in.log"), `${texts.join("\n")}\n`),
      };
    },
  },
  sink: {
    network: false,
    acknowledged: true,
    open() {
      const path = join(tempDir("file"), "out.txt");
      const received = () => (existsSync(path) ? readFileSync(path, "utf8").split("\n").slice(0, -1) : []);
      return { settings: { path }, sink: { body: "{{ raw }}\n" }, received };
    },
  },
});
