import { checkSharing, connectionSpec, formatListen, hostOf, touchesOfUrl } from "../../engine/kit/spec.ts";
import { checkSink, checkWebSocket } from "./check.ts";
import { help } from "./help.ts";
import { asHttp } from "./server-url.ts";
import { settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";

export const spec = connectionSpec({
  type: "websocket",
  title: "WebSocket",
  summary: "Talks WebSocket, as a client or as a server for browsers.",
  help,
  icon: "arrow-left-right",
  keywords: ["ws", "wss", "browser", "broadcast", "push", "realtime", "feed"],
  settings,
  initial: { listen: 8090, format: "auto" },
  source: {
    ports: [
      { name: "main", description: "Each message." },
      {
        name: "peer",
        description: "An empty message when a connection is `opened` or `closed`. It leaves by `done` too.",
      },
    ],
    headers: {
      peer: "The other side: `HOST:PORT` of a server, or `HOST:PORT#N` of a client, which no later client gets.",
      binary: "`true` for a binary message, and `false` for text.",
      path: "On a server: the path that the peer connected to, without the query.",
      route: "The entry of `path` that it matched.",
      params: "What each `:name`, and `*`, matched.",
      query: "The query's parameters, without the token. A repeated one is a list.",
      origin: "The site of the page, if the peer is a browser.",
      protocol: "The entry of `protocols` that was agreed on.",
      secure: "`true` if it came over TLS.",
      subject: "The common name in the peer's verified certificate.",
      event: "On the `peer` port: `opened` or `closed`.",
      code: "With `closed`: the close code. 1006 means that the link broke.",
      reason: "With `closed`: what went wrong, or the reason that the peer gave.",
      missed: "With `closed`: how many broadcasts were still waiting for this peer, if any were.",
    },
    subject: ["peer"],
    headerNames: "listed",
    redelivery:
      "None: WebSocket has no acknowledgement, so a kill loses the messages that the flow had not finished. " +
      "A stop first reads what peers have already sent, and stores what it cannot deliver as failed messages. " +
      "A sender that must know should wait for a `reply` wired to the `done` port.",
  },
  sink: {
    settings: sinkSettings,
    // A server's `send` would give one client's message to all.
    initial: ({ listen }, isFedByIt) => (isFedByIt && listen !== undefined ? { action: "reply" } : {}),
    answers: () => false,
    sendsBody: ({ action }, hasBody) => action !== "close" || hasBody,
    confirmed:
      "The operating system has taken the bytes, which does not prove that the peer read them. For a server's `send`: " +
      "for at least one peer. With `confirmByPing`: the server has read them.",
    describe({ action = "send", peer }, { connect }) {
      if (action === "send") return `to ${peer ?? (connect === undefined ? "every client" : hostOf(asHttp(connect)))}`;
      return peer === undefined ? action : `${action}: ${peer}`;
    },
    check: checkSink,
  },
  tasks,
  examples: [
    {
      title: "A server that answers each message",
      nodes: {
        server: { type: "websocket", listen: 8090, token: "${WS_TOKEN}" },
        answer: { type: "sink", from: ["server"], connection: "server", action: "reply", body: "You said {{ data }}" },
      },
    },
    {
      title: "Subscribe to a feed, and push it to the pages of a site",
      nodes: {
        feed: {
          type: "websocket",
          connect: "wss://feed.example.org/v1",
          format: "json",
          onConnect: [
            { op: "login", api_key: "${FEED_KEY}" },
            { op: "subscribe", channel: "prices" },
          ],
        },
        pages: { type: "websocket", listen: 8090, withoutPeer: "drop", origins: ["https://app.example.com"] },
        push: { type: "sink", from: ["feed"], connection: "pages" },
      },
    },
    {
      title: "Greet each peer",
      nodes: {
        server: { type: "websocket", listen: 8090, path: "/rooms/:room" },
        joined: { type: "guard", from: ["server:peer"], when: { "headers.event": "opened" } },
        greet: {
          type: "sink",
          from: ["joined"],
          connection: "server",
          action: "reply",
          body: "Welcome to {{ headers.params.room }}",
        },
      },
    },
  ],
  describe({ listen, connect, path }) {
    if (listen !== undefined) return `listen on ${formatListen(listen)}${typeof path === "string" ? path : ""}`;
    return connect === undefined ? "no address" : hostOf(asHttp(connect));
  },
  check: checkWebSocket,
  checkTogether: checkSharing,
  watch: ({ onConnect }) => ({
    reads: true,
    note:
      onConnect === undefined
        ? "What peers send is listed and then discarded, with no answer."
        : "It sends its first messages, and what comes back is listed and then discarded.",
  }),
  touches({ listen, connect, proxy }, _context, environment) {
    if (listen !== undefined) return [{ action: "listen", target: formatListen(listen) }];
    return connect === undefined ? [] : touchesOfUrl(asHttp(connect), proxy, environment);
  },
  replicaHazard({ listen }, { reads }) {
    if (listen !== undefined)
      return "A broadcast reaches only one replica's peers, and two on one machine cannot share the port.";
    return reads ? "Each replica makes its own connection, so the server may send each the same messages." : undefined;
  },
});
