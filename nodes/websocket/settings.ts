import * as z from "zod";
import {
  duration,
  encodingField,
  field,
  formatField,
  headerName,
  localAddressOf,
  maxBytesField,
  oneOrMany,
  retriesField,
  tlsFields,
} from "../../engine/kit/spec.ts";

const SERVER = { unless: ["connect"] };
const CLIENT = { unless: ["listen"] };
const ALIVE = "Keep-alive and timeouts";

function serverUrl({ listen, path, cert }: Readonly<Record<string, unknown>>): string | undefined {
  const address = localAddressOf(listen, path);
  return address && `${cert === undefined ? "ws" : "wss"}://${address}`;
}

const protocol = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, { error: "Write one name, with no space or comma." });
/** An object is sent as JSON. */
const ownMessage = z.union([z.string().min(1), z.record(z.string(), z.unknown())]);

export const settings = z.strictObject({
  listen: field(z.union([z.string().min(1), z.int()]).optional(), {
    title: "Listen on",
    form: { ...SERVER, reachedAt: serverUrl },
    description: "Makes it a server: a port on loopback, or `host:port`. `0.0.0.0:8090` is open to the network.",
    placeholder: "8090",
  }),
  connect: field(z.string().min(1).optional(), {
    title: "Connect to",
    form: CLIENT,
    description: "Makes it a client: a `ws://` or `wss://` URL.",
    placeholder: "wss://example.org/feed",
    secret: "url",
  }),
  path: field(oneOrMany(z.string().startsWith("/", { error: 'Start a path with "/".' })).optional(), {
    title: "Paths",
    form: SERVER,
    description: "The paths to accept. `:name` matches one segment, and a final `*` the rest. Default: any.",
    placeholder: "/live",
  }),
  format: formatField,
  token: field(z.string().min(1).optional(), {
    title: "Token",
    description:
      "A client sends it as `Authorization: Bearer …`. A server lets in only those who do, or who add `?token=…`.",
    secret: "value",
  }),
  onConnect: field(oneOrMany(ownMessage).optional(), {
    title: "Send on connecting",
    form: CLIENT,
    description: "Messages that a client sends first after every connect, such as a login and a subscription.",
    placeholder: '{"subscribe": "prices"}',
    secret: "entries",
  }),
  withoutPeer: field(z.enum(["wait", "drop", "fail"]).default("wait"), {
    title: "With no client",
    form: { ...SERVER, role: "sink" },
    description: "What a server's `send` does while nobody is connected.",
  }),
  origins: field(z.array(z.string().min(1)).optional(), {
    title: "Allowed origins",
    form: SERVER,
    description: "The sites whose pages may connect, besides pages on `localhost`. `*` is any site.",
    placeholder: "https://app.example.com",
    section: "Server",
  }),
  maxPeers: field(z.int().positive().default(1000), {
    title: "Max peers",
    form: SERVER,
    description: "A server rejects connections beyond this number.",
    section: "Server",
  }),
  maxLag: field(
    z
      .int()
      .positive()
      .default(16 * 1024 * 1024),
    {
      title: "Max lag",
      form: SERVER,
      description: "In bytes. A peer that falls this far behind the fastest is disconnected.",
      section: "Server",
    },
  ),
  headers: field(z.record(headerName, z.string()).optional(), {
    title: "Headers",
    form: CLIENT,
    description: "Sent when a client connects. An API key or an `Origin` belongs here.",
    secret: "entries",
    section: "Client",
  }),
  proxy: field(z.string().min(1).optional(), {
    title: "Proxy",
    form: CLIENT,
    description: "An HTTP proxy's URL, or `none`. By default `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY` decide.",
    placeholder: "http://proxy.example.com:3128",
    secret: "url",
    section: "Client",
  }),
  reconnect: field(z.boolean().default(true), {
    title: "Reconnect",
    form: CLIENT,
    description: "Whether a client connects again when the connection closes. If not, the source has ended.",
    section: "Client",
  }),
  confirmByPing: field(z.boolean().default(false), {
    title: "Confirm sends by ping",
    form: CLIENT,
    description: "A send counts only once the server has answered a ping behind it, so a broken link does not lose it.",
    section: "Client",
  }),
  keepAlive: field(duration().default("30s"), {
    title: "Ping every",
    description: "A peer that sends nothing, not even a pong, from one ping to the next is dead. `0s` turns pings off.",
    widget: "duration",
    section: ALIVE,
  }),
  keepAliveMessage: field(ownMessage.optional(), {
    title: "Keep-alive message",
    description: "Sent with each ping, for a service that wants one of its own.",
    placeholder: "ping",
    secret: "entries",
    section: ALIVE,
  }),
  connectTimeout: field(duration().default("10s"), {
    title: "Connect timeout",
    form: CLIENT,
    description: "How long each step of connecting may take.",
    widget: "duration",
    section: ALIVE,
  }),
  writeTimeout: field(duration().optional(), {
    title: "Write timeout",
    description: "Disconnects a peer that blocks a write for this long. Default: 30s for a server, none for a client.",
    widget: "duration",
    section: ALIVE,
  }),
  ...tlsFields,
  serverName: field(z.string().min(1).optional(), {
    title: "Server name",
    form: CLIENT,
    description: "The name that a client expects in the server's certificate. Default: the host.",
    section: "TLS",
  }),
  maxBytes: maxBytesField,
  retries: retriesField,
  protocols: field(z.array(protocol).optional(), {
    title: "Subprotocols",
    description: "Those that a client offers, or a server accepts, the preferred one first.",
    placeholder: "graphql-transport-ws",
    section: "Advanced",
  }),
  compress: field(z.boolean().default(false), {
    title: "Compress",
    description: "Uses `permessage-deflate` if the other side can. It costs CPU, and memory for each peer.",
    section: "Advanced",
  }),
  encoding: encodingField,
});

const closeCode = z.int().refine((code) => /^(100[0-37-9]|101[0-4]|[34]\d{3})$/.test(`${code}`), {
  error: "Write 1000 to 1003, 1007 to 1014, or a code of your own from 3000 to 4999.",
});

export const sinkSettings = z.strictObject({
  action: field(z.enum(["send", "reply", "close"]).default("send"), {
    title: "Action",
    description: "`send` goes to every client, or to the server. The others go to whoever sent the message.",
  }),
  code: field(closeCode.default(1000), {
    title: "Close code",
    description: "1000 is a normal close. 4000 to 4999 are yours to define.",
    onlyFor: { action: ["close"] },
  }),
  reason: field(z.string().optional(), {
    title: "Close reason",
    escape: "json",
    description: "The peer gets its first 123 bytes.",
    onlyFor: { action: ["close"] },
  }),
  peer: field(z.string().min(1).optional(), {
    title: "Peer",
    description: "One of a server's peers, as `headers.peer` names it. Overrides the default recipients.",
    placeholder: "{{ data.client }}",
    section: "Peer",
    address: true,
  }),
  frame: field(z.enum(["auto", "text", "binary"]).default("auto"), {
    title: "Send as",
    description: "`auto` sends text as text and bytes as binary, and relays a message as it came.",
    section: "Peer",
  }),
});

export type WebSocketSettings = z.output<typeof settings>;
export type WebSocketSinkSettings = z.output<typeof sinkSettings>;
