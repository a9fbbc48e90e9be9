/** Decides who may connect to a server. */
import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import {
  decodeQuery,
  type Fields,
  hasToken,
  isLoopback,
  matchRoute,
  namesOrigin,
  parseHttpUrl,
  routesOf,
  splitUrl,
} from "../../engine/kit/run.ts";
import type { WebSocketSettings } from "./settings.ts";

export interface Refusal {
  status: number;
  /** For the peer and the log. */
  reason: string;
  /** For the log alone. Never with the URL, which may hold a token. */
  fix?: string;
}

/** The token has been checked. */
function allowsOrigin({ origins = [], token, cert }: WebSocketSettings, origin: string, host = ""): boolean {
  if (origins.includes("*") || namesOrigin(origins, origin) || origin === "file://") return true;
  // A page from a file may say this, and so does a sandboxed frame of any site.
  if (origin === "null") return token !== undefined;
  const page = parseHttpUrl(origin);
  if (!page) return false;
  if (isLoopback(page.hostname) || page.hostname.endsWith(".localhost")) return true;
  if (page.host !== parseHttpUrl(`${page.protocol}//${host}`)?.host) return false;
  // Any site can point its own name at this machine, but it gets neither the token nor a certificate by that.
  return isIP(page.hostname.replace(/^\[|\]$/g, "")) !== 0 || token !== undefined || cert !== undefined;
}

function originRefusal(origin: string): Refusal {
  const fix =
    origin === "null"
      ? 'If it is your own page, opened from a file, set "token" or serve the page from localhost.'
      : `If it is yours, add ${JSON.stringify(origin.slice(0, 200))} to "origins".`;
  return { status: 403, reason: "Pages of this origin may not connect.", fix };
}

function queryOf(search: string, token: string | undefined): Fields {
  const entries = Object.entries(decodeQuery(Buffer.from(search, "latin1"), undefined));
  // A client may well send it under a second name too.
  const isToken = (name: string, value: unknown): boolean => name === "token" || [value].flat().includes(token);
  return Object.fromEntries(token === undefined ? entries : entries.filter((entry) => !isToken(...entry)));
}

/** The headers of the peer's messages, or why it is refused. */
export function admit(settings: WebSocketSettings, { url, headers }: IncomingMessage): { headers: Fields } | Refusal {
  const { path, search } = splitUrl(url);
  const { token, protocols } = settings;
  const match = matchRoute(routesOf(settings), path);
  if (!match) return { status: 404, reason: "No WebSocket server has this path.", fix: 'Compare the URL with "path".' };
  if (!hasToken(settings, headers, new URLSearchParams(search))) {
    const fix =
      'A browser gives it as "?token=" in the URL, percent-encoded; a program can use "Authorization: Bearer".';
    return { status: 401, reason: "The token is missing or wrong.", fix };
  }
  // The second is the name in version 8 of the protocol.
  const origin = headers.origin ?? headers["sec-websocket-origin"]?.toString();
  if (origin !== undefined && !allowsOrigin(settings, origin, headers.host)) return originRefusal(origin);
  const offered = headers["sec-websocket-protocol"]?.split(",").map((name) => name.trim());
  if (protocols?.length && offered && !protocols.some((name) => offered.includes(name))) {
    return {
      status: 400,
      reason: `Offer the subprotocol ${protocols.join(" or ")}.`,
      fix: 'Or add its own to "protocols".',
    };
  }
  return { headers: { path, ...match, query: queryOf(search, token), ...(origin !== undefined && { origin }) } };
}
