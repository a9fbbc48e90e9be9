/** The calls by which a service checks a webhook's address. They are answered here, and never become messages. */
import { isRecord, sameSecret } from "../../engine/kit/run.ts";
import type { Reply } from "./call.ts";
import type { HttpSettings } from "./settings.ts";

/** Meta signs its events as GitHub does, but not the GET that starts a subscription. */
export function metaHandshake(settings: HttpSettings, query: URLSearchParams): Reply | undefined {
  const { signature, verifyToken = settings.token } = settings;
  const challenge = signature === "meta" || signature === "github" ? query.get("hub.challenge") : null;
  if (challenge === null) return undefined;
  if (verifyToken !== undefined && sameSecret(query.get("hub.verify_token"), verifyToken)) {
    return { status: 200, body: challenge };
  }
  return { status: 403, body: 'The verify token is wrong. Set "verifyToken" to the one that you gave Meta.' };
}

/** Slack checks a slash command's certificate with an unsigned form. */
export function isSlackCertificateCheck(body: Buffer): boolean {
  return body.length < 1024 && new URLSearchParams(body.toString()).get("ssl_check") === "1";
}

export function slackChallenge(body: Buffer): string | undefined {
  if (!body.includes("url_verification")) return undefined;
  try {
    const event: unknown = JSON.parse(body.toString());
    return isRecord(event) && event.type === "url_verification" ? String(event.challenge) : undefined;
  } catch {
    return undefined;
  }
}
