/** Opens a client's connection: the proxy, TLS, the login, redirects, and what a refusal means. */
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { unescape as percentDecoded } from "node:querystring";
import { WebSocket } from "ws";
import {
  ConnectionError,
  type ConnectorContext,
  codeOf,
  type DialLimits,
  dial,
  loadTls,
  messageOf,
  milliseconds,
  parseHttpUrl,
  parseProxy,
  portOf,
  proxyFor,
  refuseWrongKey,
  retryAfter,
  secureClient,
  tunnel,
  whileOpening,
  wireHeaders,
} from "../../engine/kit/run.ts";
import { libraryOptions } from "./peer.ts";
import { asHttp, parseServerUrl, URL_FIX } from "./server-url.ts";
import type { WebSocketSettings } from "./settings.ts";

const MAX_REDIRECTS = 5;
const MAX_RETRY_AFTER_MS = 3_600_000;

/** Called the moment that it is open, before anything can be read or go wrong. */
type Opened<T> = (ws: WebSocket, socket: Socket, name: string) => T;

function loginOf({ token, headers }: WebSocketSettings, url: URL, context: ConnectorContext): Record<string, string> {
  const basic = Buffer.from(percentDecoded(`${url.username}:${url.password}`)).toString("base64");
  const hasUser = url.username !== "" || url.password !== "";
  if (hasUser) context.addSecret(basic);
  const authorization = token === undefined ? (hasUser ? `Basic ${basic}` : undefined) : `Bearer ${token}`;
  try {
    return { "user-agent": "Swarmwire", ...wireHeaders({ authorization }), ...wireHeaders(headers) };
  } catch (error) {
    throw new ConnectionError("settings", `The login cannot be sent. ${messageOf(error)}`);
  }
}

async function reach(
  url: URL,
  settings: WebSocketSettings,
  context: ConnectorContext,
  limits: DialLimits,
): Promise<Socket> {
  const [host, port] = [url.hostname.replace(/^\[|\]$/g, ""), portOf(url)];
  const tls = refuseWrongKey(await loadTls(settings, context));
  const via = proxyFor(url, settings.proxy, context.environment);
  const plain = await (via === undefined ? dial({ host, port }, limits) : tunnel(parseProxy(via), host, port, limits));
  return url.protocol === "https:" ? secureClient(plain, settings.serverName ?? host, tls, limits) : plain;
}

function refusalOf({ statusCode: status = 0, headers }: IncomingMessage): ConnectionError {
  const said = `The server answered ${status}.`;
  if (status === 401)
    return new ConnectionError("password", `${said} Check "token", or the login in "headers" or the URL.`);
  if (status === 403)
    return new ConnectionError("permission", `${said} Check the login, and whether it wants an Origin in "headers".`);
  if (status === 408 || status === 429 || status >= 500) {
    const wait = retryAfter(headers["retry-after"]);
    return new ConnectionError(
      "busy",
      `${said} It cannot take a connection for now.`,
      wait && Math.min(wait, MAX_RETRY_AFTER_MS),
    );
  }
  const fix = status === 400 ? 'Check the URL and "protocols".' : "Check that the URL's path is that of a WebSocket.";
  return new ConnectionError("settings", `${said} ${fix}`);
}

/** The login and the first messages are for one server, and the review showed no other. */
function redirectOf(from: URL, location: string): URL {
  const to = parseHttpUrl(asHttp(location), from);
  if (!to)
    throw new ConnectionError("settings", "The server redirects to something that is not a URL. Check its address.");
  const isSecured = to.hostname === from.hostname && from.protocol === "http:" && to.protocol === "https:";
  if (to.origin === from.origin || isSecured) return to;
  const target = to.origin.replace(/^http/, "ws");
  throw new ConnectionError("settings", `The server redirects to ${target}. If you trust that, write it in "connect".`);
}

function explain(error: Error, { protocols }: WebSocketSettings): Error {
  if (/subprotocol/.test(error.message)) {
    const fix = protocols?.length ? 'Check "protocols", or remove it.' : 'Set "protocols".';
    return new ConnectionError("settings", `The server did not agree on a subprotocol. ${fix} (${error.message})`);
  }
  if (!codeOf(error)?.startsWith("HPE_")) return error;
  return new ConnectionError("settings", 'The server does not speak HTTP here. Check the port, and try "wss://".');
}

export async function shakeHands<T>(
  settings: WebSocketSettings,
  context: ConnectorContext,
  signal: AbortSignal,
  opened: Opened<T>,
): Promise<T> {
  const first = parseServerUrl(settings.connect ?? "", settings.path);
  if (!first) throw new ConnectionError("settings", `"connect" is not a WebSocket URL. ${URL_FIX}`);
  const headers = loginOf(settings, first, context);
  const limits = { ms: milliseconds(settings.connectTimeout), signal };
  let url = first;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const socket = await reach(url, settings, context, limits);
    const [name, address] = [`${url.hostname}:${portOf(url)}`, `${url.origin}${url.pathname}${url.search}`];
    const answered = new Promise<{ result: T } | IncomingMessage>((resolve, reject) => {
      const options = { ...libraryOptions(settings), headers, createConnection: () => socket };
      const ws = new WebSocket(address, [...new Set(settings.protocols)], options);
      ws.on("error", (error) => reject(explain(error, settings)));
      ws.on("unexpected-response", (_request, response) => resolve(response.on("error", () => {})));
      ws.on("open", () => resolve({ result: opened(ws, socket, name) }));
    });
    const answer = await whileOpening(socket, answered, limits);
    if ("result" in answer) return answer.result;
    socket.destroy();
    const { statusCode = 0, headers: said } = answer;
    if (statusCode < 300 || statusCode >= 400 || said.location === undefined) throw refusalOf(answer);
    url = redirectOf(url, said.location);
  }
  throw new ConnectionError("settings", "The server redirects in a loop. Check the URL, and the login.");
}
