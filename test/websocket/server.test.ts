import { readFileSync } from "node:fs";
import { request } from "node:http";
import { describe, expect, test } from "vitest";
import { retryFailed } from "../../engine/runtime/lifecycle/retry-failed.ts";
import { createAuthority } from "../support/certificates.ts";
import { freePort } from "../support/ports.ts";
import { startProxy } from "../support/proxy.ts";
import { testConnection } from "../support/test-connection.ts";
import { connectPeer, ECHO, eventually, startServer, startWired, statusOf, wired } from "./peers.ts";

const TOKEN = "s3cret+Token/9";
const MIB = "x".repeat(1024 * 1024);
const numbers = (count: number) => Array.from({ length: count }, (_, n) => `${n}`);

describe("text and binary", () => {
  const MESSAGES = [
    "é✓",
    Buffer.from("looks like text"),
    Buffer.from([0xff, 0]),
    "",
    Buffer.alloc(0),
    "é".repeat(2 ** 20),
  ];

  test.each(["raw", "auto", "bytes"])("are relayed as they came in the format %s", async (format) => {
    const { url, run } = await startServer({ format }, ECHO);
    const peer = await connectPeer(url);
    for (const message of MESSAGES) peer.ws.send(message);
    await eventually(() => peer.got.length).toBe(MESSAGES.length);
    expect(peer.got).toEqual(MESSAGES);
    expect(run.probe("out").sent.map(({ headers }) => headers.binary)).toEqual(MESSAGES.map(Buffer.isBuffer));
  });

  test("stay so through a queue, and through the failed messages", async () => {
    const { url, run, nodes } = await startServer(
      { withoutPeer: "fail" },
      {
        line: { type: "queue" },
        enter: { type: "sink", from: ["ws"], connection: "line" },
        back: { type: "sink", from: ["line"], connection: "ws", action: "reply" },
      },
    );
    const peer = await connectPeer(url);
    const both = ['{"a":1}', Buffer.from('{"a":1}')];
    run.probe("out").refuse(() => true);
    for (const message of both) peer.ws.send(message);
    await eventually(() => peer.got).toEqual(both);
    await eventually(() => run.failed()).toHaveLength(2);
    await run.apply({ ws: nodes.ws, all: { type: "sink", from: ["ws"], connection: "ws" } });
    expect(await retryFailed(run.flow)).toMatchObject({ delivered: 2 });
    await eventually(() => peer.got).toEqual([...both, ...both]);
  });

  test("from another source, UTF-8 is text, and the sink can say otherwise", async () => {
    const send = { type: "sink", from: ["in"], connection: "ws", frame: "{{ headers.frame }}" };
    const { url, run } = await startServer({}, { send });
    const peer = await connectPeer(url);
    const push = (content, frame) => run.probe("in").push(content, { frame });
    await push(Buffer.from("read as bytes"), "auto");
    await push(Buffer.from([0xff]), "auto");
    await push("forced", "binary");
    expect((await push(Buffer.from([0xff]), "text")).error).toMatch(/not UTF-8/);
    await eventually(() => peer.got).toEqual(["read as bytes", Buffer.from([0xff]), Buffer.from("forced")]);
  });

  test.each([false, true])(
    "a message over maxBytes fails, and closes its peer alone (compressed: %s)",
    async (compress) => {
      const { url, run } = await startServer({ maxBytes: 1000, compress }, ECHO);
      const [large, other] = [await connectPeer(url), await connectPeer(url)];
      expect(large.ws.extensions).toBe(compress ? "permessage-deflate" : "");
      large.ws.send("x".repeat(1000));
      large.ws.send("x".repeat(100_000));
      await eventually(() => large.closed?.code).toBe(1009);
      await eventually(() => run.failed()).toContainEqual(
        expect.objectContaining({ partial: true, error: expect.stringMatching(/limit of 1000 bytes/) }),
      );
      other.ws.send("still here");
      await eventually(() => other.got).toEqual(["still here"]);
      expect(run.probe("out").texts).toEqual(["x".repeat(1000), "still here"]);
    },
  );
});

describe("who may connect", () => {
  test("the token comes in a header or the URL, and shows nowhere", async () => {
    const options = { env: { TOKEN }, debug: true };
    const { url, run } = await startServer({ token: "${TOKEN}", path: "/rooms/:room" }, {}, options);
    const given = encodeURIComponent(TOKEN);
    expect(await statusOf(`${url}/rooms/a`)).toBe(401);
    expect(await statusOf(`${url}/rooms/a?token=nearly-right`)).toBe(401);
    expect(await statusOf(`${url}/other?token=${given}`)).toBe(404);
    (await connectPeer(`${url}/rooms/a?token=${given}&key=${given}&x=1`, { protocols: ["chosen-by-peer"] })).ws.send(
      "a",
    );
    (await connectPeer(`${url}/rooms/b`, { headers: { authorization: `Bearer ${TOKEN}` } })).ws.send("b");
    await eventually(() => run.probe("out").texts).toEqual(["a", "b"]);
    expect(run.probe("out").sent[0].headers).toEqual({
      peer: expect.stringMatching(/^127\.0\.0\.1:\d+#\d+$/),
      path: "/rooms/a",
      route: "/rooms/:room",
      params: { room: "a" },
      query: { x: "1" },
      binary: false,
    });
    expect(run.logged()).toMatch(/Listening on 127\.0\.0\.1:[\s\S]*401.*\?token=/);
    expect(JSON.stringify([run.logs, run.events(), run.probe("out").sent])).not.toMatch(/s3cret|nearly-right/);
  });

  test("a page must be local or listed, and the log has the fix", async () => {
    const plain = await startServer({ origins: ["https://app.example.com/"] });
    const guarded = await startServer({ token: "${TOKEN}" }, {}, { env: { TOKEN } });
    const both = async (origin, host = undefined) => {
      const headers = { origin, authorization: `Bearer ${TOKEN}`, ...(host && { host }) };
      return [await statusOf(plain.url, { headers }), await statusOf(guarded.url, { headers })];
    };
    expect(await both("https://other.example")).toEqual([403, 403]);
    expect(plain.run.logged()).toContain('add "https://other.example" to "origins"');
    expect(await both("https://app.example.com")).toEqual([101, 403]);
    expect(await both("http://localhost:5173")).toEqual([101, 101]);
    expect(await both("http://[::1]:5173")).toEqual([101, 101]);
    expect(await both("http://localhost.other.example")).toEqual([403, 403]);
    expect(await both("null")).toEqual([403, 101]);
    // A name that was pointed at this machine, and then the origin that Python's client sends.
    expect(await both("http://rebound.example:81", "rebound.example:81")).toEqual([403, 101]);
    expect(await both("http://192.0.2.7:81", "192.0.2.7:81")).toEqual([101, 101]);
    expect(await both("http://192.0.2.7:81")).toEqual([403, 403]);
  });

  test("subprotocols, maxPeers, and a plain request", async () => {
    const { url, run } = await startServer({ protocols: ["v2", "v1"], maxPeers: 2 });
    expect((await connectPeer(url, { protocols: ["v1", "v2"] })).ws.protocol).toBe("v2");
    expect(await statusOf(url, { protocols: ["v3"] })).toBe(400);
    expect([await statusOf(url), await statusOf(url)]).toEqual([101, 503]);
    expect(run.events()[0].protocol).toBe("v2");
    expect(run.logged()).toContain('Raise "maxPeers"');
    expect((await fetch(url.replace("ws", "http"))).status).toBe(426);
  });

  test("TLS, with a client certificate", async () => {
    const { ca, issue } = await createAuthority();
    const [own, client] = await Promise.all([issue(), issue(["device-7"])]);
    const { port, run } = await startServer({ ...own, ca });
    const connect = `wss://127.0.0.1:${port}`;
    await expect(connectPeer(connect, { ca: readFileSync(ca) })).rejects.toThrow();
    expect(await testConnection("websocket", { connect, ...client })).toMatchObject({ diagnosis: "certificate" });
    expect(await testConnection("websocket", { connect, ca, ...client, serverName: "other" })).toMatchObject({
      ok: false,
    });
    await (await startWired(wired({ connect, ca, ...client }))).probe("in").push("hello");
    await eventually(() => run.probe("out").sent).toMatchObject([{ headers: { secure: true, subject: "device-7" } }]);
  });
});

test("two servers and a webhook share a port, and each can leave it", async () => {
  const listen = await freePort();
  const answering = (name, settings) => ({
    [name]: { type: "websocket", listen, ...settings },
    [`${name}-answer`]: { type: "sink", from: [name], connection: name, action: "reply", body: name },
  });
  const rest = { ...answering("any", {}), ...answering("chat", { path: "/chat" }) };
  const hook = answering("hook", { type: "http", path: "/chat" });
  const run = await startWired({ ...rest, ...hook });
  const peers = [await connectPeer(`ws://127.0.0.1:${listen}/chat`), await connectPeer(`ws://127.0.0.1:${listen}/x`)];
  // As Java's client does.
  const headers = { connection: "Upgrade", upgrade: "h2c" };
  const response = await new Promise((resolve) =>
    request(`http://127.0.0.1:${listen}/chat`, { method: "POST", headers }, resolve).end("body"),
  );
  expect(`${await response.toArray()}`).toBe("hook");
  expect(await testConnection("websocket", { listen })).toMatchObject({ diagnosis: "busy" });
  await run.apply(rest);
  for (const { ws } of peers) ws.send("who?");
  await eventually(() => peers.map(({ got }) => got)).toEqual([["chat"], ["any"]]);
  await run.stop();
  expect(await testConnection("websocket", { listen })).toMatchObject({ ok: true });
});

describe("sending", () => {
  test("with no peer it waits, fails or says that it drops", async () => {
    const waits = await startServer();
    const sent = waits.run.probe("in").push("early");
    await eventually(() => waits.run.status("ws")).toMatchObject({
      state: "blocked",
      detail: expect.stringMatching(/No peer/),
    });
    const peer = await connectPeer(waits.url);
    expect(await sent).toBeUndefined();
    await eventually(() => [peer.got, waits.run.status("ws").state]).toEqual([["early"], "ready"]);

    const fails = await startServer({ withoutPeer: "fail" });
    expect((await fails.run.probe("in").push("early")).error).toBe("No peer is connected.");

    const drops = await startServer({ withoutPeer: "drop" });
    for (const text of numbers(3)) await drops.run.probe("in").push(text);
    await connectPeer(drops.url);
    expect(drops.run.logged()).toMatch(/sends are dropped until one is\.\nDropped 3 sends/);
  });

  test("a reply goes to its peer alone, and fails once that has gone", async () => {
    const { url, run } = await startServer({}, { echo: { ...ECHO.echo, from: ["read"] } });
    const [stays, leaves] = [await connectPeer(url), await connectPeer(url)];
    run.probe("out").hold();
    stays.ws.send("one");
    leaves.ws.send("two");
    leaves.ws.close(4000, "bye");
    await eventually(() => run.events().length).toBe(3);
    await eventually(() => run.probe("out").held).toHaveLength(2);
    run.probe("out").release();
    await eventually(() => run.failed()).toMatchObject([
      { raw: "two", error: expect.stringMatching(/not connected any more/) },
    ]);
    await eventually(() => stays.got).toEqual(["one"]);
    expect(run.events().at(-1)).toMatchObject({ event: "closed", code: 4000, reason: "bye" });
  });

  test("close sends its body first, with a code and as much of the reason as fits", async () => {
    const echo = { ...ECHO.echo, action: "close", body: "no", code: 4001, reason: "{{ data }}" };
    const peer = await connectPeer((await startServer({}, { echo })).url);
    peer.ws.send("é".repeat(100));
    await eventually(() => [peer.got, peer.closed]).toEqual([["no"], { code: 4001, reason: "é".repeat(61) }]);
  });
});

describe("a slow peer", () => {
  test("holds up no broadcast, and is dropped with a count of what it missed", async () => {
    const { url, run } = await startServer();
    const [slow, fast] = [await connectPeer(url), await connectPeer(url)];
    slow.ws.pause();
    const failures = await Promise.all(numbers(48).map((n) => run.probe("in").push(`${n} ${MIB}`)));
    expect(failures.filter(Boolean)).toEqual([]);
    await eventually(() => fast.got.map((text) => text.slice(0, -MIB.length - 1))).toEqual(numbers(48));
    expect(run.logged()).toMatch(/behind the fastest peer, which is the "maxLag"\. It missed \d+ broadcasts/);
    slow.ws.resume();
    await eventually(run.events).toContainEqual(
      expect.objectContaining({ event: "closed", missed: expect.any(Number) }),
    );
    expect(fast.closed).toBeUndefined();
  });

  test("slows the source while it is alone, and holds up no newcomer", async () => {
    const { url, run } = await startServer();
    (await connectPeer(url)).ws.pause();
    const sent = Promise.all(numbers(60).map((n) => run.probe("in").push(`${n} ${MIB}`)));
    await eventually(() => run.probe("in").paused).toBe(true);
    const newcomer = await connectPeer(url);
    await sent;
    await eventually(() => newcomer.got.at(-1)?.slice(0, 2)).toBe("59");
  });

  test("that does not read its replies is not read, and loses none", async () => {
    const { url, run } = await startServer({}, { echo: { ...ECHO.echo, body: `{{ data }} ${"x".repeat(8000)}` } });
    const [slow, other] = [await connectPeer(url), await connectPeer(url)];
    slow.ws.pause();
    for (const n of numbers(5000)) slow.ws.send(n);
    await eventually(() => run.stats().nodes.ws.inFlight).toBeGreaterThan(0);
    for (const count of [1, 2, 3]) {
      other.ws.send("mine");
      await eventually(() => other.got.length).toBe(count);
    }
    expect(run.probe("out").sent.length).toBeLessThan(5000);
    slow.ws.resume();
    await eventually(() => slow.got.length).toBe(5000);
    expect(slow.got.map((text) => text.split(" ")[0])).toEqual(numbers(5000));
  });

  test.each([
    ["would fill the flow", {}, /would have held up other peers/],
    ["blocks for writeTimeout", { writeTimeout: "100ms" }, /"writeTimeout"/],
  ])("that %s is dropped, and the sends for it fail", async (_, settings, why) => {
    const send = { type: "sink", from: ["in"], connection: "ws", peer: "{{ headers.to }}" };
    const { url, run } = await startServer(settings, { send });
    const [slow, other] = [await connectPeer(url), await connectPeer(url)];
    const [toSlow, toOther] = run.events().map(({ peer }) => ({ to: peer }));
    slow.ws.pause();
    const sent = Promise.all([
      run.probe("in").push(MIB.repeat(16), toSlow),
      run.probe("in").push(MIB.repeat(16), toSlow),
    ]);
    await run.probe("in").push("for the other", toOther);
    expect((await sent).at(-1).error).toMatch(/not connected any more/);
    expect(run.logged()).toMatch(why);
    await eventually(() => other.got).toEqual(["for the other"]);
  });
});

describe("keep-alive", () => {
  test("drops a half-open connection", async () => {
    const { port, run } = await startServer({ keepAlive: "100ms" });
    const network = await startProxy(port);
    await connectPeer(`ws://127.0.0.1:${network.port}`);
    network.silence();
    await eventually(() => run.events()[1]).toMatchObject({
      code: 1006,
      reason: expect.stringMatching(/answer a ping/),
    });
    await network.close();
  });

  test("spares a peer that is not being read, and shows it that we are alive", async () => {
    const { url, run } = await startServer({ keepAlive: "250ms" });
    // It answers no ping, so only the pause can save it.
    const peer = await connectPeer(url, { autoPong: false });
    let pongs = 0;
    peer.ws.on("pong", () => pongs++);
    run.probe("out").hold();
    for (const n of numbers(5000)) peer.ws.send(n);
    await eventually(() => pongs).toBeGreaterThanOrEqual(4);
    expect(peer.closed).toBeUndefined();
    expect(run.probe("out").held.length).toBeLessThanOrEqual(2000);
    await eventually(() => {
      run.probe("out").release(5000);
      return run.probe("out").sent.length;
    }).toBe(5000);
    expect(run.probe("out").texts).toEqual(numbers(5000));
  });
});

describe("edits and stops", () => {
  test("peers stay through edits of the wires and the format, and not of the token", async () => {
    const { url, run, nodes } = await startServer({}, {}, { env: { TOKEN } });
    const peer = await connectPeer(url);
    const echo = { ...ECHO.echo, body: "{{ data.n }}" };
    await run.apply({ ws: nodes.ws, in: nodes.in, send: nodes.send });
    await run.apply({ ...nodes, ...ECHO });
    peer.ws.send('{"n":1}');
    await eventually(() => peer.got).toEqual(['{"n":1}']);
    await run.apply({ ...nodes, echo, ws: { ...nodes.ws, format: "json", keepAlive: "1m" } });
    peer.ws.send('{"n":2}');
    await eventually(() => peer.got).toEqual(['{"n":1}', "2"]);
    expect(run.events().map(({ event }) => event)).toEqual(["opened"]);
    await run.apply({ ...nodes, ws: { ...nodes.ws, token: "${TOKEN}" } });
    await eventually(() => peer.closed?.code).toBe(1001);
    await run.ready();
    expect(await statusOf(url)).toBe(401);
  });

  test("a stop answers what was sent, closes with 1001, and stores what crosses the close", async () => {
    const { url, run } = await startServer({}, { echo: { ...ECHO.echo, from: ["read"] } });
    const peer = await connectPeer(url);
    run.probe("out").hold();
    for (const n of numbers(3000)) peer.ws.send(n);
    await eventually(() => run.probe("out").held.length).toBeGreaterThan(0);
    const stopped = run.stop();
    await eventually(() => statusOf(url)).toBe(503);
    // The last send before it answers the close.
    const { close } = peer.ws;
    peer.ws.close = (...args) => {
      peer.ws.send("crossed");
      close.apply(peer.ws, args);
    };
    run.probe("out").release();
    await stopped;
    await eventually(() => peer.closed?.code).toBe(1001);
    expect([...peer.got, ...(await run.failed()).map(({ raw }) => raw)]).toEqual([...numbers(3000), "crossed"]);
  });
});
