import { expect } from "vitest";
import { connectPeer, servePeers, type TestPeer } from "../socket/peers.ts";
import { freePort } from "../support/ports.ts";
import { startProxy } from "../support/proxy.ts";
import { conformance } from "./suite.ts";

const lines = (texts: string[]) => `${texts.join("\n")}\n`;

async function openClient() {
  const { port, peers } = await servePeers();
  const network = await startProxy(port);
  return {
    settings: { connect: `tcp://127.0.0.1:${network.port}` },
    network,
    async feed(texts: string[]) {
      await expect.poll(() => peers.length > 0).toBe(true);
      peers.at(-1)?.socket.write(lines(texts));
    },
    received: () => peers.flatMap((peer) => peer.lines),
    close: () => network.close(),
  };
}

async function openServer() {
  const port = await freePort();
  let peer: Promise<TestPeer> | undefined;
  return {
    settings: { listen: `tcp://127.0.0.1:${port}` },
    async feed(texts: string[]) {
      peer ??= connectPeer(port);
      (await peer).socket.write(lines(texts));
    },
  };
}

conformance("socket", {
  title: "a socket client",
  source: { network: true, redelivers: false, open: openClient },
  sink: { network: true, acknowledged: false, open: openClient },
});

conformance("socket", { title: "a socket server", source: { network: false, redelivers: false, open: openServer } });
