/** Chooses, among the webhooks on one port, the one that a request is for. */

import type { IncomingMessage } from "node:http";
import { matchRoute, rankOfRoute, routesOf, splitUrl } from "../../engine/kit/spec.ts";
import { isPreflight } from "./cors.ts";
import { metaHandshake } from "./handshakes.ts";
import type { HttpSettings } from "./settings.ts";

export interface Refusal {
  status: number;
  reason: string;
  headers?: Record<string, string>;
}

/** Of two that fit equally well, it gives the earlier. */
export function dispatch<T extends { settings: HttpSettings }>(
  webhooks: readonly T[],
  request: IncomingMessage,
): T | Refusal {
  const { path, search } = splitUrl(request.url);
  const onPath = webhooks
    .flatMap((webhook) =>
      routesOf(webhook.settings).flatMap((route) =>
        matchRoute([route], path) ? { webhook, rank: rankOfRoute(route) } : [],
      ),
    )
    .sort((a, b) => (a.rank === b.rank ? 0 : a.rank < b.rank ? -1 : 1))
    .map(({ webhook }) => webhook);
  if (onPath.length === 0) return { status: 404, reason: "No webhook has this path." };
  const takes = ({ methods }: HttpSettings, method: unknown): boolean => methods.some((one) => one === method);
  const first = (fits: (settings: HttpSettings) => unknown): T | undefined =>
    onPath.find(({ settings }) => fits(settings));
  const { method, headers } = request;
  const chosen =
    // A preflight is for the webhook that the request after it will go to, whose `cors` alone may allow that.
    (isPreflight(request) ? first((one) => takes(one, headers["access-control-request-method"])) : undefined) ??
    first((one) => takes(one, method) || (method === "GET" && metaHandshake(one, new URLSearchParams(search)))) ??
    (method === "HEAD" ? (first((one) => takes(one, "GET")) ?? onPath[0]) : undefined);
  if (chosen) return chosen;
  const allowed = [...new Set(onPath.flatMap(({ settings }) => settings.methods))];
  return { status: 405, reason: `Use ${allowed.join(" or ")}.`, headers: { allow: allowed.join(", ") } };
}
