/** What a server does about those who call it: checking their token, and logging their mistakes. */
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import type { Log } from "../base/log.ts";

const WARN_EVERY_MS = 10_000;

/** Constant-time comparison. Digests make their lengths equal. */
export function sameSecret(given: unknown, expected: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return typeof given === "string" && timingSafeEqual(digest(given), digest(expected));
}

export function hasToken(
  { token, tokenHeader }: { token?: string | undefined; tokenHeader?: string | undefined },
  headers: IncomingHttpHeaders,
  query: URLSearchParams,
): boolean {
  if (token === undefined) return true;
  const given = [
    /^Bearer +(.+)$/i.exec(headers.authorization ?? "")?.[1],
    query.get("token"),
    tokenHeader && headers[tokenHeader.toLowerCase()],
  ];
  return given.map((candidate) => sameSecret(candidate, token)).includes(true);
}

/** Warns of each kind of thing only so often, or anyone who can reach the port could fill the log. */
export class CallerLog {
  private readonly warnedAt = new Map<number | string, number>();

  constructor(private readonly log: Log) {}

  warn(kind: number | string, text: string): void {
    const isNews = Date.now() - (this.warnedAt.get(kind) ?? 0) > WARN_EVERY_MS;
    if (isNews) this.warnedAt.set(kind, Date.now());
    this.log[isNews ? "warn" : "debug"](text);
  }
}
