/** What MySQL's and MariaDB's error numbers mean for a connection and for a message. */
import type { QueryError } from "mysql2";
import { ConnectionError } from "../../../engine/kit/run.ts";
import { MYSQL_TRIPWIRE } from "../dialects.ts";
import { SqlError } from "../driver.ts";
import { NO_TLS } from "../server-line.ts";

/** A deadlock, a lock, a full disk or table, a failed commit, a killed query, a quota, and a node that is not ready. */
const OUTAGES = new Set([
  1213, 1205, 1020, 3, 1021, 1026, 1030, 1114, 1180, 1317, 1226, 1461, 1047, 1037, 1041, 1412, 1615,
]);
const TIMEOUTS = new Set([1969, 3024]);
/** A shutdown, or a killed or idle connection. */
const ENDINGS = new Set([1053, 1152, 1927, 4031]);
/** Warnings that a value was cut, clamped, replaced or read as something else. */
export const COERCIONS: ReadonlySet<number> = new Set([
  1048, 1263, 1264, 1265, 1292, 1300, 1364, 1366, 1367, 1406, 1525,
]);

export function isReadOnly({ errno, message }: QueryError): boolean {
  return errno === 1792 || errno === 1836 || (errno === 1290 && /read.only/.test(message));
}

export function endsConnection({ errno = 0, fatal }: QueryError): boolean {
  return fatal === true || ENDINGS.has(errno);
}

/** For an error that ends a connection, or refuses one. */
export function connectionError(error: QueryError): Error {
  const { errno = 0, code, message } = error;
  const said = `The database says: ${message}.`;
  if (code === "HANDSHAKE_NO_SSL_SUPPORT") return new ConnectionError("settings", NO_TLS);
  if (code === "HANDSHAKE_SSL_ERROR")
    return new ConnectionError(
      "certificate",
      `The server's certificate was not accepted. Set "ca" to the file of its certificate authority, and connect with the name on it. (${message})`,
    );
  if (code === "PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED")
    return new ConnectionError(
      "settings",
      'This login needs TLS: set "tls" to true. On a network that you trust, end the "url" with ?allowPublicKeyRetrieval=true instead.',
    );
  if (errno === 1045 || errno === 1698)
    return new ConnectionError(
      "password",
      `Check the user and password in the "url", and whether the server demands TLS. ${said}`,
    );
  if (errno === 3159) return new ConnectionError("permission", `Set "tls" to true. ${said}`);
  if (errno === 1044 || errno === 1130) return new ConnectionError("permission", said);
  if (errno === 1049) return new ConnectionError("settings", `Create the database, or correct the "url". ${said}`);
  return errno > 0 ? new ConnectionError("busy", said) : error;
}

export function statementError(error: QueryError): Error {
  const { errno = 0, message } = error;
  const said = `The database says: ${message}.`;
  if (TIMEOUTS.has(errno)) return new SqlError("timeout", said);
  if (OUTAGES.has(errno) || isReadOnly(error)) return new SqlError("outage", said);
  if (errno === 1690 && message.includes(MYSQL_TRIPWIRE))
    return new SqlError("undone", "A row with another key already has this row's value in a unique column.");
  if (errno === 1146) return new SqlError("undone", `${said} Check its name, or create it in "setup".`);
  const isOfValue = COERCIONS.has(errno) && /column|field/i.test(message);
  return new SqlError("undone", isOfValue ? `${said} Give it a value that fits, or change the column.` : said);
}
