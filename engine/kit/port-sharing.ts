/** Which webhooks and WebSocket servers can share a port. Pure, so that `check` and the running server agree. */
import type { Finding } from "../base/problem.ts";
import type { Peer } from "../flow/spec/spec.ts";
import { hasVariable } from "../flow/variable-syntax.ts";
import { errorAt } from "./findings.ts";
import { formatListen, parseListen } from "./listen-address.ts";
import { routesOf, shapeOfRoute } from "./routes.ts";

/** A port has one set of these. */
export const PORT_TLS = ["cert", "key", "ca", "passphrase"] as const;

export interface Listener extends Partial<Record<(typeof PORT_TLS)[number], string | undefined>> {
  listen?: string | number | undefined;
  path?: string | string[] | undefined;
  /** A server of WebSockets has none. */
  methods?: readonly string[] | undefined;
}

function methodsOf({ methods = ["WebSockets"] }: Listener): readonly string[] {
  return methods;
}

/** Two addresses of one machine can each have a server on a port, unless one of them stands for the other. */
function overlap(one: string, other: string): boolean {
  const covers = (wide: string, host: string): boolean =>
    wide === "::" ||
    (wide === "0.0.0.0" && !host.includes(":")) ||
    (wide === "localhost" && (host === "127.0.0.1" || host === "::1"));
  return covers(one, other) || covers(other, one);
}

/** Why `listener` cannot run beside `other`, which is called `name`. */
export function clashOf(listener: Listener, other: Listener, name: string): Finding | undefined {
  const [listen = "", theirs = ""] = [listener.listen, other.listen];
  const address = formatListen(theirs);
  if (formatListen(listen) !== address) {
    const [one, two] = [parseListen(listen), parseListen(theirs)];
    if (!one || one.port !== two?.port || !overlap(one.host, two.host)) return undefined;
    const message = `${name} listens on this port with another host, ${two.host}.`;
    return errorAt("listen", message, `Write "${address}" to share the port, or choose another port.`);
  }
  const differing = PORT_TLS.find((key) => {
    const values = [listener[key], other[key]];
    return values[0] !== values[1] && (values.includes(undefined) || !values.some((value) => hasVariable(`${value}`)));
  });
  if (differing) {
    const message = `${name} listens on ${address} with another "${differing}", and a port has one set of TLS settings.`;
    return errorAt(differing, message, "Give both the same TLS settings, or choose another port.");
  }
  const method = methodsOf(listener).find((one) => methodsOf(other).includes(one));
  const taken = new Set(routesOf(other).map(shapeOfRoute));
  const route = method && routesOf(listener).find((one) => taken.has(shapeOfRoute(one)));
  if (!route) return undefined;
  const what = `${method} ${route === "/*" ? "for any path" : route}`;
  const fix = `Choose another ${listener.methods ? "path, method" : "path"} or port.`;
  return errorAt("path", `${name} already takes ${what} on ${address}.`, fix);
}

export function nameOf({ agent, node }: Pick<Peer, "agent" | "node">, seenFrom: string): string {
  return JSON.stringify(agent === seenFrom ? node : `${agent}/${node}`);
}

export function checkSharing<P extends Omit<Peer, "settings"> & { settings: Listener }>(
  nodes: readonly P[],
): [P, Finding][] {
  const byPort = new Map<unknown, P[]>();
  return nodes.flatMap((one): [P, Finding][] => {
    const { listen } = one.settings;
    if (listen === undefined) return [];
    const port = parseListen(listen)?.port ?? listen;
    const earlier = byPort.get(port) ?? [];
    byPort.set(port, [...earlier, one]);
    for (const other of earlier) {
      const clash = clashOf(one.settings, other.settings, nameOf(other, one.agent));
      // Agents may be meant for different servers. Where they are not, the second says why it cannot start.
      if (clash) return [[one, other.agent === one.agent ? clash : { ...clash, severity: "warning" }]];
    }
    return [];
  });
}
