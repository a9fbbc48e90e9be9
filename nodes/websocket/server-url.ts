/** Where a client connects. Pure, so that the checks, the review and the connector agree. */
import { parseHttpUrl } from "../../engine/kit/spec.ts";

export const URL_FIX = 'Start it with "wss://" or "ws://".';

/** A connection begins as an HTTP request, so proxies and ports go by that URL. */
export function asHttp(url: string): string {
  return url.replace(/^ws(?=s?:)/i, "http");
}

export function parseServerUrl(connect: string, path?: string | string[]): URL | undefined {
  const url = /^(ws|http)s?:\/\//i.test(connect) ? parseHttpUrl(asHttp(connect)) : undefined;
  const [added] = [path].flat();
  if (url && added !== undefined) url.pathname = url.pathname.replace(/\/$/, "") + added;
  return url;
}
