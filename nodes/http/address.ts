/** Where an HTTP connection sends. Pure, so that the checks and the connector agree. */
import { parseHttpUrl } from "../../engine/kit/spec.ts";

export function isAbsolute(url: string): boolean {
  return /^[a-z][a-z\d+.-]*:/i.test(url);
}

/** The server that a sink's URL names whatever its templates give, if it does. */
export function fixedOrigin(template: string): URL | undefined {
  const origin = /^https?:\/\/[^/?#\\]+/i.exec(template)?.[0];
  return origin === undefined || origin.includes("{{") ? undefined : parseHttpUrl(origin);
}
