import { PassThrough } from "node:stream";
import { conformance } from "./suite.ts";

function open() {
  const stdio = { input: new PassThrough(), output: new PassThrough({ encoding: "utf8" }) };
  let written = "";
  stdio.output.on("data", (text) => {
    written += text;
  });
  return {
    settings: {},
    stdio,
    feed: (texts) => stdio.input.write(`${texts.join("\n")}\n`),
    received: () => written.split("\n").slice(0, -1),
  };
}

conformance("stdio", {
  source: { network: false, redelivers: false, open },
  sink: { network: false, acknowledged: false, open },
});
