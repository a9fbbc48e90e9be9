/** Which webhooks can share a port. Pure, so that `check` and the running server agree. */
import { errorAt, type Finding, hasVariable, type Peer } from "../../engine/kit/spec.ts";
import { formatListen, parseListen } from "./address.ts";
import { routesOf, shapeOfRoute } from "./routes.ts";
import type { HttpSettings } from "./settings.ts";

type Webhook = Partial<HttpSettings>;

const TLS = ["cert", "key", "ca", "passphrase"] as const;

/** Two addresses of one machine can each have a server on a port, unless one of them stands for the other. */
function overlap(one: string, other: string): boolean {
  const covers = (wide: string, host: string): boolean =>
    wide === "::" ||
    (wide === "0.0.0.0" && !host.includes(":")) ||
    (wide === "localhost" && (host === "127.0.0.1" || host === "::1"));
  return covers(one, other) || covers(other, one);
}

/** Why `webhook` cannot run beside `other`, which is called `name`. */
export function clashOf(webhook: Webhook, other: Webhook, name: string): Finding | undefined {
  const [listen = "", theirs = ""] = [webhook.listen, other.listen];
  const address = formatListen(theirs);
  if (formatListen(listen) !== address) {
    const [one, two] = [parseListen(listen), parseListen(theirs)];
    if (!one || one.port !== two?.port || !overlap(one.host, two.host)) return undefined;
    const message = `${name} listens on this port with another host, ${two.host}.`;
    return errorAt("listen", message, `Write "${address}" to share the port, or choose another port.`);
  }
  const differing = TLS.find((key) => {
    const values = [webhook[key], other[key]];
    return values[0] !== values[1] && (values.includes(undefined) || !values.some((value) => hasVariable(`${value}`)));
  });
  if (differing) {
    const message = `${name} listens on ${address} with another "${differing}", and a port has one set of TLS settings.`;
    return errorAt(differing, message, "Give both the same TLS settings, or choose another port.");
  }
  const method = webhook.methods?.find((one) => other.methods?.includes(one));
  const taken = new Set(routesOf(other).map(shapeOfRoute));
  const route = method && routesOf(webhook).find((one) => taken.has(shapeOfRoute(one)));
  if (!route) return undefined;
  const what = `${method} ${route === "/*" ? "for any path" : route}`;
  return errorAt("path", `${name} already takes ${what} on ${address}.`, "Choose another path, method or port.");
}

export function nameOf({ agent, node }: Pick<Peer, "agent" | "node">, seenFrom: string): string {
  return JSON.stringify(agent === seenFrom ? node : `${agent}/${node}`);
}

export function checkSharing<P extends Omit<Peer, "settings"> & { settings: Webhook }>(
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

/** The settings of a new webhook: the port of the newest one, with a path that is free there. */
export function besideOthers(others: readonly Webhook[]): Webhook {
  const webhooks = others.filter(({ listen }) => listen !== undefined);
  const newest = webhooks.at(-1);
  if (!newest) return { listen: 8080 };
  const taken = new Set(webhooks.flatMap(routesOf));
  let count = webhooks.length + 1;
  while (taken.has(`/webhook-${count}`)) count++;
  return {
    ...Object.fromEntries(["listen" as const, ...TLS].map((key) => [key, newest[key]])),
    path: `/webhook-${count}`,
  };
}
