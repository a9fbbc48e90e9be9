/** What PostgreSQL's error codes mean for a connection and for a message. */
import pg from "pg";
import { ConnectionError } from "../../../engine/kit/run.ts";
import { SqlError } from "../driver.ts";

export const READ_ONLY = "25006";
/** A deadlock, a conflict, a lock, a standby, a lack of disk, memory or connections, and the system's own errors. */
const OUTAGE = /^(40001|40P01|55P03|25006|53[0-3]00|58000|58030|57014)$/;
const SHUTDOWN = /^(57P0\d|25P03|0800\d)$/;

const FIXES: Readonly<Record<string, string>> = {
  "42P18": "Say what type the parameter has, as in {{ data.id }}::integer.",
  "42725": "Say what type each parameter has, as in {{ data.id }}::integer.",
  "42P01": 'Check its name, or create it in "setup".',
  "22021": "Text cannot hold a NUL character. Remove it, or use a bytea column.",
};

function sentence({ message, detail, hint, code = "" }: pg.DatabaseError): string {
  return [`PostgreSQL says: ${message}.`, detail?.slice(0, 300), FIXES[code] ?? hint].filter(Boolean).join(" ");
}

/** For an error that ends a connection, or refuses one. */
export function connectionError(error: unknown): unknown {
  if (!(error instanceof pg.DatabaseError)) {
    const lacksPassword = error instanceof Error && /password must be/.test(error.message);
    return lacksPassword
      ? new ConnectionError("password", 'The server asks for a password. Put it in the "url".')
      : error;
  }
  const { code = "", message } = error;
  const said = sentence(error);
  if (code === "28P01") return new ConnectionError("password", `Check the user and password in the "url". ${said}`);
  if (code === "28000" && /no encryption|SSL off|insecure/.test(message))
    return new ConnectionError("permission", `The server may demand TLS: set "tls" to true. ${said}`);
  if (code === "28000" || code === "42501") return new ConnectionError("permission", said);
  if (code === "3D000") return new ConnectionError("settings", `Create the database, or correct the "url". ${said}`);
  return new ConnectionError(code === "53100" ? "disk" : "busy", said);
}

export function endsConnection({ code = "", severity }: pg.DatabaseError): boolean {
  return SHUTDOWN.test(code) || severity === "FATAL" || severity === "PANIC";
}

export function statementError(error: pg.DatabaseError): Error {
  const { code = "", message } = error;
  const said = sentence(error);
  if (code === "57014" && !/user request/.test(message)) return new SqlError("timeout", said);
  if (OUTAGE.test(code)) return new SqlError("outage", said);
  return code === "21000" ? new SqlError("sameKey", said) : new Error(said);
}
