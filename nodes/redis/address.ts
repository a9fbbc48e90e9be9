const URL_FIX = "Write redis://HOST, or rediss://HOST for TLS, with :PORT and /DATABASE if need be.";
const PASSWORD_FIX =
  'Put the password in "password", which takes any character, or write its # / ? @ % as %23 %2F %3F %40 %25.';

export interface Address {
  secure: boolean;
  host: string;
  port: number;
  /** `host:port`. */
  name: string;
  database: number;
  username: string | undefined;
  password: string | undefined;
}

/** Undefined where the text is not a Redis URL. */
export function parseAddress(text: string): Address | undefined {
  const scheme = /^\s*(rediss?):\/\/[^/]/i.exec(text)?.[1];
  if (scheme === undefined) return undefined;
  try {
    // Older browsers find a host only in the URLs of schemes that they know. Such a URL drops its scheme's usual port.
    const [url, other] = ["ftp", "ws"].map((known) => new URL(text.replace(scheme, known))) as [URL, URL];
    const database = /^\/(\d{0,9})\/?(?:\?db=(\d{1,9}))?$/.exec(url.pathname + url.search + url.hash);
    if (!database || url.hostname.includes(",")) return undefined;
    const port = Number(url.port || other.port || 6379);
    return {
      secure: scheme.toLowerCase() === "rediss",
      host: url.hostname.replace(/^\[|\]$/g, ""),
      port,
      name: `${url.hostname}:${port}`,
      database: Number(database[2] ?? database[1]),
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
    };
  } catch {
    return undefined;
  }
}

/** For text that `parseAddress` does not take. It repeats none of it. */
export function urlFix(text: string): string {
  const withoutLogin = text.replace(/\/\/.*@/s, "//");
  if (parseAddress(withoutLogin)) return PASSWORD_FIX;
  if (/[?&]pass(word)?=/i.test(text)) return 'Put the password in "password", or write redis://:PASSWORD@HOST.';
  return text.includes("@") ? `${URL_FIX} ${PASSWORD_FIX}` : URL_FIX;
}

/** `host:port`, and never a password. */
export function serverName(url: string): string {
  return parseAddress(url)?.name ?? url.replace(/^(\w+:\/\/)?.*@/s, "$1").replace(/\?.*/s, "");
}
