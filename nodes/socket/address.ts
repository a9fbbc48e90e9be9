import { hostAndPort } from "../../engine/kit/spec.ts";

export type Address = { scheme: "tcp" | "tls" | "udp"; host: string; port: number } | { scheme: "unix"; path: string };

export const ADDRESS_FIX = "Write tcp://HOST:PORT, tls://HOST:PORT, udp://HOST:PORT or unix:PATH.";

const NETWORK = /^(tcp|tls|udp):\/\/(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([^\s:/@[\]]*)):(\d{1,5})\/?$/i;

/** An address without a host is on loopback. Undefined where the text is no address. */
export function parseAddress(text: string): Address | undefined {
  const path = /^unix:(?:\/\/)?(.+)$/.exec(text)?.[1];
  if (path !== undefined) return { scheme: "unix", path };
  const [, scheme, ipv6, name, port] = NETWORK.exec(text) ?? [];
  if (scheme === undefined || Number(port) > 65_535) return undefined;
  return {
    scheme: scheme.toLowerCase() as "tcp" | "tls" | "udp",
    host: ipv6 || name || "127.0.0.1",
    port: Number(port),
  };
}

export function formatAddress(address: Address): string {
  return address.scheme === "unix" ? address.path : hostAndPort(address.host, address.port);
}
