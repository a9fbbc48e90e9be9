import { checkHeaderNames, errorAt, type Finding, isSecretName, warningAt } from "../../engine/kit/spec.ts";
import { fixedOrigin, isAbsolute } from "./address.ts";
import { holdsSecret } from "./checks.ts";
import { checkPagePaths } from "./page-paths.ts";
import type { HttpSettings } from "./settings.ts";
import type { HttpSinkSettings } from "./sink-settings.ts";

type Connection = Partial<HttpSettings>;
type Sink = Partial<HttpSinkSettings>;

function* checkTarget({ url = "" }: Sink, connection: Connection): Iterable<Finding> {
  const base = connection.secretUrl ?? connection.url;
  const origin = fixedOrigin(url);
  if (origin?.password || holdsSecret(url)) {
    yield errorAt("url", "A secret does not belong in a sink.", 'Put this URL in the connection\'s "secretUrl".');
  } else if (base !== undefined) {
    if (!isAbsolute(url)) return;
    yield errorAt(
      "url",
      "This connection sends only to its own URL.",
      "Write just the path, or use another connection.",
    );
  } else if (!origin && /^(https?:\/\/.*)?\{\{/i.test(url)) {
    const message = "A message chooses the server, which can be one inside your network.";
    yield warningAt("url", message, "Use a fixed host, unless you trust every sender.");
  } else if (!origin) {
    yield errorAt("url", "The request has no server to go to.", 'Write a whole URL, or set the connection\'s "url".');
  }
}

/** API references write a value in a URL as `:id` or `{id}`. */
function* checkPlaceholder({ url = "" }: Sink): Iterable<Finding> {
  const [path = "", ...query] = url.replace(/\{\{.*?\}\}+/gs, "-").split("?");
  const found =
    /(?<=^|\/):([a-z_]\w*)(?=\/|$)|(?<![$#])\{([a-z_]\w*)\}/i.exec(path) ??
    /(?<==)\{([a-z_]\w*)\}(?=&|$)/i.exec(query.join("?"));
  // Other checks report a name of the language's own.
  if (!found || /^\{(data|headers|vars|raw|payload)\}$/.test(found[0])) return;
  yield warningAt(
    "url",
    `${found[0]} is sent as it is written.`,
    `Write {{ data.${found[1] ?? found[2]} }} for a value.`,
  );
}

export function checkSink(sink: Sink, connection: Connection, hasWebhook: boolean, hasBody: boolean): Finding[] {
  const findings = [...checkHeaderNames(sink.headers)];
  if (sink.action === "reply") {
    if (connection.listen === undefined) {
      findings.push(
        errorAt("action", "This connection does not receive webhooks.", "Choose the connection that listens."),
      );
    } else if (!hasWebhook) {
      findings.push(warningAt("action", "No webhook reaches this sink.", "Wire it from the connection's main port."));
    }
    return findings;
  }
  if (connection.listen !== undefined) {
    const fix = 'Set "action" to "reply", or send through a second http connection.';
    return [...findings, errorAt("action", "A connection that listens sends no requests.", fix)];
  }
  if (sink.form === true && sink.multipart === true) {
    findings.push(errorAt("form", "Two kinds of form are set.", 'Keep "form" or "multipart".'));
  }
  if (hasBody && /^(GET|HEAD|OPTIONS)$/.test(sink.method ?? "")) {
    const fix = 'Put its values in "query", or set "method" to "POST".';
    findings.push(warningAt("body", `${sink.method} sends no body, so this is left out.`, fix));
  }
  if (sink.nextPage === undefined && (sink.pageItems ?? sink.pageParameter) !== undefined) {
    findings.push(errorAt("nextPage", "Only the first page would be fetched.", 'Set "nextPage".'));
  }
  for (const map of ["headers", "query"] as const) {
    for (const [name, value] of Object.entries(sink[map] ?? {})) {
      if (!isSecretName(name) || String(value).includes("{{")) continue;
      const fix = `Put it in the connection's "${map === "query" ? "secretUrl" : map}".`;
      findings.push({ setting: [map, name], message: "A secret does not belong in a sink.", fix });
    }
  }
  return [...findings, ...checkTarget(sink, connection), ...checkPlaceholder(sink), ...checkPagePaths(sink)];
}
