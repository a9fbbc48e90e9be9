import { expect } from "vitest";
import { freePort } from "../../support/ports.ts";
import { startProxy } from "../../support/proxy.ts";
import { connectPeer, servePeers, type TestPeer } from "../../websocket/peers.ts";
import { everyLinkCut, silence, unreachable, withoutNetwork } from "../faults.ts";
import type { Subject } from "../fixture.ts";

const NO_ANSWERS = "WebSocket has no answer to a message.";
const UNSEEN = "With no acknowledgements, a send is confirmed once the system has it, whatever the peer then does.";
const READS_ONLY = "Reading from a WebSocket fills nothing up.";
const IS_SERVER = "It is the server, so an outage is its peers' to wait out.";

const feeding = (peer: () => Promise<TestPeer>) => ({
  async feed(texts: string[]) {
    const { ws } = await peer();
    for (const text of texts) ws.send(text);
  },
  feedBytes: async (bytes: Buffer) => (await peer()).ws.send(bytes),
});

async function openClient(settings = {}, server = {}) {
  const state = { status: undefined, hangsUp: false };
  const verifyClient = (_info, answer) => answer(state.status === undefined, state.status);
  const { port, peers } = await servePeers({ verifyClient, ...server }, (peer) =>
    peer.ws.on("message", () => state.hangsUp && peer.ws.terminate()),
  );
  const network = await startProxy(port);
  return {
    settings: { connect: `ws://127.0.0.1:${network.port}`, ...settings },
    network,
    peers,
    state,
    ...feeding(async () => {
      await expect.poll(() => peers.at(-1)?.ws.readyState).toBe(1);
      return peers.at(-1);
    }),
    received: () => peers.flatMap((peer) => peer.got),
    close: () => network.close(),
  };
}

async function openServer() {
  const port = await freePort();
  let peer: Promise<TestPeer> | undefined;
  return {
    settings: { listen: port },
    ...feeding(async () => {
      if (!peer || (await peer).closed) peer = connectPeer(`ws://127.0.0.1:${port}`);
      return peer;
    }),
  };
}

/** With a peer that connects whenever it can, as a dashboard does. */
async function openBroadcaster() {
  const port = await freePort();
  const peers: TestPeer[] = [];
  const state = { isAway: false, isConnecting: false };
  const timer = setInterval(async () => {
    if (state.isAway || state.isConnecting || (peers.length > 0 && !peers.at(-1).closed)) return;
    state.isConnecting = true;
    await connectPeer(`ws://127.0.0.1:${port}`).then(
      (peer) => peers.push(peer),
      () => {},
    );
    state.isConnecting = false;
  }, 10);
  return {
    settings: { listen: port },
    peers,
    state,
    received: () => peers.flatMap((peer) => peer.got),
    close: () => clearInterval(timer),
  };
}

/** What is written before the system has seen the link close is confirmed, and lost. */
const onceNoticed = (outage) => ({
  ...outage,
  async begin(fixture, hasNoticed) {
    await outage.begin(fixture);
    await hasNoticed();
  },
});
const busy = {
  name: "the handshake gets 503",
  begin({ state, network }) {
    state.status = 503;
    network.cut();
  },
  end: ({ state }) => Object.assign(state, { status: undefined }),
};
const stopsReading = {
  name: "the peer stops reading",
  blocks: true,
  begin: ({ peers }) => peers.at(-1).ws.pause(),
  end: ({ peers }) => peers.at(-1).ws.resume(),
};
/** The keep-alive goes by the real clock, which the suite cannot hurry. */
const silent = (settings = {}) => ({ ...silence, open: () => openClient({ keepAlive: "300ms", ...settings }) });
const BY_PING = { confirmByPing: true };

export const subject: Subject = {
  type: "websocket",
  variants: [
    {
      title: "a WebSocket client",
      source: {
        network: true,
        redelivers: false,
        bytes: true,
        open: openClient,
        outages: {
          unreachable: [unreachable],
          hangUp: [everyLinkCut],
          silent: [silent()],
          busy: [busy],
          full: READS_ONLY,
        },
        failed: { by: "engine" },
      },
      sink: {
        network: true,
        acknowledged: false,
        open: openClient,
        outages: {
          unreachable: [onceNoticed(unreachable)],
          hangUp: [onceNoticed(everyLinkCut)],
          silent: [onceNoticed(silent())],
          busy: [onceNoticed(busy)],
          full: [stopsReading],
        },
        refusals: { answer: NO_ANSWERS, hangUp: UNSEEN },
      },
    },
    {
      title: "a WebSocket client that confirms by ping",
      sink: {
        network: true,
        acknowledged: true,
        open: () => openClient(BY_PING),
        outages: {
          unreachable: [unreachable],
          hangUp: [
            everyLinkCut,
            {
              name: "it hangs up on every send",
              begin: ({ state }) => Object.assign(state, { hangsUp: true }),
              end: ({ state }) => Object.assign(state, { hangsUp: false }),
            },
          ],
          silent: [silent(BY_PING)],
          busy: [busy],
          full: [stopsReading],
        },
        refusals: {
          answer: NO_ANSWERS,
          hangUp: [
            {
              name: "it is over the server's size limit",
              open: () => openClient(BY_PING, { maxPayload: 1000 }),
              length: 2000,
              error: /code 1009/,
            },
          ],
        },
      },
    },
    {
      title: "a WebSocket server",
      source: {
        network: false,
        redelivers: false,
        bytes: true,
        open: openServer,
        outages: { ...withoutNetwork(IS_SERVER), full: READS_ONLY },
        failed: { by: "engine" },
      },
      sink: {
        network: false,
        acknowledged: false,
        open: openBroadcaster,
        outages: {
          ...withoutNetwork(UNSEEN),
          unreachable: [
            {
              name: "no peer is connected",
              blocks: true,
              async begin({ state, peers }) {
                state.isAway = true;
                peers.at(-1).ws.close();
                await expect.poll(() => peers.at(-1).closed).toBeDefined();
              },
              end: ({ state }) => Object.assign(state, { isAway: false }),
            },
          ],
          busy: NO_ANSWERS,
          full: [stopsReading],
        },
        refusals: { answer: NO_ANSWERS, hangUp: UNSEEN },
      },
    },
  ],
};
