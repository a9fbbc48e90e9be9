/** One HTTP server for all the webhooks and WebSocket servers of a flow that listen on one address. */
import { once } from "node:events";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import { createRequire } from "node:module";
import type { Duplex } from "node:stream";
import { ConnectionError } from "../contracts/connection-error.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import { explainListenError } from "../streams/addresses.ts";
import { loadTls, refuseWrongKey } from "../streams/tls.ts";
import { formatListen, parseListen } from "./listen-address.ts";
import { clashOf, type Listener, nameOf } from "./port-sharing.ts";
import { matchRoute, rankOfRoute, routesOf, splitUrl } from "./routes.ts";

/** Connections that the system keeps until they are accepted. Node's 511 resets some callers of a burst. */
const BACKLOG = 4096;
const ONLY_WEBSOCKETS = "This address takes WebSocket connections only. Connect with ws:// or wss://.\n";

/** All the webhooks of a port together, which take its requests, or one WebSocket server. */
export interface PortUser {
  readonly settings: Listener;
  readonly context: ConnectorContext;
  request?(request: IncomingMessage, response: ServerResponse): void;
  /** It is also given a request that is for no server's path, to refuse it. */
  upgrade?(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  /** It takes no more peers, so another may take over its paths. */
  isStopped?(): boolean;
  lost(error: unknown): void;
}

/** Another flow in this process gets a server of its own, and so is told that the port is busy. */
export function portKeyOf({ listen = "" }: Listener, { flow, replica, path }: ConnectorContext): string {
  return JSON.stringify([path("."), flow, replica, formatListen(listen)]);
}

const ports = new Map<string, HttpPort>();

/** `takesWebSockets` is asked for each request that offers an upgrade. */
async function listen(settings: Listener, context: ConnectorContext, takesWebSockets: () => boolean): Promise<Server> {
  const address = parseListen(settings.listen ?? "");
  if (!address) throw new ConnectionError("settings", '"listen" is not an address. Write a port, or "host:port".');
  const tls = refuseWrongKey(await loadTls(settings, context));
  // Loaded on first use, since every connection type has the kit.
  const load = createRequire(import.meta.url);
  const http: typeof import("node:http") = load("node:http");
  /** Java and curl offer an upgrade to HTTP/2 with ordinary requests, and Node would hand those to `upgrade`. */
  class Request extends http.IncomingMessage {
    declare private offersUpgrade: boolean;
    get upgrade(): boolean {
      if (!this.offersUpgrade) return false;
      return this.method === "CONNECT" || (takesWebSockets() && /^websocket$/i.test(this.headers.upgrade ?? ""));
    }
    set upgrade(offers: boolean) {
      this.offersUpgrade = offers;
    }
  }
  const options = { IncomingMessage: Request };
  const server: Server = tls.cert
    ? load("node:https").createServer({ ...options, ...tls, requestCert: tls.ca !== undefined })
    : http.createServer(options);
  await once(server.listen({ ...address, backlog: BACKLOG }), "listening").catch((error: unknown) => {
    throw explainListenError(error);
  });
  return server;
}

class HttpPort {
  readonly listening: Promise<Server>;
  /** Newest first, so that one that takes over a path gets its peers. */
  users: PortUser[] = [];

  constructor({ settings, context }: PortUser) {
    this.listening = listen(settings, context, () => this.users.some((user) => user.upgrade)).then((server) =>
      server
        .on("request", (request, response) => this.request(request, response))
        .on("upgrade", (request, socket, head) => this.upgrade(request, socket, head))
        .on("error", (error) => {
          for (const user of this.users) user.lost(error);
        }),
    );
  }

  /** Variables can make a clash that `check` could not see. Webhooks look for those among themselves. */
  refuseClash(settings: Listener, context: ConnectorContext): void {
    for (const other of this.users) {
      const isItself = other.context.agent === context.agent && other.context.node === context.node;
      if (isItself || (settings.methods && other.request)) continue;
      const clash = clashOf(settings, other.settings, nameOf(other.context, context.agent));
      if (clash && !(other.isStopped?.() && clash.setting?.[0] === "path"))
        throw new ConnectionError("busy", `${clash.message} ${clash.fix}`);
    }
  }

  private request(request: IncomingMessage, response: ServerResponse): void {
    const webhooks = this.users.find((user) => user.request);
    if (webhooks) webhooks.request?.(request, response);
    else response.writeHead(426, { "content-type": "text/plain", upgrade: "websocket" }).end(ONLY_WEBSOCKETS);
  }

  private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { path } = splitUrl(request.url);
    const servers = this.users.filter((user) => user.upgrade);
    const [best] = servers
      .flatMap((user) =>
        routesOf(user.settings).flatMap((route) =>
          matchRoute([route], path) ? { user, rank: rankOfRoute(route) } : [],
        ),
      )
      .sort((a, b) => (a.rank === b.rank ? 0 : a.rank < b.rank ? -1 : 1));
    (best?.user ?? servers[0])?.upgrade?.(request, socket, head);
  }
}

/** Resolves, once its port listens, to what takes it off that port. The last to leave closes the server. */
export async function joinHttpPort(user: PortUser): Promise<() => Promise<void>> {
  const key = portKeyOf(user.settings, user.context);
  const port = ports.get(key) ?? new HttpPort(user);
  ports.set(key, port);
  port.refuseClash(user.settings, user.context);
  port.users = [user, ...port.users];
  const leave = async (): Promise<void> => {
    port.users = port.users.filter((other) => other !== user);
    if (port.users.length > 0) return;
    if (ports.get(key) === port) ports.delete(key);
    const server = await port.listening.catch(() => undefined);
    server?.close();
    server?.closeAllConnections();
  };
  try {
    await port.listening;
  } catch (error) {
    await leave();
    throw error;
  }
  return leave;
}

/** For "Test connection". `what` is the node, in the user's words. */
export async function probeHttpPort(settings: Listener, context: ConnectorContext, what: string): Promise<string> {
  const [address, port] = [formatListen(settings.listen ?? ""), ports.get(portKeyOf(settings, context))];
  if (port) {
    port.refuseClash(settings, context);
    return `This flow is listening on ${address}, and this ${what} can share that.`;
  }
  (await listen(settings, context, () => false)).close();
  return `${address} is free to listen on.`;
}
