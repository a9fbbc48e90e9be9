import { expect, test } from "vitest";
import { startProsody } from "../servers/prosody.ts";
import { eventually, proxyTo, sharedServer, startBot } from "./bot.ts";

const server = sharedServer(startProsody);

const subscribe = (peer, bot) => peer.raw(`<presence to="${bot.jid}" type="subscribe"/>`);
const subscriptionOf = async (peer, bot) => (await peer.call("roster"))[bot.jid]?.subscription;

test("shows its availability, status and priority, and what a sink set outlasts a reconnect", async () => {
  const peer = await server().peer();
  const { proxy, service } = await proxyTo(server());
  const settings = { service, approve: "all", show: "away", status: "Counting", priority: 7 };
  const bot = await startBot(server(), settings, {
    sinks: { busy: { action: "presence", show: "dnd", body: "{{ data }}" } },
  });
  await subscribe(peer, bot);
  const shown = (parts) => peer.heard(({ from, xml }) => from === bot.fullJid && xml.includes(parts));
  await eventually(() => shown("<show>away</show><status>Counting</status><priority>7</priority>")).toHaveLength(1);
  await bot.send("busy", "Deploying");
  proxy.cut();
  await eventually(() => shown("<show>dnd</show><status>Deploying</status><priority>7</priority>")).toHaveLength(2);
});

test("hears its contacts come and go", async () => {
  const peer = await server().peer();
  const sinks = { follow: { action: "presence", presenceType: "subscribe", to: peer.jid } };
  const bot = await startBot(server(), {}, { hears: ["presence"], sinks });
  await bot.send("follow");
  await peer.hears({ type: "subscribe", from: bot.jid });
  await peer.raw(`<presence to="${bot.jid}" type="subscribed"/>`);
  await peer.raw("<presence><show>xa</show><status>Lunch</status><priority>-3</priority></presence>");
  const { text, headers } = await bot.hears({ show: "xa" }, "presence");
  expect([text, headers]).toMatchObject([
    "Lunch",
    { type: "available", sender: peer.jid, status: "Lunch", priority: -3 },
  ]);
  await peer.leave();
  await bot.hears({ type: "unavailable", from: peer.fullJid }, "presence");
});

test("approves those who are listed, and leaves the rest waiting", async () => {
  const [listed, other] = [await server().peer(), await server().peer()];
  const bot = await startBot(server(), { approve: [listed.jid.toUpperCase(), "*@example.org"] });
  await subscribe(other, bot);
  await subscribe(listed, bot);
  await eventually(() => subscriptionOf(listed, bot)).toBe("to");
  expect(await subscriptionOf(other, bot)).toBe("none");
  expect(bot.log()).toContain(`${other.jid} asks to subscribe`);
});

test("lets the flow approve and deny", async () => {
  const [friend, foe] = [await server().peer("friend"), await server().peer("foe")];
  const nodes = {
    asks: { type: "guard", from: ["chat:presence"], when: { "headers.type": "subscribe", "headers.approved": false } },
    friendly: { type: "guard", from: ["asks"], when: { "headers.sender": { matches: "^friend" } } },
    yes: { type: "sink", from: ["friendly"], connection: "chat", action: "approve" },
    no: { type: "sink", from: ["friendly:else"], connection: "chat", action: "deny" },
  };
  const bot = await startBot(server(), {}, { nodes });
  await subscribe(friend, bot);
  await subscribe(foe, bot);
  await foe.hears({ type: "unsubscribed", from: bot.jid });
  await eventually(() => subscriptionOf(friend, bot)).toBe("to");
});

test("keeps the declared roster in step, and removes others only when told to", async () => {
  const [peer, account] = [await server().peer(), await server().account()];
  const twin = await server().peer(account);
  await twin.iq("set", "", '<query xmlns="jabber:iq:roster"><item jid="old@localhost"/></query>');
  const first = await startBot(server(), {
    ...account,
    roster: [{ jid: peer.jid, name: "Owner", groups: ["a", "b"] }],
  });
  await peer.hears({ type: "subscribe", from: account.jid });
  await peer.raw(`<presence to="${account.jid}" type="subscribed"/>`);
  await subscribe(peer, first);
  await eventually(() => subscriptionOf(peer, first)).toBe("both");
  await first.stop();
  const roster = await twin.call("roster");
  expect(Object.keys(roster).sort()).toEqual(["old@localhost", peer.jid]);
  expect([roster[peer.jid].name, roster[peer.jid].groups.sort()]).toEqual(["Owner", ["a", "b"]]);

  await startBot(server(), { ...account, roster: [{ jid: peer.jid, groups: ["c"] }], pruneRoster: true });
  expect(await twin.call("roster")).toEqual({ [peer.jid]: { name: "Owner", groups: ["c"], subscription: "both" } });
});

test("takes no roster push from another account", async () => {
  const [peer, bot] = [await server().peer(), await startBot(server())];
  const answer = await peer.iq("set", bot.fullJid, `<query xmlns="jabber:iq:roster"><item jid="${peer.jid}"/></query>`);
  expect(answer.condition).toBe("service-unavailable");
});
