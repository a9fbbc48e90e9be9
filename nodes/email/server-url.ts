export const URL_FIX = "Write smtp://HOST:587 for STARTTLS, or smtps://HOST:465 for TLS from the start.";

export interface MailServer {
  /** TLS comes first, and not by STARTTLS. */
  secure: boolean;
  host: string;
  port: number;
  /** `host:port`. */
  name: string;
  username: string | undefined;
  password: string | undefined;
}

/** The login ends at the last `@`, since people paste an address and a password into a URL as they are. */
const SERVER_URL = /^(smtps?):\/\/(?:([^:]*)(?::(.*))?@)?(\[[\da-f:.]+\]|[\p{L}\p{N}_.-]+)(?::(\d{1,5}))?\/?$/isu;

function decoded(text = ""): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    return text;
  }
}

/** Undefined where the text is not a mail server's URL. */
export function parseServerUrl(text: string): MailServer | undefined {
  const [, scheme, username, password, host, given] = SERVER_URL.exec(text.trim()) ?? [];
  const secure = scheme?.toLowerCase() === "smtps";
  const port = Number(given ?? (secure ? 465 : 587));
  if (host === undefined || port < 1 || port > 65_535) return undefined;
  return {
    secure,
    host: host.replace(/^\[|\]$/g, ""),
    port,
    name: `${host}:${port}`,
    username: decoded(username),
    password: decoded(password),
  };
}

/** For a URL that may still have variables. Never with its login. */
export function serverName(url: string): string {
  return parseServerUrl(url)?.name ?? url.replace(/^(\w+:\/\/)?(.*@)?|[/?].*/gs, "");
}
