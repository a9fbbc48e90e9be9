/** Where a web server listens. Pure, so that the checks and the connectors agree. */

interface ListenAddress {
  host: string;
  port: number;
}

/** `8080`, `"8080"`, `"0.0.0.0:8080"` or `"[::1]:8080"`. A WebSocket's may also be written as its URL. */
export function parseListen(listen: string | number): ListenAddress | undefined {
  const bare = String(listen).replace(/^wss?:\/\/(.*?)\/?$/i, "$1");
  const [, bracketed, named, digits] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]+))?:)?(\d{1,5})$/i.exec(bare) ?? [];
  const port = Number(digits);
  return port >= 1 && port <= 65_535 ? { host: bracketed ?? named ?? "127.0.0.1", port } : undefined;
}

export function hostAndPort(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

export function formatListen(listen: string | number): string {
  const address = parseListen(listen);
  return address ? hostAndPort(address.host, address.port) : String(listen);
}

/** Where a program on this machine reaches the server: `host:port` and its first path. */
export function localAddressOf(listen: unknown, path: unknown): string | undefined {
  if (!parseListen(`${listen}`)) return undefined;
  const host = formatListen(`${listen}`).replace(/^(0\.0\.0\.0|\[::\]):/, "localhost:");
  return `${host}${`${[path].flat()[0] ?? "/"}`.replace(/\*$/, "")}`;
}
