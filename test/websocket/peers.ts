/** The other side of a WebSocket under test. Everything here is closed when the test ends. */
import { once } from "node:events";
import { expect, onTestFinished } from "vitest";
import { type ClientOptions, type ServerOptions, WebSocket, WebSocketServer } from "ws";
import { startAgent } from "../support/agent.ts";
import { freePort } from "../support/ports.ts";

export class TestPeer {
  /** Text as strings, and binary messages as buffers. */
  got: (string | Buffer)[] = [];
  closed: { code: number; reason: string } | undefined;

  constructor(
    readonly ws: WebSocket,
    readonly request = undefined,
  ) {
    ws.on("message", (data, isBinary) => this.got.push(isBinary ? data : `${data}`));
    ws.on("error", () => {});
    ws.on("close", (code, reason) => {
      this.closed = { code, reason: `${reason}` };
    });
  }
}

/** Rejects with the status where it is refused. */
export async function connectPeer(url: string, options: ClientOptions & { protocols?: string[] } = {}) {
  const ws = new WebSocket(url, options.protocols, options);
  const peer = new TestPeer(ws);
  onTestFinished(() => ws.terminate());
  await once(ws, "open");
  return peer;
}

/** 101, or the status of the refusal. */
export const statusOf = (url: string, options = {}): Promise<number> =>
  connectPeer(url, options).then(
    () => 101,
    (error) => Number(/\d{3}$/.exec(error.message)?.[0] ?? Promise.reject(error)),
  );

export async function servePeers(options: ServerOptions = {}, greet?: (peer: TestPeer) => void) {
  const port = await freePort();
  const peers: TestPeer[] = [];
  const server = new WebSocketServer(options.server ? options : { host: "127.0.0.1", port, ...options });
  options.server?.listen(port, "127.0.0.1");
  server.on("connection", (ws, request) => {
    peers.push(new TestPeer(ws, request));
    greet?.(peers.at(-1));
  });
  onTestFinished(() => {
    server.close();
    options.server?.close();
    for (const { ws } of peers) ws.terminate();
  });
  await once(server, "listening");
  return { port, url: `ws://127.0.0.1:${port}`, peers };
}

/** The connection `ws`. What it reads goes to the probe `out`, and its events to `events`. It sends what `in` gives. */
export function wired(settings: object, sink: object = {}) {
  return {
    ws: { type: "websocket", ...settings },
    in: { type: "probe" },
    out: { type: "probe" },
    events: { type: "probe" },
    read: { type: "sink", from: ["ws"], connection: "out" },
    note: { type: "sink", from: ["ws:peer"], connection: "events" },
    send: { type: "sink", from: ["in"], connection: "ws", ...sink },
  };
}

export const ECHO = { echo: { type: "sink", from: ["ws"], connection: "ws", action: "reply" } };

export async function startWired(nodes: object, options = {}) {
  const run = await startAgent(nodes, options);
  await run.ready();
  return {
    ...run,
    events: () => run.probe("events").sent.map(({ headers }) => headers),
    logged: () => run.logs.map(({ message }) => message).join("\n"),
  };
}

export async function startServer(settings = {}, more = {}, options = {}) {
  const port = await freePort();
  const nodes = { ...wired({ listen: port, ...settings }), ...more };
  return { run: await startWired(nodes, options), port, url: `ws://127.0.0.1:${port}`, nodes };
}

export const eventually = <T>(read: () => T) => expect.poll(read);
