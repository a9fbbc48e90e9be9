/** The http in and http response nodes. All of an agent's endpoints share one connection, as they shared one port. */
import { matchRoute } from "../../../engine/kit/spec.ts";
import { toText } from "../../../engine/language/values.ts";
import { connectionText, templateText } from "../../text.ts";
import { type Form, Untranslatable } from "../form.ts";
import { ofType } from "../graph.ts";
import { mentions, payloadKind } from "../properties.ts";
import type { Step } from "../step.ts";
import { LOOPBACK_ONLY } from "./login.ts";

const NODE_RED_PORT = 1880;
const REQUEST = {
  method: "{{ headers.method }}",
  path: "{{ headers.path }}",
  query: "{{ headers.query }}",
  params: "{{ headers.params }}",
  ip: "{{ headers.peer }}",
  headers: "{{ headers }}",
};
const NOT_PASSED_ON =
  /\breq\.(?!(?:method|path|query|params|ip|headers|body)\b)|\breq\.headers(?:\.|\[["'])(?:authorization|cookie)/i;

function server(step: Step): string {
  return step.connection("http server", "web", () => ({
    type: "http",
    listen: NODE_RED_PORT,
    format: "json",
    path: [],
    methods: [],
  }));
}

/** A request has one route whatever its method, so a path goes before a wider one that would hide it. */
function withRoute(step: Step, routes: readonly string[], path: string): readonly string[] {
  if (routes.includes(path)) return routes;
  const wider = matchRoute(routes, path)?.route;
  if (wider === undefined) return [...routes, path];
  if (matchRoute([path], wider))
    step.faults.add(`Write its path the same way as ${wider}: both match the same requests.`);
  else step.remarks.add(`A request for its path never goes to ${wider}, whatever its method.`);
  return [path, ...routes];
}

/** The guards form a chain, so that the first endpoint that matches takes a request, and 404 answers the rest. */
function route(step: Step, path: string, method: string): void {
  const name = server(step);
  const connection = step.agent.node(name);
  const rest = step.connection("http 404", "not found", () => ({
    type: "sink",
    from: [name],
    connection: name,
    action: "reply",
    status: 404,
    body: "Not Found",
    format: "raw",
  }));
  const unmatched = step.agent.node(rest);
  step.tail = unmatched.from ?? [];
  const guard = step.pipe({ type: "guard", when: { "headers.method": method, "headers.route": path } });
  if (step.disabled) return;
  unmatched.from = [`${guard}:else`];
  connection.path = withRoute(step, connection.path as string[], connectionText(path));
  connection.methods = [...new Set([...(connection.methods as string[]), method])];
}

export function httpIn(step: Step, form: Form): void {
  const method = form.text("method", "get").toUpperCase();
  const path = form.text("url").replace(/^\/?/, "/");
  const isRaw = form.flag("skipBodyParsing");
  if (form.flag("upload"))
    step.faults.add(
      "It accepts file uploads. Read the fields and files from the connection's data, not msg.req.files.",
    );
  if (/[?+(){}]|\*./.test(path)) step.faults.add("Its path has a pattern other than :name and a trailing *.");
  if (step.leadsTo(mentions(NOT_PASSED_ON)))
    step.faults.add(
      'A later node reads a part of msg.req that is not passed on, such as cookies, files or the login. Use the connection\'s "token" for a login.',
    );
  step.remarks.add(`${LOOPBACK_ONLY} The port is ${NODE_RED_PORT}, Node-RED's default.`);
  route(step, path, method);
  if (method === "GET") {
    step.provide({ req: REQUEST }, { data: "{{ headers.query }}" });
    return;
  }
  const isText = { $not: { 'headers["content-type"]': { matches: "json|urlencoded" } } };
  step.pipe({ type: "set", values: { data: "{{ raw }}" }, when: isRaw ? undefined : isText }, "as text");
  step.provide({ req: { ...REQUEST, body: "{{ data }}" } });
}

/** The headers that a node has of its own, over or under those in `msg.headers`. */
export function headersOf(step: Step, first: Record<string, unknown>, last: Record<string, string>): unknown {
  const fixed = Object.fromEntries(Object.entries(last).map(([name, js]) => [name.toLowerCase(), js]));
  if (!step.isSetUpstream("headers")) {
    const entries = Object.entries({ ...first, ...fixed }).map(([name, js]) => [
      name,
      /^"(?:[^"\\]|\\.)*"$/.test(`${js}`) ? templateText(JSON.parse(`${js}`)) : `{{ ${js} }}`,
    ]);
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }
  const fields = (record: object): string[] =>
    Object.entries(record).map(([name, js]) => `${JSON.stringify(name)}: ${js}`);
  return `{{ { ${[...fields(first), "...vars.headers", ...fields(fixed)].join(", ")} } }}`;
}

export function httpResponse(step: Step, form: Form): void {
  if (!step.comesAfter(ofType("http in")))
    throw new Untranslatable("No http in node leads to it, so there is no request to respond to.");
  step.markControlProperties("cookies");
  const html = '"text/html; charset=utf-8"';
  const kind = payloadKind(step.node, step.session.graph);
  const usual =
    kind === "object" ? {} : { "content-type": kind ? html : `typeof data === "object" ? undefined : ${html}` };
  const headers = form.part("headers");
  const own = Object.keys(headers.fields).map((name) => [name, JSON.stringify(toText(headers.text(name)))]);
  const status =
    form.number("statusCode") ||
    (step.isSetUpstream("statusCode") ? "{{ Number(vars.statusCode) || 200 }}" : undefined);
  step.send(server(step), {
    action: "reply",
    format: "raw",
    status,
    headers: headersOf(step, usual, Object.fromEntries(own)),
  });
}
