import { checkSharing, connectionSpec, formatListen, hostOf, touchesOfUrl } from "../../engine/kit/spec.ts";
import { fixedOrigin } from "./address.ts";
import { checkConnection } from "./checks.ts";
import { checkRequestHeader, checkResponseHeader } from "./header-checks.ts";
import { HELP } from "./help.ts";
import { settings } from "./settings.ts";
import { checkSink } from "./sink-checks.ts";
import { hasContent, sinkSettings } from "./sink-settings.ts";

import { tasks } from "./tasks.ts";

function contentTypeIn(headers: Readonly<Record<string, unknown>> = {}): string | undefined {
  const name = Object.keys(headers).findLast((header) => header.toLowerCase() === "content-type");
  return name && `${headers[name]}`;
}

function shortHost(url: string): string {
  return hostOf(url).replace(/^https:/i.test(url) ? /:443$/ : /:80$/, "");
}

export const spec = connectionSpec({
  type: "http",
  title: "HTTP",
  summary: "Receives webhooks or sends HTTP requests.",
  help: HELP,
  icon: "globe",
  keywords: ["webhook", "request", "rest", "api", "slack", "github", "stripe", "oauth", "fetch", "https"],
  settings,
  initial: { format: "auto" },
  source: {
    ports: [{ name: "main", description: "Each request that passed the checks." }],
    headers: {
      method: "Such as `POST`.",
      path: "The path, without the query.",
      route: "The entry of `path` that it matched.",
      params: "What each `:name`, and `*`, matched.",
      query: "The query's parameters. A repeated one is a list.",
      peer: "The caller's address.",
      "content-type":
        "And the request's other headers, in lower case. Left out are credentials, cookies, tokens and signatures, and names that could affect another connection's routing: `error`, `topic`, `room`, and any with an underscore.",
    },
    subject: ["method", "path"],
    headerNames: "lower-case",
    redelivery: "The caller gets no 200. Whether it calls again is up to the caller.",
  },
  declaresContent: true,
  readsNoContent: ({ methods }) => Array.isArray(methods) && methods.every((one) => /^(GET|HEAD|DELETE)$/.test(one)),
  checkHeader: checkRequestHeader,
  sink: {
    checkHeader: checkResponseHeader,
    settings: sinkSettings,
    initial: ({ listen }) => (listen === undefined ? {} : { action: "reply" }),
    contentType: (sink, connection) => contentTypeIn(connection.headers) ?? contentTypeIn(sink.headers),
    answers: ({ action }) => (action === "reply" ? false : undefined),
    sendsBody: ({ action, method = "POST" }, hasBody) => action === "reply" || hasContent(method, hasBody),
    confirmed: "A request: the server has answered with 2xx. A reply: it has been handed to the system for sending.",
    describe({ action, status = 200, method = "POST", url }, connection) {
      if (action === "reply") return `reply ${status}`;
      const base = connection.url === undefined ? "" : shortHost(connection.url);
      const own = url?.replace(/\/\/[^/]*@/, "//").replace(/\?.*/, "") ?? "";
      const hasPath = /\/\/[^/]*\/[^?#]/.test(connection.url ?? "");
      // A connection's own path is left out, since a hook's secret is often in it.
      return `${method} ${own.startsWith("/") && base ? `${base}${hasPath ? "/…" : ""}${own}` : own || base}`.trim();
    },
    check: (sink, { connection, sources, body }) => checkSink(sink, connection, sources.length > 0, body !== undefined),
    touches({ action, url = "" }, connection, environment) {
      if (action === "reply" || (connection.listen ?? connection.secretUrl ?? connection.url) !== undefined) return [];
      return touchesOfUrl(fixedOrigin(url)?.href, connection.proxy, environment);
    },
  },
  tasks,
  examples: [
    {
      title: "GitHub pushes to a chat hook",
      nodes: {
        github: { type: "http", listen: 8080, format: "json", signature: "github", signingSecret: "${GITHUB_SECRET}" },
        chat: { type: "http", secretUrl: "${CHAT_HOOK_URL}", format: "json" },
        pushes: { type: "guard", from: ["github"], when: { 'headers["x-github-event"]': "push" } },
        tell: { type: "sink", from: ["pushes"], connection: "chat", body: { text: "Pushed to {{ data.ref }}" } },
      },
    },
    {
      title: "Fetch every page from an API with OAuth2",
      nodes: {
        hourly: { type: "timer", every: "1h" },
        api: {
          type: "http",
          url: "https://api.example.com/v1",
          oauth2: { tokenUrl: "https://login.example.com/token", clientId: "reports", clientSecret: "${API_SECRET}" },
        },
        list: {
          type: "sink",
          from: ["hourly"],
          connection: "api",
          method: "GET",
          url: "/orders",
          nextPage: "data.next",
          pageItems: "data.results",
        },
        screen: { type: "stdio" },
        show: { type: "sink", from: ["list"], connection: "screen" },
      },
    },
    {
      title: "Answer a caller with what an API says",
      nodes: {
        web: { type: "http", listen: 8080, path: "/orders/:id", methods: ["GET"], format: "json" },
        api: { type: "http", url: "https://api.example.com/v1", bearerToken: "${API_TOKEN}" },
        ask: { type: "sink", from: ["web"], connection: "api", method: "GET", url: "/orders/{{ headers.params.id }}" },
        answer: { type: "sink", from: ["ask"], connection: "web", action: "reply" },
      },
    },
  ],
  describe({ listen, path, url, secretUrl }) {
    if (listen !== undefined) return `listen on ${formatListen(listen)}${typeof path === "string" ? path : ""}`;
    if (secretUrl !== undefined) return "a secret URL";
    return url === undefined ? "requests" : hostOf(url);
  },
  check: checkConnection,
  checkTogether: checkSharing,
  watch: ({ listen }) =>
    listen === undefined
      ? undefined
      : {
          reads: true,
          onlyReads: true,
          note: "Callers get 503 at once, so a real sender knows that nothing was handled.",
        },
  touches({ listen, url, secretUrl, oauth2, proxy }, _context, environment) {
    if (listen !== undefined) return [{ action: "listen", target: formatListen(listen) }];
    const servers = [secretUrl ?? url, oauth2?.tokenUrl].filter((server) => server !== undefined);
    return servers.flatMap((server) => touchesOfUrl(server, proxy, environment));
  },
  replicaHazard({ listen, oauth2 }) {
    if (listen !== undefined) return "Replicas on one host cannot share the port. Put them behind a load balancer.";
    return oauth2?.refreshToken && "Where a refresh token works only once, replicas log each other out.";
  },
});
