import { randomInt } from "node:crypto";
import { connect, createServer, type Server } from "node:net";

// Below the range from which systems pick the ports of outgoing sockets, so that a port stays free while its server is down.
const FIRST = 12_000;
const COUNT = 10_000;

function listen(port: number): Promise<Server | undefined> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy());
    server.once("error", () => resolve(undefined));
    server.listen(port, "127.0.0.1", () => resolve(server.unref()));
  });
}

/**
 * A loopback port that no other test process will be given while this one lives.
 * The claim is a listener on a twin port, which the system frees however the process ends.
 */
export async function freePort(): Promise<number> {
  for (let attempt = 0; attempt < 1000; attempt++) {
    const port = FIRST + randomInt(COUNT);
    if (!(await listen(port + COUNT))) continue;
    const trial = await listen(port);
    if (!trial) continue;
    await new Promise((resolve) => trial.close(resolve));
    return port;
  }
  throw new Error(`No port from ${FIRST} to ${FIRST + COUNT - 1} is free.`);
}

/** Whether something accepts TCP connections on this loopback port. */
export function accepts(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1");
    socket.once("error", () => resolve(false));
    socket.once("connect", () => {
      socket.destroy();
      resolve(true);
    });
  });
}
