import { expect, test } from "vitest";
import { eventually, proxyTo, replyTo, startBot } from "./bot.ts";

/** What must hold of rooms on any server. */
export function roomTests(server) {
  async function occupiedRoom(config = undefined) {
    const [peer, room] = [await server().peer(), server().room()];
    await peer.join(room, "peer", { config });
    return { peer, room };
  }

  test("talks in a room, and hears neither its history nor itself", async () => {
    const { peer, room } = await occupiedRoom();
    await peer.say(room, "old", "groupchat");
    await peer.hears({ body: "old" });
    const nodes = { answer: replyTo("chat", { body: "re: {{ data }}" }) };
    const bot = await startBot(server(), { rooms: [room], nickname: "Alerts" }, { hears: ["main"], nodes });
    for (const text of ["one", "two"]) {
      await peer.say(room, text, "groupchat");
      await peer.hears({ body: `re: ${text}`, from: `${room}/Alerts`, type: "groupchat" });
    }
    await bot.stop();
    expect(peer.bodies()).toEqual(["old", "one", "re: one", "two", "re: two"]);
    expect(bot.texts()).toEqual(["one", "two"]);
    expect(bot.heard()[0].headers).toMatchObject({ type: "groupchat", room, nick: "peer" });
  });

  test("hears history and itself if asked to, but no history on a rejoin", async () => {
    const { peer, room } = await occupiedRoom();
    await peer.say(room, ["oldest", "older", "old"], "groupchat");
    await peer.hears({ body: "old" });
    const { proxy, service } = await proxyTo(server());
    const settings = { rooms: room, service, history: 2, echo: true };
    const bot = await startBot(server(), settings, { hears: ["main"], sinks: { tell: {} } });
    expect((await bot.hears({ body: "old" })).headers.delayed).toBeDefined();
    proxy.cut();
    await eventually(() => proxy.accepted).toBe(2);
    await bot.send("tell", "mine");
    await eventually(() => bot.texts()).toEqual(["older", "old", "mine"]);
  });

  test("creates, configures and unlocks a room, with a password", async () => {
    const [peer, room] = [await server().peer(), server().room()];
    const roomOptions = [{ room, password: "open sesame", config: { roomname: "Lounge" } }];
    const bot = await startBot(server(), { rooms: [room], roomOptions }, { hears: ["main"] });
    await peer.raw(`<presence to="${room}/peer"><x xmlns="http://jabber.org/protocol/muc"/></presence>`);
    expect((await peer.hears({ kind: "presence", type: "error" })).xml).toContain("<not-authorized");
    await peer.join(room, "peer", { password: "open sesame" });
    expect(JSON.stringify(await peer.call("info", { to: room }))).toContain("Lounge");
    await peer.say(room, "in", "groupchat");
    // The room's owner is shown who is who.
    expect((await bot.hears({ body: "in" })).headers.sender).toBe(peer.jid);
  });

  test("a room that cannot be joined fails its own messages only", async () => {
    const { peer, room } = await occupiedRoom({ passwordprotectedroom: "1", roomsecret: "open sesame" });
    const open = server().room();
    await peer.join(open);
    const sinks = { tell: { rooms: "{{ headers.room }}" } };
    const bot = await startBot(server(), { rooms: [room, open] }, { sinks });
    expect(bot.log()).toContain(`Cannot join ${room}`);
    expect(await bot.send("tell", "no", { room })).toMatch(/not-authorized.*Give its password/);
    expect(await bot.send("tell", "yes", { room: open })).toBeUndefined();

    const roomOptions = [{ room, password: "open sesame" }];
    const keyholder = await startBot(server(), { roomOptions }, { sinks });
    expect(await keyholder.send("tell", "with the key", { room })).toBeUndefined();
    await eventually(() => peer.bodies()).toEqual(["yes", "with the key"]);
  });

  test("takes another nickname where its own is taken", async () => {
    const { peer, room } = await occupiedRoom();
    const bot = await startBot(server(), { rooms: [room], nickname: "peer" }, { hears: ["main"], sinks: { tell: {} } });
    await bot.send("tell", "second");
    await peer.hears({ body: "second", from: `${room}/peer (2)` });
    await peer.say(room, "first", "groupchat");
    await eventually(() => bot.texts()).toEqual(["first"]);
  });

  test("joins rooms on demand, keeps the order, and leaves", async () => {
    const { peer, room } = await occupiedRoom();
    const other = server().room();
    await peer.join(other);
    const sinks = { tell: { rooms: [room, `${other}/Guest`] }, leave: { action: "leave", rooms: other } };
    const bot = await startBot(server(), { nickname: "Bot" }, { sinks });
    const texts = Array.from({ length: 20 }, (_, index) => `line ${index}`);
    expect((await Promise.all(texts.map((text) => bot.send("tell", text)))).filter(Boolean)).toEqual([]);
    await eventually(() => peer.bodies({ from: `${room}/Bot` })).toEqual(texts);
    await eventually(() => peer.bodies({ from: `${other}/Guest` })).toEqual(texts);
    await bot.send("leave");
    await peer.hears({ from: `${other}/Guest`, type: "unavailable" });
  });

  test("private messages go both ways, and a subject can be set", async () => {
    const { peer, room } = await occupiedRoom({ changesubject: "1" });
    const sinks = { topic: { body: "", subject: "{{ data }}" }, whisper: { to: `${room}/peer` } };
    const nodes = { answer: replyTo("chat", { body: "re: {{ data }}" }) };
    const bot = await startBot(server(), { rooms: [room], nickname: "Bot" }, { hears: ["main"], sinks, nodes });
    await peer.say(`${room}/Bot`, "psst");
    expect((await bot.hears({ body: "psst" })).headers).toMatchObject({ type: "chat", room, nick: "peer" });
    await peer.hears({ body: "re: psst", type: "chat", from: `${room}/Bot` });
    await bot.send("whisper", "for you");
    await peer.hears({ body: "for you", type: "chat", from: `${room}/Bot` });
    expect(await bot.send("topic", "Release day")).toBeUndefined();
    await peer.hears(({ xml, body }) => xml.includes("Release day</subject>") && body === "");
  });

  test("comes back after a kick, and fails visibly when banned", async () => {
    const { peer, room } = await occupiedRoom();
    const options = { hears: ["presence"], sinks: { tell: {} } };
    const bot = await startBot(server(), { rooms: [room], nickname: "Bot" }, options);
    await peer.call("set_role", { room, nick: "Bot", role: "none", reason: "Too loud" });
    const kick = await bot.hears({ removed: "kicked" }, "presence");
    expect(kick.headers).toMatchObject({ room, nick: "Bot", self: true, type: "unavailable", reason: "Too loud" });
    await eventually(() => peer.heard({ kind: "presence", from: `${room}/Bot`, type: "" })).toHaveLength(2);
    expect(await bot.send("tell", "back")).toBeUndefined();

    await peer.call("set_affiliation", { room, jid: bot.jid, affiliation: "outcast" });
    await bot.hears({ removed: "banned", self: true }, "presence");
    expect(await bot.send("tell", "banned")).toContain("The account is banned");
    expect(peer.bodies()).toEqual(["back"]);
    expect(bot.status("chat").state).toBe("ready");
  });

  test("a message that one room refuses fails, and still reaches the other", async () => {
    const [{ peer, room }, other] = [await occupiedRoom(), server().room()];
    await peer.join(other);
    const bot = await startBot(server(), { rooms: [room, other], nickname: "Bot" }, { sinks: { tell: {} } });
    await peer.call("set_role", { room, nick: "Bot", role: "visitor" });
    expect(await bot.send("tell", "muted")).toContain("answered forbidden");
    await eventually(() => peer.heard({ body: "muted" }).map(({ from }) => from)).toEqual([`${other}/Bot`]);
  });

  test("replicas get their own resources and nicknames, and do not answer each other", async () => {
    const { peer, room } = await occupiedRoom();
    const settings = { ...(await server().account()), rooms: [room], nickname: "Bot" };
    const nodes = { answer: replyTo("chat", { body: "re: {{ data }}" }) };
    const replicas = [];
    for (const replica of ["a", "b"]) replicas.push(await startBot(server(), settings, { nodes, replica }));
    for (const text of ["one", "two"]) {
      await peer.say(room, text, "groupchat");
      for (const nick of ["Bot-a", "Bot-b"]) await peer.hears({ body: `re: ${text}`, from: `${room}/${nick}` });
    }
    expect((await peer.hears({ kind: "presence", from: `${room}/Bot-b` })).xml).toContain(`${settings.jid}/bot-b`);
    expect(replicas.map((replica) => replica.stats().nodes.chat.out.main)).toEqual([2, 2]);
  });
}
