import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTcpServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { startProxy as startHttpProxy } from "../http/proxy-server.ts";
import { startAgent } from "../support/agent.ts";
import { freePort } from "../support/ports.ts";
import { startProxy } from "../support/proxy.ts";
import { testConnection } from "../support/test-connection.ts";
import { ECHO, eventually, servePeers, startWired, wired } from "./peers.ts";

const KEY = "Zq81kfP0aL3mX7wB";

async function listening(server) {
  const port = await freePort();
  onTestFinished(() => void server.close());
  await once(server.listen(port, "127.0.0.1"), "listening");
  return `ws://127.0.0.1:${port}`;
}

test("logs in, offers its subprotocol and subscribes after every connect, ahead of what waited", async () => {
  const { url, peers } = await servePeers();
  const settings = {
    connect: `${url}/v1?x=1`,
    path: "/feed",
    token: "${KEY}",
    headers: { Origin: "https://app.example.com" },
    protocols: ["v1"],
    onConnect: [{ op: "login", api_key: "${API}" }, "subscribe"],
  };
  const run = await startWired(wired(settings), { env: { KEY, API: `${KEY}2` } });
  const first = [`{"op":"login","api_key":"${KEY}2"}`, "subscribe"];
  await eventually(() => peers[0].got).toEqual(first);
  peers[0].ws.close(4003, `Bad key ${KEY}2`);
  await eventually(run.logged).toMatch(/code 4003: "Bad key/);
  await run.probe("in").push("waited");
  await eventually(() => peers[1].got).toEqual([...first, "waited"]);
  for (const { request, ws } of peers) {
    expect([request.url, ws.protocol]).toEqual(["/v1/feed?x=1", "v1"]);
    expect(request.headers).toMatchObject({ authorization: `Bearer ${KEY}`, origin: "https://app.example.com" });
  }
  expect(run.logged()).not.toContain(KEY);
  expect(run.events().map(({ event, code }) => code ?? event)).toEqual(["opened", 4003, "opened"]);
});

test("loses nothing from a server that sends and closes at once, and ends without reconnect", async () => {
  const { url } = await servePeers({}, ({ ws }) => {
    for (const text of ["one", "two"]) ws.send(text);
    ws.close(1000);
  });
  const { ws, out, read } = wired({ connect: url, reconnect: false });
  const run = await startAgent({ ws, out, read });
  await run.ended;
  expect([run.probe("out").texts, run.stats().failures]).toEqual([["one", "two"], 0]);
});

test("does not give a new connection the reply to an old one's message", async () => {
  const { url, peers } = await servePeers();
  const run = await startWired({ ...wired({ connect: url }), echo: { ...ECHO.echo, from: ["read"] } });
  run.probe("out").hold();
  peers[0].ws.send("old");
  peers[0].ws.close();
  await eventually(() => peers.length).toBe(2);
  peers[1].ws.send("new");
  run.probe("out").release();
  await eventually(() => peers[1].got).toEqual(["new"]);
  await eventually(() => run.failed()).toMatchObject([{ raw: "old" }]);
});

test.each([false, true])(
  "finds a half-open link, and says or resends what went into it (by ping: %s)",
  async (confirmByPing) => {
    const { port, peers } = await servePeers();
    const network = await startProxy(port);
    const run = await startWired(
      wired({ connect: `ws://127.0.0.1:${network.port}`, keepAlive: "300ms", confirmByPing }),
    );
    network.silence();
    await run.probe("in").push("into the void");
    if (confirmByPing) expect(peers.flatMap(({ got }) => got)).toEqual(["into the void"]);
    else await eventually(run.logged).toMatch(/1 message sent just before the connection ended may not have arrived/);
    await eventually(run.logged).toMatch(/did not answer a ping/);
    await eventually(() => peers.length).toBeGreaterThan(1);
    await run.stop();
    await network.close();
  },
);

test("sends a service's own keep-alive message, and keeps its connection through an edit", async () => {
  const { url, peers } = await servePeers();
  const run = await startWired(wired({ connect: url, onConnect: "subscribe" }));
  await run.apply(
    wired({ connect: url, onConnect: "subscribe", keepAlive: "200ms", keepAliveMessage: { op: "ping" } }),
  );
  await eventually(() => peers[0].got.slice(0, 2)).toEqual(["subscribe", '{"op":"ping"}']);
  await run.stop();
  await eventually(() => peers.at(-1).closed?.code).toBe(1001);
});

test("says what a refusal means, and follows redirects only on its own server", async () => {
  const stranger = await servePeers();
  const server = createServer();
  const { url, peers } = await servePeers({
    server,
    handleProtocols: () => false,
    verifyClient({ req }, answer) {
      const [, status, to] = /^\/(\d+)(?:\?(.*))?/.exec(req.url) ?? [];
      answer(!status, Number(status), "No", to === undefined ? {} : { location: to === "itself" ? req.url : to });
    },
  });
  const attempt = (path, settings = {}) => testConnection("websocket", { connect: `${url}${path}`, ...settings });
  expect(await attempt("/401")).toMatchObject({ diagnosis: "password", detail: expect.stringContaining('"token"') });
  expect(await attempt("/403")).toMatchObject({ diagnosis: "permission" });
  expect(await attempt("/404")).toMatchObject({ diagnosis: "settings", detail: expect.stringContaining("path") });
  expect(await attempt("/429")).toMatchObject({ diagnosis: "busy" });
  expect((await attempt("/", { protocols: ["v9"] })).detail).toContain('"protocols"');
  expect((await attempt("/302?itself")).detail).toContain("loop");
  expect((await attempt(`/307?${stranger.url}/a`, { token: KEY })).detail).toContain(`redirects to ${stranger.url}.`);
  expect(stranger.peers).toEqual([]);

  const connect = `${url.replace("//", "//me:p%40ss@")}/301?/moved`;
  expect(await testConnection("websocket", { connect, onConnect: "subscribe" })).toMatchObject({ ok: true });
  await eventually(() => peers.at(-1).closed?.code).toBe(1000);
  const { request, got } = peers.at(-1);
  expect([request.url, request.headers.authorization, got]).toEqual(["/moved", `Basic ${btoa("me:p@ss")}`, []]);
});

test("gives up on a server that never finishes the handshake, or speaks something else", async () => {
  const mute = await listening(createTcpServer((socket) => socket.on("error", () => {}).resume()));
  const other = await listening(
    createTcpServer((socket) =>
      socket
        .on("error", () => {})
        .resume()
        .end("220 mail\r\n"),
    ),
  );
  const settings = { connect: mute, connectTimeout: "100ms", keepAlive: "10ms" };
  expect(await testConnection("websocket", settings)).toMatchObject({ diagnosis: "timeout" });
  expect((await testConnection("websocket", { connect: other })).detail).toContain("does not speak HTTP");
});

test("connects through a proxy", async () => {
  const { url, port, peers } = await servePeers();
  const proxy = await startHttpProxy(`me:${KEY}`);
  expect(await testConnection("websocket", { connect: url, proxy: proxy.url })).toMatchObject({
    diagnosis: "password",
  });
  const env = { http_proxy: proxy.url.replace("//", `//me:${KEY}@`), no_proxy: "none.invalid" };
  await (await startWired(wired({ connect: url }), { env })).probe("in").push("through");
  await eventually(() => peers[0].got).toEqual(["through"]);
  expect(proxy.seen).toEqual([`CONNECT 127.0.0.1:${port}`, `CONNECT 127.0.0.1:${port}`]);
});

test("nodes that use one shared connection each connect", async () => {
  const { url, peers } = await servePeers();
  const { ws: _, ...rest } = wired({});
  const nodes = { ...rest, ws: { type: "websocket", use: "feed", path: "/a" } };
  const connections = { feed: { type: "websocket", connect: url, onConnect: "subscribe" } };
  const other = { nodes: { ...nodes, ws: { ...nodes.ws, path: "/b" } } };
  await startWired({}, { whole: { version: 1, connections, agents: { test: { nodes }, other } } });
  await eventually(() => peers.map(({ request, got }) => `${request.url} ${got}`).sort()).toEqual([
    "/a subscribe",
    "/b subscribe",
  ]);
});
