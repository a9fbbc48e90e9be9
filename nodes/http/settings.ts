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

const IN = "Who may call";
const OUT = "Requests out";
const LOGIN = "Login for requests";
const RECEIVING = { role: "source", unless: ["url", "secretUrl"] } as const;
const SENDING = { unless: ["listen"] };

/** Where a caller on this machine reaches a webhook. */
function webhookUrl({ listen, path, cert }: Readonly<Record<string, unknown>>): string | undefined {
  const address = localAddressOf(listen, path);
  return address && `${cert === undefined ? "http" : "https"}://${address}`;
}

export const method = z.enum(["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"]);
const secret = z.string().min(1).optional();

const oauth2 = z.strictObject({
  tokenUrl: field(z.string().min(1), {
    title: "Token URL",
    description: "The token endpoint.",
    placeholder: "https://login.example.com/oauth/token",
    secret: "url",
  }),
  clientId: field(z.string().min(1), { title: "Client ID", description: "As the service issued it." }),
  clientSecret: field(secret, { title: "Client secret", description: "A public client has none.", secret: "value" }),
  refreshToken: field(secret, {
    title: "Refresh token",
    description: "To act for a user. Without one, the grant is `client_credentials`.",
    secret: "value",
  }),
  scope: field(z.string().min(1).optional(), { title: "Scope", description: "Separate several with spaces." }),
  parameters: field(z.record(z.string(), z.string()).optional(), {
    title: "Parameters",
    description: "More fields for the token request, such as `audience`.",
    secret: "entries",
  }),
});

export const settings = z.strictObject({
  listen: field(z.union([z.string().min(1), z.int()]).optional(), {
    title: "Listen on",
    form: { ...RECEIVING, reachedAt: webhookUrl },
    description: "To receive webhooks: a port on loopback, or `host:port`. `0.0.0.0:8080` is open to the network.",
    placeholder: "8080",
  }),
  url: field(z.string().min(1).optional(), {
    title: "URL",
    form: { ...SENDING, sendingHelp: "Where requests go. A login is sent only to this server." },
    description: "To send requests: the only server that they go to, and the path that sinks add to.",
    placeholder: "https://api.example.com/v1",
    secret: "url",
  }),
  secretUrl: field(secret, {
    title: "Secret URL",
    form: SENDING,
    description: "In place of `url`, where the URL itself is the secret, as with a chat webhook.",
    secret: "value",
  }),
  format: formatField,
  path: field(oneOrMany(z.string().startsWith("/", { error: 'Start a path with "/".' })).optional(), {
    title: "Paths",
    form: RECEIVING,
    description:
      "The paths to accept. `:id` matches one segment, which is then in `headers.params.id`. A final `*` matches the rest. Default: any.",
    placeholder: "/orders/:id",
  }),
  methods: field(z.array(method).min(1).default(["POST"]), {
    title: "Methods",
    form: RECEIVING,
    description: "The methods to accept.",
  }),
  token: field(secret, {
    title: "Token",
    form: RECEIVING,
    description: "A caller must give it as `Authorization: Bearer …`, as `?token=…`, or in `tokenHeader`.",
    secret: "value",
    section: IN,
  }),
  tokenHeader: field(headerName.optional(), {
    title: "Token header",
    form: RECEIVING,
    description: "Another header in which the token may come.",
    placeholder: "X-Gitlab-Token",
    section: IN,
  }),
  signature: field(z.enum(["none", "github", "slack", "stripe", "meta", "hmac"]).default("none"), {
    title: "Signature",
    form: RECEIVING,
    description: "How callers sign. `hmac` is the body's HMAC-SHA256, as hex or base64, in `signatureHeader`.",
    section: IN,
  }),
  signingSecret: field(secret, {
    title: "Signing secret",
    form: RECEIVING,
    description: "The key that signatures are checked with.",
    secret: "value",
    section: IN,
    onlyFor: { signature: ["github", "slack", "stripe", "meta", "hmac"] },
  }),
  signatureHeader: field(headerName.default("X-Signature"), {
    title: "Signature header",
    form: RECEIVING,
    description: "The header in which the signature comes.",
    section: IN,
    onlyFor: { signature: ["hmac"] },
  }),
  verifyToken: field(secret, {
    title: "Verify token",
    form: RECEIVING,
    description: "The token that Meta sends when it checks the address.",
    secret: "value",
    section: IN,
    onlyFor: { signature: ["meta", "github"] },
  }),
  cors: field(z.array(z.string().min(1)).optional(), {
    title: "Allowed origins",
    form: RECEIVING,
    description: "The sites whose pages may call it from a browser (CORS). `*` is any site.",
    placeholder: "https://app.example.com",
    section: IN,
  }),
  bearerToken: field(secret, {
    title: "Bearer token",
    form: SENDING,
    description: "Sent as `Authorization: Bearer …`.",
    secret: "value",
    section: LOGIN,
  }),
  username: field(z.string().min(1).optional(), {
    title: "User name",
    form: SENDING,
    description: "For basic authentication.",
    section: LOGIN,
  }),
  password: field(secret, {
    title: "Password",
    form: SENDING,
    description: "For basic authentication.",
    secret: "value",
    section: LOGIN,
  }),
  headers: field(z.record(headerName, z.string()).optional(), {
    title: "Headers",
    form: SENDING,
    description: "Sent with every request. An API key belongs here.",
    secret: "entries",
    section: LOGIN,
  }),
  oauth2: field(oauth2.optional(), {
    title: "OAuth2",
    form: SENDING,
    description: "Fetches and renews access tokens, with client credentials or a refresh token.",
    section: LOGIN,
  }),
  proxy: field(z.string().min(1).optional(), {
    title: "Proxy",
    form: SENDING,
    description: "An HTTP proxy's URL, or `none`. By default `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY` decide.",
    placeholder: "http://proxy.example.com:3128",
    secret: "url",
    section: OUT,
  }),
  retries: retriesField,
  concurrency: field(z.int().positive().max(1000).default(1), {
    title: "Concurrent requests",
    form: SENDING,
    description: "With more than one, requests can arrive out of order.",
    section: OUT,
  }),
  timeout: field(duration().default("30s"), {
    title: "Timeout",
    description: "How long to wait for a server to respond to a request, or for the flow to respond to a webhook.",
    widget: "duration",
    section: "Limits",
  }),
  maxBytes: maxBytesField,
  encoding: encodingField,
  ...tlsFields,
  serverName: field(z.string().min(1).optional(), {
    title: "Server name",
    form: SENDING,
    description: "The name on the server's certificate, where the URL has another name or an IP address.",
    section: "TLS",
  }),
});

export type HttpSettings = z.output<typeof settings>;
