/** Settings that every type has which speaks HTTP, and their checks. */
import * as z from "zod";
import type { Finding } from "../base/problem.ts";
import { hasVariable } from "../flow/variable-syntax.ts";
import { errorAt } from "./findings.ts";
import { parseHttpUrl } from "./urls.ts";

export const headerName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, { error: "Write a header name, such as X-Token." });

/** Headers that say where a request goes or how it is framed, which a flow must not set. */
export const RESERVED_HEADER = /^(host|content-length|transfer-encoding|connection|upgrade|expect|te|trailer)$/i;

export function* checkHeaderNames(headers: object = {}, reserved = RESERVED_HEADER): Iterable<Finding> {
  for (const name of Object.keys(headers).filter((header) => reserved.test(header))) {
    yield { setting: ["headers", name], message: "This header is set automatically.", fix: "Remove it." };
  }
}

export function* checkOrigins(setting: string, origins: readonly string[] = []): Iterable<Finding> {
  for (const [index, origin] of origins.entries()) {
    if (origin === "*" || hasVariable(origin) || /^[a-z][\w+.-]*:\/\/[^/?#*@\s]+\/?$/i.test(origin)) continue;
    const fix = 'Write a scheme and a host, with no path or wildcard, such as "https://app.example.com".';
    yield { setting: [setting, index], message: "This is not an origin.", fix };
  }
}

/** Whether the list names this origin itself, and not only by `*`. */
export function namesOrigin(origins: readonly string[], origin: string): boolean {
  return origins.some((listed) => (parseHttpUrl(listed)?.origin ?? listed) === origin);
}

export function* checkProxy(proxy: string | undefined): Iterable<Finding> {
  if (proxy === undefined || proxy === "none" || hasVariable(proxy) || parseHttpUrl(proxy)) return;
  const fix = 'Write "http://host:port", or "none". SOCKS is not supported.';
  yield errorAt("proxy", "This is not an HTTP proxy's URL.", fix);
}

export function* checkKeyPair({ cert, key }: { cert?: unknown; key?: unknown }): Iterable<Finding> {
  if ((cert === undefined) === (key === undefined)) return;
  const missing = cert === undefined ? "cert" : "key";
  yield errorAt(missing, "A certificate and its key must be set together.", `Set "${missing}" too.`);
}
