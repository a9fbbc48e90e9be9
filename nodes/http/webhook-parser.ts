/** Checks a webhook request, and makes its message. */

import type { IncomingMessage } from "node:http";
import {
  CallerLog,
  charsetNamed,
  decodeQuery,
  type Fields,
  hasToken,
  type Log,
  Message,
  matchRoute,
  routesOf,
  splitUrl,
} from "../../engine/kit/run.ts";
import { isCrossSite, isSigned } from "./authentication.ts";
import type { Call } from "./call.ts";
import { BodyError, declaredIn, decompress, readBody, tooLarge } from "./content.ts";
import { corsHeaders, isPreflight, preflightHeaders } from "./cors.ts";
import { credentialHeaders, messageHeaders } from "./dropped-headers.ts";
import { eventIdOf } from "./event-id.ts";
import { isSlackCertificateCheck, metaHandshake, slackChallenge } from "./handshakes.ts";
import type { HttpSettings } from "./settings.ts";

export class WebhookParser {
  private readonly routes: string[];
  private readonly hidden: ReadonlySet<string>;
  private readonly log: CallerLog;

  constructor(
    private readonly settings: HttpSettings,
    log: Log,
  ) {
    this.log = new CallerLog(log);
    this.routes = routesOf(settings);
    this.hidden = credentialHeaders(settings);
  }

  /** The checks that need no body. Gives the message's headers, or else has answered the call. */
  admit(request: IncomingMessage, call: Call): Fields | undefined {
    const { methods, token, signature, cors, maxBytes } = this.settings;
    const { path, search } = splitUrl(request.url);
    const query = new URLSearchParams(search);
    const isHead = request.method === "HEAD" && !methods.includes("HEAD");
    const method = methods.find((allowed) => allowed === (isHead ? "GET" : request.method));
    const match = matchRoute(this.routes, path);
    const shared = corsHeaders(this.settings, request.headers.origin);
    if (cors) call.usualHeaders = { vary: "Origin", ...shared };
    // A browser sends no token with a preflight.
    if (cors && isPreflight(request)) {
      if (!shared) return this.refuse(call, 403, 'This origin is not listed in "cors".');
      return void call.answer(204, "", preflightHeaders(this.settings, request));
    }
    const handshake = request.method === "GET" && match ? metaHandshake(this.settings, query) : undefined;
    if (handshake)
      return handshake.status === 200
        ? void call.respond(handshake)
        : this.refuse(call, handshake.status, `${handshake.body}`);
    if (!hasToken(this.settings, request.headers, query)) {
      return this.refuse(call, 401, "The token is missing or wrong.", { "www-authenticate": "Bearer" });
    }
    if (token === undefined && signature === "none" && !shared && isCrossSite(request.headers)) {
      return this.refuse(call, 403, 'Cross-site browser requests need their origin listed in "cors", or a token.');
    }
    if (!match) return this.refuse(call, 404, "No webhook has this path.");
    // Services and monitors check an address with HEAD, and do not sign it.
    if (isHead && (!method || signature !== "none")) return void call.answer(200);
    if (!method) return this.refuse(call, 405, `Use ${methods.join(" or ")}.`, { allow: methods.join(", ") });
    if (Number(request.headers["content-length"]) > maxBytes) return this.refuse(call, 413, tooLarge(maxBytes).message);
    // A proxy or a browser may repeat the whole URL, token and all, in a header of its own.
    const theirs = Object.entries(messageHeaders(request.headers, this.hidden)).filter(
      ([, value]) => token === undefined || !/[?&]token=/.test(String(value)),
    );
    const peer = request.socket.remoteAddress;
    return { ...Object.fromEntries(theirs), method, path, ...match, query: this.queryOf(search), peer };
  }

  private queryOf(search: string): Fields {
    const { token, encoding } = this.settings;
    const query = decodeQuery(Buffer.from(search, "latin1"), encoding && charsetNamed(encoding));
    if (token !== undefined) delete query.token;
    const name = Object.keys(query).find((key) => [query[key]].flat().some((value) => typeof value !== "string"));
    if (name !== undefined) {
      const fault = `The query parameter ${JSON.stringify(name.slice(0, 40))} is not UTF-8 text, so it is bytes.`;
      this.log.warn("query", `${fault} Set "encoding" on this connection, such as "latin1".`);
    }
    return query;
  }

  /** Gives the message, or else the call is over. */
  async read(request: IncomingMessage, call: Call, headers: Fields): Promise<Message | undefined> {
    const { maxBytes, signature, format } = this.settings;
    let body: Buffer;
    try {
      const sent = await readBody(request, maxBytes);
      if (signature === "slack" && isSlackCertificateCheck(sent)) return void call.answer(200);
      if (!isSigned(this.settings, request.headers, sent)) {
        return this.refuse(call, 401, "The signature is missing, wrong or out of date.");
      }
      body = await decompress(sent, request.headers, maxBytes);
    } catch (error) {
      const status = error instanceof BodyError ? error.status : 400;
      return this.refuse(call, status, error instanceof BodyError ? error.message : "The body is incomplete.");
    }
    const challenge = signature === "slack" ? slackChallenge(body) : undefined;
    if (challenge !== undefined) return void call.answer(200, challenge);

    call.eventId = eventIdOf(request, body);
    const message = Message.received(body, format, headers, call, declaredIn(request.headers));
    call.message = format === "json" && body.length === 0 ? message.withData(null) : message;
    return call.message;
  }

  refuse(call: Call, status: number, reason: string, headers?: Record<string, string>): undefined {
    call.answer(status, `${reason}\n`, headers);
    this.log.warn(status, `Refused a request with ${status}. ${reason}`);
  }
}
