import { STATUS_CODES } from "node:http";
import {
  ConnectionError,
  type Format,
  kindOfType,
  type Link,
  type Log,
  looksSecret,
  Message,
  messageOf,
  type Outgoing,
  parseHttpUrl,
  RecentMap,
  retryAfter,
  SendError,
  statusError,
  type Writer,
  wireHeaders,
} from "../../engine/kit/run.ts";
import { contentOf, declaredIn } from "./content.ts";
import { messageHeaders } from "./dropped-headers.ts";
import { type Answer, type Client, NoAnswer, onlyReads, type Request } from "./exchange.ts";
import { AFTER_REFUSED_LOGIN_MS, baseOf, loginOf } from "./login.ts";
import type { Tokens } from "./oauth2.ts";
import { Pages } from "./pages.ts";
import { followRedirects, type RedirectRules } from "./redirects.ts";
import type { HttpSettings } from "./settings.ts";
import { type HttpSinkSettings, hasContent } from "./sink-settings.ts";
import { isBelow, targetOf } from "./target.ts";

type Send = Outgoing<HttpSinkSettings>;

const EXCERPT = 200;

/** JSON is decoded in any format, and XML where the flow asks for it. */
function answerMessage({ status, headers, body }: Answer, own: Format, sent: Format): Message {
  const label = declaredIn(headers) ?? { mediaType: "" };
  const kind = body.length > 0 && kindOfType(label.mediaType);
  const format = own === "auto" || own === "bytes" ? own : kind === "json" || kind === sent ? kind : "raw";
  return Message.received(body, format, { ...messageHeaders(headers), status }, undefined, {
    ...label,
    mayBeJson: format === "raw",
  });
}

export class RequestWriter implements Writer<HttpSinkSettings> {
  readonly window: number;
  private readonly base: URL | undefined;
  /** Where the connection names no server: those that have answered. */
  private readonly answered = new RecentMap<true>(1000);
  private readonly login: Record<string, string>;
  /** From the connection's `headers`. */
  private readonly contentType: string | undefined;
  private readonly secretQuery: RedirectRules["secretQuery"];

  constructor(
    private readonly settings: HttpSettings,
    private readonly client: Client,
    private readonly tokens: Tokens | undefined,
    private readonly link: Link<never>,
    private readonly log: Log,
  ) {
    this.window = settings.concurrency;
    this.base = baseOf(settings);
    const { "content-type": contentType, ...login } = this.base ? loginOf(settings, this.base) : {};
    this.login = login;
    this.contentType = contentType;
    const query = [...(this.base?.searchParams ?? [])];
    this.secretQuery = query.filter(([name]) => settings.secretUrl !== undefined || looksSecret(name));
  }

  send(outgoing: Send): void {
    const request = this.requestOf(outgoing);
    const { nextPage } = outgoing.settings;
    const answered = nextPage === undefined ? this.ask(outgoing, request) : this.askForPages(outgoing, request);
    answered.then(
      (answer) => (answer instanceof Message ? outgoing.confirm(answer) : this.onAnswer(outgoing, request, answer)),
      (error: unknown) => this.onError(outgoing, request, error),
    );
  }

  destinationOf({ settings: { url = "" } }: Send): string {
    return (this.base ? undefined : parseHttpUrl(url)?.origin) ?? "";
  }

  ping({ settings: { url = "" } }: Send): Promise<unknown> {
    return this.client.ping(this.base ?? new URL(url));
  }

  private ask({ settings: { redirects, anyStatus } }: Send, request: Request): Promise<Answer> {
    const rules = { scope: redirects ?? (anyStatus ? "server" : "any"), secretQuery: this.secretQuery } as const;
    return followRedirects(request, rules, (step) => this.loggedIn(step));
  }

  /** Gives the pages as one message, or else the first answer that is not a page. */
  private async askForPages(outgoing: Send, first: Request): Promise<Answer | Message> {
    const { format, maxBytes } = this.settings;
    const pages = Pages.of(outgoing, first);
    for (;;) {
      const answer = await this.ask(outgoing, pages.request).catch((error: unknown) => {
        pages.keepFor(outgoing);
        throw error;
      });
      if (answer.incomplete || answer.status >= 300) {
        pages.keepFor(outgoing);
        return answer;
      }
      const whole = pages.add(answerMessage(answer, format, outgoing.format), answer.request.url, this.base, maxBytes);
      if (whole) return whole;
    }
  }

  private getsLogin({ party, url }: Request): boolean {
    return party === "own" && this.base !== undefined && isBelow(this.base, url);
  }

  private async loggedIn(request: Request, isRenewed = false): Promise<Answer> {
    if (!this.getsLogin(request)) return this.client.exchange(request);
    const token = this.tokens && (await this.tokens.get(this.client));
    const headers = { ...request.headers, ...this.login, ...(token && { authorization: `Bearer ${token}` }) };
    const answer = await this.client.exchange({ ...request, headers });
    if (!token || answer.status !== 401) return answer;
    this.tokens?.forget(token);
    return isRenewed ? answer : this.loggedIn(request, true);
  }

  private requestOf(outgoing: Send): Request {
    const { action, method, url, query, headers } = outgoing.settings;
    if (action === "reply") throw new Error("This connection does not receive webhooks, so it cannot reply.");
    const { "content-type": sinkType, ...own } = wireHeaders(headers);
    const type = this.contentType ?? sinkType;
    const content = hasContent(method, outgoing.hasBody) ? contentOf(outgoing, type) : undefined;
    return {
      method,
      url: targetOf(this.base, url, query),
      party: "own",
      headers: { "user-agent": "Swarmwire", ...(content?.headers ?? (type && { "content-type": type })), ...own },
      body: content?.body,
    };
  }

  private onError(outgoing: Send, { method, url }: Request, error: unknown): void {
    const said = `${method} to ${url.host} failed. ${messageOf(error)}`;
    if (error instanceof ConnectionError) this.link.lost(error);
    else if (error instanceof SendError) outgoing.fail(new SendError(error.problem, said, error.retryAfterMs));
    else if (!(error instanceof NoAnswer)) outgoing.fail(new Error(said));
    else if (this.base && !error.reached) this.link.lost(error.reason);
    else outgoing.fail(new SendError(this.problemOf(error, url), said));
  }

  private problemOf({ reached, reason, mayBeWrong }: NoAnswer, url: URL): SendError["problem"] {
    if (reached) return reason.diagnosis === "timeout" ? "unavailable" : "hangUp";
    // A message may name the host. One that has never been seen, and has no name or certificate, is a mistake.
    return mayBeWrong && !this.answered.get(url.origin) ? "serverError" : "unavailable";
  }

  private onAnswer(outgoing: Send, request: Request, answer: Answer): void {
    const { status, headers } = answer;
    if (!this.base) this.answered.set(request.url.origin, true);
    if (outgoing.settings.anyStatus || answer.accepted || (status >= 200 && status < 300)) {
      if (answer.incomplete) this.onIncomplete(outgoing, request, answer, answer.incomplete);
      else outgoing.confirm(answerMessage(answer, this.settings.format, outgoing.format));
      return;
    }
    const said = `${answer.request.url.host} answered ${status} ${STATUS_CODES[status] ?? ""}`.trim();
    const hasLogin = this.tokens !== undefined || Object.keys(this.login).some(looksSecret);
    if (status === 401 && hasLogin && this.getsLogin(answer.request)) {
      this.link.lost(new ConnectionError("password", `${said}. Check the connection's login.`, AFTER_REFUSED_LOGIN_MS));
    } else if (answer.unfollowed) {
      outgoing.fail(new Error(`${said}. ${answer.unfollowed} Check the login, or use the final URL.`));
    } else {
      const text = `${said}.${this.redirectOf(request, answer, hasLogin, outgoing.settings.nextPage !== undefined)}${this.excerpt(answer)}`;
      outgoing.fail(statusError(status, text, retryAfter(headers["retry-after"])));
    }
  }

  /** For an error: where a redirect or a next page had led, if one had, and whether that cost the request its login. */
  private redirectOf(first: Request, { request, status }: Answer, hasLogin: boolean, isPaged: boolean): string {
    const { origin, pathname } = request.url;
    if (origin === first.url.origin && pathname === first.url.pathname) return "";
    const isOwn = origin === first.url.origin;
    const place = !isOwn ? origin : this.settings.secretUrl === undefined ? pathname : "another path";
    const said = isPaged ? ` That was at ${place}.` : ` The request was redirected to ${place}.`;
    if (!hasLogin || this.getsLogin(request) || ![401, 403, 404].includes(status)) return said;
    const fix = isOwn
      ? "Change that URL to the new one, or shorten it to a path that both are below"
      : "Use the final URL";
    return `${said} The login was not sent there, since it goes only below the connection's URL. ${fix}.`;
  }

  /** A read is worth nothing without its response. Any other request has had its effect, and must not have it twice. */
  private onIncomplete(outgoing: Send, request: Request, { status }: Answer, cause: Error): void {
    if (onlyReads(request)) {
      this.onError(outgoing, request, cause);
      return;
    }
    const said = `${request.url.host} accepted the ${request.method} with ${status}, but its response is missing. ${cause.message}`;
    if (outgoing.wantsAnswer) outgoing.fail(new Error(said));
    else {
      this.log.warn(said);
      outgoing.confirm();
    }
  }

  /** Servers say why in the body. They often quote the path too, so one that could quote a secret URL is left out. */
  private excerpt({ body, request }: Answer): string {
    // A key that the sink took from the message is known to nothing else that hides secrets.
    const keys = Object.entries(request.headers).filter(([name, value]) => looksSecret(name) && `${value}`.length > 4);
    const text = keys
      .map(([, value]) => `${value}`.replace(/^(Bearer|Basic|Token) /i, ""))
      .reduce((said, key) => said.replaceAll(key, "***"), body.toString("utf8", 0, EXCERPT + 1))
      .replace(/[\p{C}\s]+/gu, " ")
      .trim();
    const isRisky = this.settings.secretUrl !== undefined && !/^[a-z_ ]*$/i.test(text);
    // A cut could end inside a secret, which would then not be recognised and hidden.
    const whole = body.length > EXCERPT ? text.replace(/[^\s"',<>]*$/, "…") : text;
    return text === "" || isRisky ? "" : ` It said: ${whole}`;
  }
}
