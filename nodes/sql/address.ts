/** What a connection's `url` says. */

export type DatabaseKind = "sqlite" | "postgres" | "mysql";

export const URL_FIX =
  "Write sqlite:FILE, postgres://USER:PASSWORD@HOST/DATABASE or mysql://USER:PASSWORD@HOST/DATABASE.";

/** Undefined where it is none of them, or a variable hides it. */
export function kindOfUrl(url: string | undefined): DatabaseKind | undefined {
  if (/^sqlite:/i.test(url ?? "")) return "sqlite";
  if (/^postgres(ql)?:\/\//i.test(url ?? "")) return "postgres";
  return /^(mysql|mariadb):\/\//i.test(url ?? "") ? "mysql" : undefined;
}

/** The file of an `sqlite:` URL, relative to the flow, or `:memory:`. */
export function sqliteFile(url: string): string {
  return url.replace(/^sqlite:(\/\/)?/i, "").replace(/^\/(?=[A-Za-z]:)/, "");
}

export interface Server {
  host: string;
  port: number;
  user: string;
  password: string;
  database: string;
  /** What follows the `?`. */
  options: URLSearchParams;
}

/** Undefined where the URL is malformed. */
export function parseServer(url: string): Server | undefined {
  try {
    const { hostname, port, username, password, pathname, searchParams, hash } = new URL(url);
    if (hostname === "" || hash !== "" || pathname.includes("@")) return undefined;
    return {
      host: decodeURIComponent(hostname).replace(/^\[(.*)\]$/, "$1"),
      port: Number(port || (kindOfUrl(url) === "mysql" ? 3306 : 5432)),
      user: searchParams.get("user") ?? decodeURIComponent(username),
      password: searchParams.get("password") ?? decodeURIComponent(password),
      database: decodeURIComponent(pathname.slice(1)),
      options: searchParams,
    };
  } catch {
    return undefined;
  }
}

/** `host:port`, and never a password. */
export function serverName(url: string): string {
  const server = parseServer(url);
  if (server) return `${server.host.includes(":") ? `[${server.host}]` : server.host}:${server.port}`;
  const rest = url.replace(/^[a-z]+:\/\/(.*@)?/is, "");
  return /^\$\{\w+/.exec(rest)?.[0].concat("}") ?? (rest === url ? "an invalid address" : rest.replace(/[/?].*/s, ""));
}

/** The file, or `host:port/database`. */
export function databaseName(url: string): string {
  if (kindOfUrl(url) === "sqlite") return sqliteFile(url);
  const database = parseServer(url)?.database;
  return database ? `${serverName(url)}/${database}` : serverName(url);
}

export const MALFORMED_URL_FIX =
  "Write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE, with the password's # / ? % as %23 %2F %3F %25.";

const TLS_OPTION = /^(ssl|ssl-?mode|sslaccept|useSSL|tls)$/i;

/** The options of a URL that have no effect. */
export function ignoredOptions({ options }: Server): string[] {
  return [...options.keys()].filter(
    (name) =>
      !TLS_OPTION.test(name) && !/^(user|password|application_name|options|allowPublicKeyRetrieval)$/.test(name),
  );
}

export function usesTls({
  url = "",
  tls,
  ca,
  cert,
}: {
  url?: string;
  tls?: boolean;
  ca?: string;
  cert?: string;
}): boolean {
  const asked = [...(parseServer(url)?.options ?? [])].find(([name]) => TLS_OPTION.test(name))?.[1];
  if (tls !== undefined) return tls;
  return ca !== undefined || cert !== undefined || (asked !== undefined && !/^(0|false|disabled?|allow)$/i.test(asked));
}
