import {
  checkHeaderNames,
  checkKeyPair,
  checkOrigins,
  checkProxy,
  errorAt,
  type Finding,
  hasVariable,
  isLoopback,
  isSecretEntry,
  parseListen,
  RESERVED_HEADER,
  type SinkContext,
  type Written,
  warningAt,
} from "../../engine/kit/spec.ts";
import { parseServerUrl, URL_FIX } from "./server-url.ts";
import type { settings, sinkSettings } from "./settings.ts";

type Settings = Written<typeof settings>;

const RESERVED = new RegExp(`${RESERVED_HEADER.source}|^sec-websocket-(key|version|extensions|accept)$`, "i");

function* checkServer(written: Settings, listen: string): Iterable<Finding> {
  const { token, origins = [], cert, ca } = written;
  const address = parseListen(listen);
  if (!address && !hasVariable(listen)) {
    const fix = 'Write a port, or "host:port". A path goes in "path".';
    yield errorAt("listen", "This is not an address to listen on.", fix);
  }
  for (const name of ["headers", "proxy", "serverName"] as const) {
    if (written[name] !== undefined) yield errorAt(name, "This setting is for a client.", "Remove it.");
  }
  if (written.confirmByPing) yield errorAt("confirmByPing", "This setting is for a client.", "Remove it.");
  if (written.onConnect !== undefined) {
    const fix = 'To greet each peer, wire the "peer" port to a sink that replies.';
    yield errorAt("onConnect", "This setting is for a client.", fix);
  }
  if (cert === undefined && (ca !== undefined || /^wss:/i.test(listen))) {
    yield errorAt("cert", "A TLS server needs a certificate.", 'Set "cert" and "key".');
  }
  yield* checkOrigins("origins", origins);
  if (token !== undefined || ca !== undefined) return;
  if (address && !isLoopback(address.host)) {
    yield warningAt("listen", "Anyone who can reach this port can connect.", 'Set "token".');
  }
  if (origins.includes("*")) yield warningAt("origins", "Any page that you open can connect.", 'Set "token".');
}

function* checkClient(written: Settings, connect: string): Iterable<Finding> {
  const { path, token, headers = {} } = written;
  const names = new Map(Object.keys(headers).map((name) => [name.toLowerCase(), name]));
  const [protocolHeader, login] = [names.get("sec-websocket-protocol"), names.get("authorization")];
  yield* checkProxy(written.proxy);
  yield* checkHeaderNames(headers, RESERVED);
  if (protocolHeader) {
    yield { setting: ["headers", protocolHeader], message: "This header has a setting.", fix: 'Use "protocols".' };
  }
  if (login && token !== undefined) {
    yield errorAt("token", "Two kinds of authentication are set.", `Keep "token" or the header ${login}.`);
  }
  if (written.origins !== undefined) {
    yield errorAt("origins", "This setting is for a server.", 'To send an origin, add Origin to "headers".');
  }
  if ([path].flat().length > 1 || /[?#]/.test(`${path}`)) {
    yield errorAt("path", "A client has one path, with no query.", 'Write the whole URL in "connect".');
  }
  if (hasVariable(connect)) return;
  const url = parseServerUrl(connect);
  if (!url) yield errorAt("connect", "This is not a WebSocket URL.", URL_FIX);
  else if (connect.includes("{{")) {
    yield errorAt("connect", "A connection's URL cannot contain a template.", "Use a variable, such as ${FEED}.");
  } else if (url.hash)
    yield errorAt("connect", 'A WebSocket URL has no "#".', 'Write it as "%23", or remove that part.');
  else if (url.protocol === "https:") return;
  else if ((written.ca ?? written.cert ?? written.serverName) !== undefined) {
    yield errorAt("connect", "There are TLS settings, but this URL is not encrypted.", 'Use "wss://".');
  } else if (!isLoopback(url.hostname) && (token !== undefined || login || url.password !== "")) {
    yield warningAt("connect", "The credentials are sent unencrypted.", 'Use "wss://".');
  }
}

/** An object's secret fields are found by their names, as a header's are. Nothing else looks inside text. */
function* checkOwnMessages(written: Settings): Iterable<Finding> {
  for (const name of ["onConnect", "keepAliveMessage"] as const) {
    const texts = [written[name]].flat().filter((message) => typeof message === "string");
    const fields = texts.flatMap((text) => [...text.matchAll(/"([\w-]+)"\s*:\s*"([^"]+)"/g)]);
    if (fields.some(([, key = "", value = ""]) => !hasVariable(value) && isSecretEntry(key, value, "query"))) {
      yield warningAt(
        name,
        "This message seems to hold a secret.",
        "Write ${NAME} in its place, and set that variable.",
      );
    }
  }
}

export function checkWebSocket(written: Settings): Finding[] {
  const { listen, connect } = written;
  if (listen !== undefined && connect !== undefined) {
    return [errorAt("connect", "A WebSocket cannot both listen and connect.", 'Remove "listen" or "connect".')];
  }
  const common = [...checkKeyPair(written), ...checkOwnMessages(written)];
  if (connect !== undefined) return [...checkClient(written, connect), ...common];
  if (listen !== undefined) return [...checkServer(written, `${listen}`), ...common];
  return [errorAt("listen", "The WebSocket has no address.", 'Set "listen" or "connect".')];
}

export function checkSink(
  { peer }: Written<typeof sinkSettings>,
  { connection }: SinkContext<typeof settings>,
): Finding[] {
  if (connection.connect !== undefined && peer !== undefined) {
    return [errorAt("peer", "A client has only its server.", 'Remove "peer".')];
  }
  return [];
}
