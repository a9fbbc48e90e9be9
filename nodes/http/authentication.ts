/** Authenticates the caller of a webhook. */

import { createHmac } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { sameSecret } from "../../engine/kit/run.ts";
import type { HttpSettings } from "./settings.ts";

/** Slack and Stripe sign the time too, so that a request cannot be replayed later. */
const TOLERANCE_S = 300;

function isFresh(time: unknown): boolean {
  return Math.abs(Date.now() / 1000 - Number(time)) <= TOLERANCE_S;
}

export function isSigned(settings: HttpSettings, headers: IncomingHttpHeaders, body: Buffer): boolean {
  const { signature, signingSecret, signatureHeader } = settings;
  if (signature === "none") return true;
  if (signingSecret === undefined) return false;
  const sign = (prefix = ""): Buffer => createHmac("sha256", signingSecret).update(prefix).update(body).digest();
  if (signature === "github" || signature === "meta")
    return sameSecret(headers["x-hub-signature-256"], `sha256=${sign().toString("hex")}`);
  if (signature === "slack") {
    const time = headers["x-slack-request-timestamp"];
    return isFresh(time) && sameSecret(headers["x-slack-signature"], `v0=${sign(`v0:${time}:`).toString("hex")}`);
  }
  if (signature === "stripe") {
    const entries = `${headers["stripe-signature"]}`.split(",").map((entry) => entry.trim());
    const time = entries.find((entry) => entry.startsWith("t="))?.slice(2);
    const expected = `v1=${sign(`${time}.`).toString("hex")}`;
    // While a secret is being replaced, there is a signature for each.
    return isFresh(time) && entries.some((entry) => sameSecret(entry, expected));
  }
  const given = String(headers[signatureHeader.toLowerCase()]).replace(/^sha256=/, "");
  const digest = sign();
  return sameSecret(given.toLowerCase(), digest.toString("hex")) || sameSecret(given, digest.toString("base64"));
}

/** Any page that the user has open can post to loopback. A browser says when one does. */
export function isCrossSite(headers: IncomingHttpHeaders): boolean {
  const { origin, host } = headers;
  if (origin !== undefined) return origin.replace(/^https?:\/\//, "") !== host;
  return headers["sec-fetch-site"] === "cross-site";
}
