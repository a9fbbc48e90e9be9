import { PORT_TLS, routesOf, type Task } from "../../engine/kit/spec.ts";
import type { HttpSettings } from "./settings.ts";

/** Slack answers only "ok", which is of no use to a caller. */
const SLACK_RECEIPT = "vars.slack";

type Webhook = Partial<HttpSettings>;

/** The settings of a new webhook: the port of the newest one, with a path that is free there. */
function besideOthers(others: readonly Webhook[]): Webhook {
  const webhooks = others.filter(({ listen }) => listen !== undefined);
  const newest = webhooks.at(-1);
  if (!newest) return { listen: 8080 };
  const taken = new Set(webhooks.flatMap(routesOf));
  let count = webhooks.length + 1;
  while (taken.has(`/webhook-${count}`)) count++;
  return {
    ...Object.fromEntries(["listen" as const, ...PORT_TLS].map((key) => [key, newest[key]])),
    path: `/webhook-${count}`,
  };
}

export const tasks: readonly Task[] = [
  {
    title: "Webhook",
    summary: "Receives HTTP requests on a port.",
    keywords: ["http in", "endpoint", "listen", "server", "post", "trigger", "rest api"],
    icon: "webhook",
    use: "most",
    name: "webhook",
    settings: besideOthers,
    first: "listen",
  },
  {
    title: "Poll an API",
    summary: "Fetches a URL at an interval.",
    keywords: ["http request", "get", "fetch", "scrape", "rest", "periodic", "trigger"],
    icon: "refresh-cw",
    use: "most",
    name: "fetch",
    before: { poll: { type: "timer", every: "10s" } },
    // The next poll is the retry.
    settings: { retries: 0 },
    sink: { method: "GET" },
    first: "url",
  },
  {
    title: "Answer the caller",
    summary: "Sends the response to a webhook's request.",
    keywords: ["http response", "http out", "respond", "respond to webhook", "reply", "return", "status code"],
    icon: "reply",
    use: "most",
    name: "answer",
    sink: { action: "reply", body: '{"ok": true}' },
    sinkOnError: { status: 500, body: '{"ok": false}' },
    sinkAfterAnswer: (into) => (into === SLACK_RECEIPT ? {} : { body: `{{ ${into} }}` }),
    answers: ({ listen }) => listen !== undefined,
    unanswered: "an empty 200",
    first: "sink.body",
  },
  {
    title: "HTTP request",
    summary: "Calls a URL, and passes its response on.",
    keywords: ["get", "post", "put", "delete", "fetch", "curl", "rest", "api", "call", "download"],
    use: "most",
    name: "request",
    forCaller: { retries: 0 },
    sink: { method: "GET" },
    first: "sink.url",
  },
  {
    title: "Post to a URL",
    summary: "Sends the message's data as an HTTP POST.",
    keywords: ["http request", "forward", "outgoing webhook", "upload", "api"],
    use: "rare",
    name: "post",
    sink: { method: "POST" },
    first: "url",
  },
  {
    title: "Post to Slack",
    summary: "Sends text to an incoming webhook of Slack or Mattermost.",
    keywords: ["chat", "notify", "alert", "message", "mattermost"],
    icon: "messages-square",
    use: "rare",
    name: "slack",
    settings: { secretUrl: "${SLACK_WEBHOOK_URL}" },
    sink: { body: '{"text": "{{ data }}"}', escapeMarkup: true, into: SLACK_RECEIPT },
    first: "secretUrl",
  },
];
