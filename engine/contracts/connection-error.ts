import { codeOf, messageOf } from "../base/errors.ts";
export type Diagnosis =
  /** The host name does not resolve. */
  | "name"
  | "refused"
  | "busy"
  | "timeout"
  | "certificate"
  | "password"
  | "permission"
  /** The settings cannot work as they are: a missing file, a queue declared with other options. */
  | "settings"
  /**
   * The other side disconnected because of something that was sent. The engine resends the unconfirmed one at a time,
   * and fails the one that does it again.
   */
  | "send"
  /** A file cannot be written or read for now, through no fault of its own. */
  | "disk"
  /** A program has ended, or the system cannot start one for now. */
  | "program"
  | "network";

/** Why a connection is down, in words for the user: what happened, then how to fix it. */
export class ConnectionError extends Error {
  override readonly name = "ConnectionError";

  constructor(
    readonly diagnosis: Diagnosis,
    message: string,
    /** How long the other side asked us to wait before reconnecting. */
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

const BY_CODE: readonly (readonly [RegExp, Diagnosis, string])[] = [
  [/^(ENOTFOUND|EAI_AGAIN|EAI_FAIL)$/, "name", "The host name was not found. Check its spelling, and DNS."],
  [/^ECONNREFUSED$/, "refused", "The connection was refused. Check the host and port, and that the server runs."],
  [/^(ETIMEDOUT|EHOSTUNREACH|ENETUNREACH)$/, "timeout", "The host does not answer. Check the address and firewall."],
  [
    /^ERR_TLS_CERT_ALTNAME_INVALID$/,
    "certificate",
    "The certificate is for another host name. Connect with the name on the certificate.",
  ],
  [
    /^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/,
    "certificate",
    "The certificate has expired or is not valid yet. Renew it, or correct the clock.",
  ],
  [
    /CERT|^UNABLE_TO_/,
    "certificate",
    'A certificate is not trusted. Set "ca" to the file of its certificate authority.',
  ],
  [/^ERR_(SSL|OSSL)_/, "certificate", "TLS could not be set up. Check that the port speaks TLS, and the key files."],
  [
    /^(EACCES|EPERM|EROFS)$/,
    "permission",
    "Permission was denied. Give this user access, or choose another path or port.",
  ],
  [/^EADDRINUSE$/, "busy", "The address is in use. Stop the process that listens there, or choose another port."],
  [/^(ENOENT|EISDIR|ENOTDIR)$/, "settings", "The file cannot be opened. Check its path."],
  [/^(ENOSPC|EDQUOT)$/, "disk", "The disk is full. Free some space."],
  [/^EFBIG$/, "disk", "The file has reached the largest size allowed. Move it away, or raise the limit."],
  [/^(EMFILE|ENFILE)$/, "disk", "Too many files are open. Raise the limit on open files."],
  [/^(EIO|EBUSY|ESTALE)$/, "disk", "The disk cannot be used for now. Check it, and its mount."],
];

/** Puts Node's network, TLS and file errors into plain words. */
export function diagnose(error: unknown): ConnectionError {
  if (error instanceof ConnectionError) return error;
  if (error instanceof AggregateError && error.errors.length > 0) return diagnose(error.errors[0]);
  const code = codeOf(error) ?? "";
  const known = BY_CODE.find(([pattern]) => pattern.test(code));
  if (known) return new ConnectionError(known[1], `${known[2]} (${messageOf(error)})`);
  if (error instanceof Error && codeOf(error.cause)) return diagnose(error.cause);
  return new ConnectionError("network", messageOf(error));
}
