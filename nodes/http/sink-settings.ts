import * as z from "zod";
import { field, headerName } from "../../engine/kit/spec.ts";
import { method } from "./settings.ts";

const REQUEST = { action: ["request"] };

const answerPath = z
  .string()
  .regex(/^(data|headers)([.[]|$)/, { error: "Write a path into the response, such as headers.link or data.next." });

export const sinkSettings = z.strictObject({
  action: field(z.enum(["request", "reply"]).default("request"), {
    title: "Action",
    form: { role: "source" },
    description: "Send a `request`, or `reply` to the webhook that the message came from.",
  }),
  method: field(method.default("POST"), {
    title: "Method",
    description: "GET, HEAD and OPTIONS send no body, and DELETE only the sink's own `body`.",
    onlyFor: REQUEST,
  }),
  url: field(z.string().optional(), {
    title: "Path or URL",
    form: { insteadOf: ["url", "secretUrl"] },
    description: "A whole URL, or a path to add to the connection's URL if it has one. `{{ }}` inserts values.",
    placeholder: "https://example.com/{{ data.id }}",
    widget: "template",
    escape: "url",
    address: true,
    onlyFor: REQUEST,
  }),
  status: field(z.int().min(200).max(599).default(200), {
    title: "Status",
    description: "The status of the reply. For 404 when no row was found: `{{ data.rows.length ? 200 : 404 }}`.",
    onlyFor: { action: ["reply"] },
  }),
  query: field(z.record(z.string(), z.unknown()).optional(), {
    title: "Query",
    description: "Parameters to add to the URL. A list repeats its name, and a missing value is left out.",
    section: "Request",
    onlyFor: REQUEST,
  }),
  headers: field(z.record(headerName, z.unknown()).optional(), {
    title: "Headers",
    description: "Headers to send. The message's own are never sent.",
    section: "Request",
  }),
  form: field(z.boolean().default(false), {
    title: "Send as a form",
    description: "Sends an object as `application/x-www-form-urlencoded`.",
    section: "Request",
    onlyFor: REQUEST,
  }),
  multipart: field(z.boolean().default(false), {
    title: "Send as multipart",
    description: "Sends an object as `multipart/form-data`. A field with `filename` and `content` is a file.",
    section: "Request",
    onlyFor: REQUEST,
  }),
  redirects: field(z.enum(["any", "server", "none"]).optional(), {
    title: "Follow redirects",
    description: "To `any` server, within the same `server`, or `none`. Default: `any`, or `server` with `anyStatus`.",
    section: "Request",
    onlyFor: REQUEST,
  }),
  anyStatus: field(z.boolean().default(false), {
    title: "Accept any status",
    description: "Passes every response on, for a guard on `headers.status`. Otherwise only 2xx is a success.",
    section: "Request",
    onlyFor: REQUEST,
  }),
  nextPage: field(answerPath.optional(), {
    title: "Next page",
    description:
      "Where a response has its next link or cursor, such as `headers.link` or `data.next`. Fetches every page.",
    placeholder: "headers.link",
    widget: "path",
    address: true,
    section: "Pages",
    onlyFor: REQUEST,
  }),
  pageItems: field(answerPath.optional(), {
    title: "Items",
    description: "Where a page has its list, such as `data.results`. Default: the page itself.",
    widget: "path",
    section: "Pages",
    onlyFor: REQUEST,
  }),
  pageParameter: field(z.string().min(1).optional(), {
    title: "Cursor parameter",
    description: "Where `nextPage` is a cursor or a number: the query parameter to send it in.",
    section: "Pages",
    onlyFor: REQUEST,
  }),
  maxPages: field(z.int().positive().default(100), {
    title: "Max pages",
    description: "A response with more pages fails.",
    section: "Pages",
    onlyFor: REQUEST,
  }),
});

export type HttpSinkSettings = z.output<typeof sinkSettings>;

/** Whether a request has a body. `hasBody`: its sink has one of its own. */
export function hasContent(method: string, hasBody: boolean): boolean {
  return ["POST", "PUT", "PATCH"].includes(method) || (method === "DELETE" && hasBody);
}
