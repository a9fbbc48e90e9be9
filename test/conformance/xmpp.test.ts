import { startProsody } from "../servers/prosody.ts";
import { proxyTo, sharedServer } from "../xmpp/bot.ts";
import { conformance } from "./suite.ts";

const server = sharedServer(startProsody);

async function open() {
  const [account, peer, { proxy, service }] = [
    await server().account(),
    await server().peer(),
    await proxyTo(server()),
  ];
  return { settings: { ...account, service }, peer, network: proxy };
}

conformance("xmpp", {
  source: {
    network: true,
    redelivers: true,
    async open() {
      const fixture = await open();
      return { ...fixture, feed: (texts) => fixture.peer.say(fixture.settings.jid, texts) };
    },
  },
  sink: {
    network: true,
    acknowledged: true,
    async open() {
      const fixture = await open();
      return { ...fixture, sink: { to: fixture.peer.jid }, received: () => fixture.peer.bodies() };
    },
  },
});

conformance("xmpp", {
  title: "an xmpp room",
  sink: {
    network: true,
    acknowledged: true,
    async open() {
      const [{ settings, peer, network }, room] = [await open(), server().room()];
      await peer.join(room);
      return { settings: { ...settings, rooms: [room] }, network, received: () => peer.bodies() };
    },
  },
});
