/** What the server's replies, and the library's errors, mean for the connection. */
import type { NodemailerError } from "nodemailer/lib/errors";
import { ConnectionError, codeOf, diagnoseSocket } from "../../engine/kit/run.ts";

export type SmtpError = NodemailerError;

export function replyOf({ response, message }: SmtpError): string {
  return (response ?? message).replace(/\n\d+[ -](\d\.\d+\.\d+ )?|[\s\p{Cc}]+/gu, " ").slice(0, 400);
}

export const isTemporary = ({ responseCode = 0 }: SmtpError): boolean => responseCode >= 400 && responseCode < 500;

export function busy(error: SmtpError): ConnectionError {
  return new ConnectionError("busy", `The server takes no mail for now. (${replyOf(error)})`);
}

function refusal(error: SmtpError): ConnectionError {
  const reply = replyOf(error);
  if (error.command === "STARTTLS") {
    const fix = 'Use its port for TLS, or set "allowPlaintext" on a network that you trust.';
    return new ConnectionError(
      "settings",
      `The server does not offer STARTTLS, so nothing was sent. ${fix} (${reply})`,
    );
  }
  if (error.code === "EAUTH") {
    const fix = "Check the user and password; many providers need an app password.";
    return new ConnectionError("password", `The server refused the login. ${fix} (${reply})`);
  }
  if (error.responseCode === undefined)
    return new ConnectionError("settings", `This is not an SMTP server. Check the port. (${reply})`);
  const fix =
    error.command === "CONN"
      ? "Check that it lets this machine connect."
      : 'Set "clientName" to a name that it accepts.';
  return new ConnectionError("permission", `The server refused the connection. ${fix} (${reply})`);
}

/** For an error while connecting or logging in. */
export function whyNotOpen(error: SmtpError, secure: boolean): ConnectionError {
  // Some servers that have no TLS at all answer STARTTLS with 454.
  const isForNow = isTemporary(error) && (error.command !== "STARTTLS" || error.responseCode === 421);
  if (error.response) return isForNow ? busy(error) : refusal(error);
  if (error.timeoutType === "GREETING_TIMEOUT") {
    const fix = secure ? "Check the port." : "If this port expects TLS from the start, as 465 does, write smtps://.";
    return new ConnectionError("timeout", `The server took the connection, but sent no greeting. ${fix}`);
  }
  const code = error.originalCode ?? codeOf(error);
  if (secure && /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG|wrong version number/.test(`${code} ${error.message}`))
    return new ConnectionError(
      "settings",
      "This port starts without TLS, as 587 does. Write smtp://, which uses STARTTLS.",
    );
  return diagnoseSocket(error.originalCode ? Object.assign(error, { code }) : error);
}
