import { connect } from "node:net";
import { startWebServer } from "../http/server.ts";
import { freePort } from "../support/ports.ts";
import { startProxy } from "../support/proxy.ts";
import { conformance } from "./suite.ts";

conformance("http", {
  source: {
    network: false,
    redelivers: false,
    async open() {
      const port = await freePort();
      const sockets = [];
      // Pipelined, since calls on separate sockets have no order, and a caller that waits would have one in flight.
      const feed = (texts) => {
        const calls = texts.map(
          (text) => `POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`,
        );
        const socket = connect(port, "127.0.0.1").resume();
        sockets.push(socket.on("error", () => socket.destroy()));
        socket.write(calls.join(""));
      };
      return { settings: { listen: port }, feed, close: () => sockets.map((socket) => socket.destroy()) };
    },
  },
  sink: {
    network: true,
    acknowledged: true,
    async open() {
      const server = await startWebServer();
      const network = await startProxy(server.port);
      return {
        settings: { url: `http://127.0.0.1:${network.port}/` },
        network,
        received: () => server.seen.map(({ body }) => body),
        close: () => network.close().then(server.close),
      };
    },
  },
  burst: 30,
});
