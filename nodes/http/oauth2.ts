/** Access tokens by the grants `client_credentials` and `refresh_token` of RFC 6749. */

import { createHash } from "node:crypto";
import {
  ConnectionError,
  type ConnectorContext,
  FORM_TYPE,
  isRecord,
  messageOf,
  parseHttpUrl,
  retryAfter,
  SendError,
  statusError,
} from "../../engine/kit/run.ts";
import { type Answer, type Client, NoAnswer, type Request } from "./exchange.ts";
import { formatFields } from "./forms.ts";
import { AFTER_REFUSED_LOGIN_MS } from "./login.ts";
import type { HttpSettings } from "./settings.ts";

type Grant = NonNullable<HttpSettings["oauth2"]>;

const RENEW_BEFORE_MS = 60_000;

/** Some endpoints answer with a form. */
function fieldsIn({ body }: Answer): Record<string, unknown> {
  try {
    const fields: unknown = JSON.parse(body.toString());
    return isRecord(fields) ? fields : {};
  } catch {
    return Object.fromEntries(new URLSearchParams(body.toString()));
  }
}

/** It outlives a connection's sessions, so that a reconnect costs no token. */
export class Tokens {
  private current: { token: string; renewAt: number; expiresAt: number } | undefined = undefined;
  private fetching: Promise<string> | undefined = undefined;
  /** A new refresh token that is not on the disk yet. */
  private unsaved: string | undefined = undefined;
  /** Where the endpoint last accepted the client's secret. The standard requires the header, and many want the body. */
  private secretIn: "header" | "body" | undefined = undefined;

  constructor(
    private readonly grant: Grant,
    private readonly context: ConnectorContext,
  ) {}

  get url(): URL {
    const url = parseHttpUrl(this.grant.tokenUrl);
    if (!url) throw new ConnectionError("settings", 'Start "tokenUrl" with "https://" or "http://".');
    return url;
  }

  /** Rejects with a `SendError` for an outage, and a `ConnectionError` for a refusal. */
  async get(client: Client): Promise<string> {
    const { current } = this;
    if (current && Date.now() < current.renewAt) return current.token;
    this.fetching ??= this.fetch(client).finally(() => (this.fetching = undefined));
    try {
      return await this.fetching;
    } catch (error) {
      if (current && current === this.current && Date.now() < current.expiresAt) return current.token;
      throw error;
    }
  }

  /** The server has refused this token. */
  forget(token: string): void {
    if (this.current?.token === token) this.current = undefined;
  }

  /** To cut a refresh short could lose the only refresh token that still works. */
  async settled(): Promise<void> {
    if (this.grant.refreshToken !== undefined) await this.fetching?.catch(() => {});
  }

  /** What a saved refresh token descends from. One that is put into the settings later replaces it. */
  private get origin(): string {
    const { tokenUrl, clientId, refreshToken } = this.grant;
    return createHash("sha256")
      .update(JSON.stringify([tokenUrl, clientId, refreshToken]))
      .digest("base64url");
  }

  private async refreshToken(): Promise<string | undefined> {
    if (this.grant.refreshToken === undefined || this.unsaved) return this.unsaved;
    const saved = await this.context.state.read(() => false);
    if (!isRecord(saved) || saved.origin !== this.origin) return this.grant.refreshToken;
    this.context.addSecret(`${saved.refreshToken}`);
    return `${saved.refreshToken}`;
  }

  private async save(refreshToken: string): Promise<void> {
    this.context.addSecret(refreshToken);
    this.unsaved = refreshToken;
    try {
      await this.context.state.write({ origin: this.origin, refreshToken }, { secret: true });
      this.unsaved = undefined;
    } catch (error) {
      const said = "The new refresh token cannot be saved, so a restart would lose the login.";
      this.context.log.error(`${said} Make the flow's folder, or --dir, writable. (${messageOf(error)})`);
    }
  }

  private requestOf(client: Client, refreshToken: string | undefined, secretIn: "header" | "body"): Request {
    const { clientId, clientSecret, scope, parameters } = this.grant;
    const encoded = [clientId, clientSecret ?? ""].map(encodeURIComponent).join(":");
    const basic = secretIn === "header" ? Buffer.from(encoded).toString("base64") : undefined;
    if (basic) this.context.addSecret(basic);
    const fields = {
      grant_type: refreshToken === undefined ? "client_credentials" : "refresh_token",
      refresh_token: refreshToken,
      scope,
      ...(!basic && { client_id: clientId, client_secret: clientSecret }),
      ...parameters,
    };
    const usual = { "user-agent": "Swarmwire", accept: "application/json", "content-type": FORM_TYPE };
    const headers = basic ? { ...usual, authorization: `Basic ${basic}` } : usual;
    const { url } = this;
    return { method: "POST", url, party: client.partyOfIssuer(url), headers, body: Buffer.from(formatFields(fields)) };
  }

  private async ask(client: Client, request: Request): Promise<Answer> {
    const said = `The token endpoint ${request.url.host}`;
    const answer = await client.exchange(request).catch((error: unknown) => {
      const isOutage = error instanceof NoAnswer && !/certificate|password|permission/.test(error.reason.diagnosis);
      const message = `${said} cannot be reached. ${messageOf(error)}`;
      if (isOutage) throw new SendError("unavailable", message);
      throw new ConnectionError(error instanceof NoAnswer ? error.reason.diagnosis : "settings", message);
    });
    const { status, headers, incomplete } = answer;
    // No message is to blame for this endpoint's 500.
    if (!incomplete && status < 500 && !(statusError(status, "") instanceof SendError)) return answer;
    const message = `${said} answered ${status}. ${incomplete?.message ?? ""}`.trim();
    throw new SendError("unavailable", message, retryAfter(headers["retry-after"]));
  }

  private async fetch(client: Client): Promise<string> {
    const refreshToken = await this.refreshToken();
    const known = this.grant.clientSecret === undefined ? "body" : this.secretIn;
    const askedAt = Date.now();
    const refusals = new Set<string>();
    for (const secretIn of known ? [known] : (["header", "body"] as const)) {
      const answer = await this.ask(client, this.requestOf(client, refreshToken, secretIn));
      const { access_token: token, refresh_token: rotated, expires_in, error, error_description } = fieldsIn(answer);
      if (answer.status >= 300 || typeof token !== "string" || !/^[ -~]+$/.test(token)) {
        const why = [error, error_description].filter((text) => typeof text === "string").join(": ");
        refusals.add(`${answer.status} ${why.replace(/[\p{C}\s]+/gu, " ") || "with no access token"}`);
        continue;
      }
      this.context.addSecret(token);
      this.secretIn = secretIn;
      const latest = typeof rotated === "string" && rotated !== "" ? rotated : refreshToken;
      if (refreshToken && latest && (latest !== refreshToken || this.unsaved)) await this.save(latest);
      const lastsMs = Number(expires_in) > 0 ? Number(expires_in) * 1000 : Number.POSITIVE_INFINITY;
      const expiresAt = askedAt + lastsMs;
      this.current = { token, expiresAt, renewAt: expiresAt - Math.min(RENEW_BEFORE_MS, lastsMs / 2) };
      return token;
    }
    const said = `The token endpoint ${this.url.host} refused the login. Check "oauth2".`;
    throw new ConnectionError(
      "password",
      `${said} It answered ${[...refusals].join(", and ")}`,
      AFTER_REFUSED_LOGIN_MS,
    );
  }
}
