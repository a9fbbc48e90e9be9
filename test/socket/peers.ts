/** The other side of a socket connection under test. Everything here is closed when the test ends. */
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { onTestFinished } from "vitest";
import { freePort } from "../support/ports.ts";

export class TestPeer {
  text = "";
  /** The other side has closed its sending half, or the connection is gone. */
  ended = false;

  constructor(readonly socket: Socket) {
    const end = (): void => {
      this.ended = true;
    };
    socket.setEncoding("utf8").on("data", (text) => {
      this.text += text;
    });
    socket.on("end", end).on("close", end).on("error", end);
  }

  get lines(): string[] {
    return this.text.split("\n").slice(0, -1);
  }
}

/** Connects to a loopback port, or to the path of a Unix socket. */
export async function connectPeer(to: number | string): Promise<TestPeer> {
  const socket = typeof to === "string" ? connect(to) : connect(to, "127.0.0.1");
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  return new TestPeer(socket);
}

export async function servePeers(greet?: (peer: TestPeer) => void): Promise<{ port: number; peers: TestPeer[] }> {
  const port = await freePort();
  const peers: TestPeer[] = [];
  const server = createServer({ allowHalfOpen: greet !== undefined }, (socket) => {
    const peer = new TestPeer(socket);
    peers.push(peer);
    greet?.(peer);
  });
  onTestFinished(() => {
    server.close();
    for (const { socket } of peers) socket.destroy();
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return { port, peers };
}
