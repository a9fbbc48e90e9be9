/** One request and its answer, over `node:http`. */
import * as http from "node:http";
import * as https from "node:https";
import { ConnectionError, diagnoseSocket, proxyRefusal, systemClock } from "../../engine/kit/run.ts";
import type { Agents, Party } from "./agents.ts";
import { BodyError, decompress, readBody } from "./content.ts";

export interface Request {
  method: string;
  url: URL;
  party: Party;
  headers: Record<string, string>;
  body: Buffer | undefined;
}

export interface Answer {
  /** What it answers, which after a redirect is not what the sink sent. */
  request: Request;
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
  /** Why the body, which is then empty, could not be had. The status still says what became of the request. */
  incomplete?: Error;
  /** It redirected to the result of a request that it had accepted, and that result could not be fetched for now. */
  accepted?: true;
  /** Why this redirect was not followed, or led to no result. */
  unfollowed?: string;
}

/** No answer came. Unless it was `reached`, the server cannot have seen the request. */
export class NoAnswer extends Error {
  constructor(
    readonly reason: ConnectionError,
    readonly reached: boolean,
  ) {
    super(reason.message);
  }

  /** A host with no name or certificate, or that the proxy forbids, may be a mistake rather than down. */
  get mayBeWrong(): boolean {
    return /certificate|permission/.test(this.reason.diagnosis) || this.message.includes("ENOTFOUND");
  }
}

export function onlyReads({ method }: Request): boolean {
  return method === "GET" || method === "HEAD" || method === "OPTIONS";
}

export const NOTHING = Buffer.alloc(0);

function timedOut(): ConnectionError {
  return new ConnectionError("timeout", 'The server did not answer in time. Check it, or raise "timeout".');
}

/** Tinyproxy answers a wrong password with 401. */
function isProxyChallenge({ statusCode, headers }: http.IncomingMessage): boolean {
  return statusCode === 407 || (statusCode === 401 && headers["www-authenticate"] === 'Basic realm="Tinyproxy"');
}

export class Client {
  constructor(
    readonly agents: Agents,
    private readonly base: URL | undefined,
    private readonly timeoutMs: number,
    private readonly maxBytes: number,
  ) {}

  partyOfIssuer(url: URL): Party {
    return url.origin === this.base?.origin ? "own" : "issuer";
  }

  /** Asks about the server as a whole, which by RFC 9110, section 9.3.7, does nothing. Any answer will do. */
  ping({ origin }: URL): Promise<Answer> {
    return this.exchange({ method: "OPTIONS", url: new URL(origin), party: "own", headers: {}, body: undefined }, "*");
  }

  async exchange(sent: Request, path = sent.url.pathname + sent.url.search): Promise<Answer> {
    const { method, url, party, headers, body } = sent;
    if (this.agents.isClosed) throw new ConnectionError("network", "The connection was closed.");
    const isSecure = url.protocol === "https:";
    const proxy = this.agents.proxyOf(url);
    const relay = isSecure ? undefined : proxy;
    const request = (isSecure ? https : http).request(url, {
      method,
      path: relay ? url.origin + (path === "*" ? "" : path) : path,
      headers: { ...headers, ...relay?.headers, ...(body && { "content-length": body.length }) },
      agent: this.agents.agentOf(url, party, proxy),
    });
    let reached = false;
    request.once("socket", (socket) => {
      if (request.reusedSocket || !isSecure) reached = true;
      else socket.once("secureConnect", () => (reached = true));
    });
    let cancel = (): void => {};
    let head: http.IncomingMessage | undefined;
    try {
      return await new Promise<Answer>((resolve, reject) => {
        cancel = systemClock.after(this.timeoutMs, () => reject(timedOut()));
        request.on("error", reject);
        request.once("response", (response) => {
          if (relay && isProxyChallenge(response)) {
            reached = false;
            return reject(proxyRefusal(relay, response.statusCode ?? 0, url.host));
          }
          head = response;
          this.read(sent, response).then(resolve, reject);
        });
        request.end(body);
      });
    } catch (error) {
      request.destroy();
      const cause = error instanceof BodyError ? error : new NoAnswer(diagnoseSocket(error), reached);
      if (!head) throw cause;
      return { request: sent, status: head.statusCode ?? 0, headers: head.headers, body: NOTHING, incomplete: cause };
    } finally {
      cancel();
    }
  }

  private async read(request: Request, response: http.IncomingMessage): Promise<Answer> {
    const { statusCode: status = 0, headers } = response;
    return {
      request,
      status,
      headers,
      body: await decompress(await readBody(response, this.maxBytes), headers, this.maxBytes),
    };
  }
}
