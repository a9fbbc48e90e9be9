import { connectionSpec, describeFraming } from "../../engine/kit/spec.ts";
import { formatAddress, parseAddress } from "./address.ts";
import { checkSink, checkSocket } from "./check.ts";
import { help } from "./help.ts";
import { settings, sinkSettings } from "./settings.ts";
import { tasks } from "./tasks.ts";

export const spec = connectionSpec({
  type: "socket",
  title: "Socket",
  summary: "Talks TCP, TLS, UDP or a Unix socket, as client or server.",
  help,
  icon: "cable",
  keywords: ["tcp", "udp", "tls", "unix", "server", "client", "listen", "netcat", "syslog"],
  settings,
  initial: { listen: "tcp://127.0.0.1:9000", format: "auto" },
  source: {
    ports: [
      { name: "main", description: "Each frame." },
      {
        name: "peer",
        description: "An empty message when a connection is `opened`, `secured` or `closed`. It leaves by `done` too.",
      },
    ],
    headers: {
      peer: "The other side: `HOST:PORT`, or `unix#N` for a client of a Unix socket.",
      secure: "`true` if it came over TLS.",
      subject: "The common name in the peer's verified certificate.",
      event: "On the `peer` port: `opened`, `secured` (by `starttls`) or `closed`.",
      reason: "With `closed`: what went wrong, if anything did.",
    },
    subject: ["peer"],
    headerNames: "listed",
    redelivery:
      "None: a socket has no acknowledgement, so a kill loses the messages that the flow had not finished. " +
      "A stop first reads what peers have already sent, and stores what it cannot deliver as failed messages. " +
      "A sender that must know should wait for a `reply` wired to the `done` port.",
  },
  sink: {
    settings: sinkSettings,
    // A server's `send` would give one client's message to all.
    initial: ({ listen }, isFedByIt) => (isFedByIt && listen !== undefined ? { action: "reply" } : {}),
    answers: ({ action = "send" }) => (action.includes("{{") ? undefined : action === "request"),
    confirmed:
      "The operating system has taken the bytes, which does not prove that the peer read them. For a server's `send`: " +
      "for every peer that stayed, and at least one. For `request`: the answer has come. For `starttls`: the " +
      "handshake has succeeded.",
    describe({ action = "send", peer }, { listen, connect }) {
      if (action === "send") return `to ${peer ?? (listen === undefined ? (connect ?? "the server") : "every peer")}`;
      return peer === undefined ? action : `${action}: ${peer}`;
    },
    check: checkSink,
  },
  tasks,
  examples: [
    {
      title: "A server that answers each line",
      nodes: {
        server: { type: "socket", listen: "tcp://127.0.0.1:9000" },
        answer: { type: "sink", from: ["server"], connection: "server", action: "reply", body: "You said {{ data }}" },
      },
    },
    {
      title: "Ask a TLS service that speaks length-prefixed JSON",
      nodes: {
        io: { type: "stdio", format: "json" },
        service: { type: "socket", connect: "tls://example.org:7000", framing: { length: "u32be" }, format: "json" },
        ask: { type: "sink", from: ["io"], connection: "service", action: "request" },
        print: { type: "sink", from: ["ask"], connection: "io" },
      },
    },
    {
      title: "A server that upgrades to TLS when asked",
      nodes: {
        server: { type: "socket", listen: "tcp://127.0.0.1:9000", cert: "server.pem", key: "server.key" },
        asked: { type: "guard", from: ["server"], when: { data: "STARTTLS" } },
        upgrade: { type: "sink", from: ["asked"], connection: "server", action: "starttls", body: "GO AHEAD" },
        secure: { type: "guard", from: ["asked:else"], when: "headers.secure" },
        echo: { type: "sink", from: ["secure"], connection: "server", action: "reply" },
        refuse: { type: "sink", from: ["secure:else"], connection: "server", action: "close", body: "TLS FIRST" },
      },
    },
  ],
  describe({ listen, connect, framing = "line" }) {
    const where = listen === undefined ? (connect ?? "no address") : `listen ${listen}`;
    return framing === "line" ? where : `${where}, ${describeFraming(framing)}`;
  },
  check: checkSocket,
  watch: () => ({ reads: true, note: "What peers send is listed and then discarded, with no answer." }),
  touches({ listen, connect }) {
    const text = listen ?? connect;
    if (text === undefined) return [];
    const address = parseAddress(text);
    const target = address ? formatAddress(address) : text;
    return [
      { action: listen === undefined ? "connect" : "listen", target, ...(text.startsWith("udp:") && { udp: true }) },
    ];
  },
  replicaHazard({ listen }, { reads }) {
    if (listen !== undefined) return "Each replica has its own peers, and two on one machine cannot share the address.";
    return reads ? "Each replica makes its own connection, so the server may send each the same messages." : undefined;
  },
});
