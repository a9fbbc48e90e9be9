/** A connection's own server, and the headers that only it gets. */
import { ConnectionError, messageOf, parseHttpUrl, wireHeaders } from "../../engine/kit/run.ts";
import type { HttpSettings } from "./settings.ts";

export const AFTER_REFUSED_LOGIN_MS = 30_000;

export function baseOf({ secretUrl, url }: HttpSettings): URL | undefined {
  const text = secretUrl ?? url;
  const base = text === undefined ? undefined : parseHttpUrl(text);
  if (text !== undefined && !base) throw new ConnectionError("settings", 'Start the URL with "https://" or "http://".');
  return base;
}

/** The headers of every request. They are sent only where the connection names the server. */
export function loginOf(settings: HttpSettings, base: URL): Record<string, string> {
  try {
    const { bearerToken, username = decodeURIComponent(base.username) } = settings;
    const { password = decodeURIComponent(base.password) } = settings;
    const basic = username || password ? `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}` : null;
    const authorization = bearerToken === undefined ? basic : `Bearer ${bearerToken}`;
    return { ...wireHeaders(settings.headers), ...wireHeaders({ authorization }) };
  } catch (error) {
    throw new ConnectionError("settings", `The login cannot be sent. ${messageOf(error)}`);
  }
}
