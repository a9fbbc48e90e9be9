import { KEYS, startX } from "../servers/x.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir } from "../support/temp.ts";
import { conformance } from "./suite.ts";

async function open(settings = () => ({})) {
  const x = await startX();
  const network = await startProxy(x.port);
  return {
    settings: { ...KEYS, apiUrl: `http://127.0.0.1:${network.port}`, maxPostsPerDay: 1000, ...settings(x) },
    dir: tempDir(),
    network,
    text: "{{ data.text }}",
    feed: (texts) => texts.map((text) => x.post(text, "ann")),
    received: () => x.written.map(({ text }) => text),
    close: () => network.close().then(() => x.close()),
  };
}

conformance("twitter", {
  source: { network: true, redelivers: false, open: () => open(() => ({ follow: { people: "ann" } })) },
  sink: { network: true, acknowledged: true, open },
  burst: 20,
});

conformance("twitter", {
  title: "a twitter list",
  source: {
    network: true,
    redelivers: false,
    resumes: true,
    open: () => open((x) => ({ list: { people: x.addList("bob", "People", ["ann"]) }, pollEvery: "20ms" })),
  },
  burst: 20,
});
