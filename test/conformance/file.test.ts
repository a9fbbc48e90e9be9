import { appendFileSync } from "node:fs";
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
});
