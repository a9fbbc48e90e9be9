/** Lets the pages of listed origins call a webhook from a browser. */

import type { IncomingMessage } from "node:http";
import { namesOrigin } from "../../engine/kit/run.ts";
import type { HttpSettings } from "./settings.ts";

const PREFLIGHT_LASTS_S = "600";

export function isPreflight({ method, headers }: IncomingMessage): boolean {
  return method === "OPTIONS" && headers.origin !== undefined && "access-control-request-method" in headers;
}

/** The headers of every response to this origin. Undefined unless it is listed. */
export function corsHeaders({ cors }: HttpSettings, origin: string | undefined): Record<string, string> | undefined {
  if (origin === undefined || cors === undefined) return undefined;
  const exposed = { "access-control-expose-headers": "*" };
  if (!namesOrigin(cors, origin)) {
    return cors.includes("*") ? { ...exposed, "access-control-allow-origin": "*" } : undefined;
  }
  // `sendBeacon` always sends credentials.
  return { ...exposed, "access-control-allow-origin": origin, "access-control-allow-credentials": "true" };
}

export function preflightHeaders({ methods }: HttpSettings, { headers }: IncomingMessage): Record<string, string> {
  const asked = headers["access-control-request-headers"];
  return {
    "access-control-allow-methods": methods.join(", "),
    "access-control-max-age": PREFLIGHT_LASTS_S,
    ...(asked && { "access-control-allow-headers": asked }),
    ...(headers["access-control-request-private-network"] && { "access-control-allow-private-network": "true" }),
  };
}
