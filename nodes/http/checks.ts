import {
  type CheckContext,
  checkHeaderNames,
  checkKeyPair,
  checkOrigins,
  checkProxy,
  errorAt,
  type Finding,
  hasVariable,
  isLoopback,
  isSecretEntry,
  parseHttpUrl,
  parseListen,
  warningAt,
} from "../../engine/kit/spec.ts";
import type { HttpSettings } from "./settings.ts";

type Connection = Partial<HttpSettings>;

const CREDENTIALS = ["bearerToken", "username", "password", "headers", "oauth2"] as const;
const HOOK_URL = /hooks\.slack\.com\/(?!(services\/)?\{\{).|\/api\/webhooks\/(?!\{\{).|\/bot\d+:/i;

export function holdsSecret(url: string): boolean {
  const parameters = [...url.matchAll(/[?&]([\w-]*(?:token|key|secret|sig))=(?!\{\{)([^&#]*)/gi)];
  return HOOK_URL.test(url) || parameters.some(([, name = "", value = ""]) => isSecretEntry(name, value, "query"));
}

function* checkListening(settings: Connection, listen: string | number): Iterable<Finding> {
  const { signature = "none", signingSecret, token } = settings;
  const address = parseListen(listen);
  if ((!address || /^wss?:\//i.test(`${listen}`)) && !hasVariable(String(listen))) {
    yield errorAt("listen", "This is not an address to listen on.", 'Write a port, or "host:port".');
  }
  for (const name of ["url", "secretUrl", "proxy", "serverName", ...CREDENTIALS] as const) {
    if (settings[name] === undefined) continue;
    yield errorAt(name, "A connection that listens sends no requests.", "Move this to a second http connection.");
  }
  if (signature !== "none" && signingSecret === undefined) {
    yield errorAt("signingSecret", "A signature cannot be checked without its secret.", 'Set "signingSecret".');
  }
  if (signature === "none" && signingSecret !== undefined) {
    yield errorAt("signature", "There is a signing secret, but no signature is checked.", 'Choose a "signature".');
  }
  if (signature === "meta" && settings.verifyToken === undefined) {
    yield errorAt("verifyToken", "Meta checks the address with a verify token.", 'Set "verifyToken".');
  }
  if (settings.verifyToken !== undefined && signature !== "meta" && signature !== "github") {
    yield errorAt("signature", "A verify token is for Meta's webhooks.", 'Set "signature" to "meta".');
  }
  yield* checkOrigins("cors", settings.cors);
  if (settings.tokenHeader !== undefined && token === undefined) {
    yield errorAt("token", "There is a token header, but no token to check.", 'Set "token".');
  }
  if (settings.ca !== undefined && settings.cert === undefined) {
    yield errorAt("ca", "Callers' certificates can be checked only over TLS.", 'Set "cert" and "key".');
  }
  if (address && !isLoopback(address.host) && !token && signature === "none" && !settings.ca) {
    yield warningAt("listen", "Anyone who can reach this port can send messages.", 'Set "token" or "signature".');
  }
}

function* checkOauth2({ oauth2, bearerToken, username }: Connection): Iterable<Finding> {
  if (oauth2 === undefined) return;
  const { tokenUrl = "", clientSecret, refreshToken } = oauth2;
  const url = parseHttpUrl(tokenUrl);
  const setting = ["oauth2", "tokenUrl"];
  if ((bearerToken ?? username) !== undefined) {
    yield errorAt(
      "oauth2",
      "Two kinds of authentication are set.",
      'Keep one of "oauth2", "bearerToken" and "username".',
    );
  }
  if ((clientSecret ?? refreshToken) === undefined) {
    yield errorAt("oauth2", "There is nothing to get a token with.", 'Set "clientSecret" or "refreshToken".');
  }
  if (hasVariable(tokenUrl)) return;
  if (!url) yield { setting, message: "This is not an HTTP URL.", fix: 'Start it with "https://".' };
  else if (url.protocol === "http:" && !isLoopback(url.hostname)) {
    yield { ...warningAt("oauth2", "The credentials are sent unencrypted.", 'Use "https://".'), setting };
  }
}

function* checkRoute({ proxy, serverName, url, secretUrl }: Connection): Iterable<Finding> {
  yield* checkProxy(proxy);
  if (serverName === undefined) return;
  if (/^http:/i.test(secretUrl ?? url ?? "http:")) {
    yield errorAt(
      "serverName",
      "A server name is for one server's certificate.",
      'Set a "url" that starts with "https://".',
    );
  } else if (!hasVariable(serverName) && /^[\d.]+$|[:/\s]/.test(serverName)) {
    yield errorAt("serverName", "This is not a host name.", 'Write the name on the certificate, such as "bridge01".');
  }
}

function* checkSending(settings: Connection, reads: boolean): Iterable<Finding> {
  const name = settings.secretUrl === undefined ? "url" : "secretUrl";
  const text = settings[name];
  if (reads) {
    const fix = 'Set "listen" to receive webhooks. The response to a request leaves by the main port of its sink.';
    yield errorAt("listen", "A port is wired, but this connection does not listen.", fix);
  }
  if (settings.token !== undefined) {
    yield errorAt("token", "This token is for webhooks.", 'Set "listen", or use "bearerToken" for requests.');
  }
  for (const other of ["cors", "verifyToken"] as const) {
    if (settings[other] !== undefined)
      yield errorAt(other, "This setting is for webhooks.", 'Set "listen", or remove it.');
  }
  yield* checkOauth2(settings);
  yield* checkRoute(settings);
  if (settings.url !== undefined && settings.secretUrl !== undefined) {
    yield errorAt("url", "Two URLs are set.", 'Keep "url" or "secretUrl".');
  }
  if (settings.bearerToken !== undefined && settings.username !== undefined) {
    yield errorAt("username", "Two kinds of authentication are set.", 'Keep "bearerToken" or "username".');
  }
  if (settings.password !== undefined && settings.username === undefined) {
    yield errorAt("username", "The password has no user name.", 'Set "username".');
  }
  const hasCredentials = [...CREDENTIALS, "cert" as const].some((credential) => settings[credential] !== undefined);
  if (text === undefined) {
    if (hasCredentials) yield errorAt("url", "A login or header must be tied to one server.", 'Set "url".');
    return;
  }
  if (hasVariable(text)) return;
  const url = parseHttpUrl(text);
  if (!url) yield errorAt(name, "This is not an HTTP URL.", 'Start it with "https://" or "http://".');
  else if (text.includes("{{"))
    yield errorAt(
      name,
      "A connection's URL cannot contain a template.",
      'Move the part that has it to the sink\'s "url".',
    );
  else if (url.protocol === "http:" && !isLoopback(url.hostname) && (hasCredentials || url.password !== "")) {
    yield warningAt(name, "The credentials are sent unencrypted.", 'Use "https://".');
  }
}

export function checkConnection(settings: Connection, { reads }: CheckContext): Finding[] {
  const { listen, url } = settings;
  const findings = [
    ...(listen === undefined ? checkSending(settings, reads) : checkListening(settings, listen)),
    ...checkHeaderNames(settings.headers),
    ...checkKeyPair(settings),
  ];
  if (url !== undefined && !hasVariable(url) && holdsSecret(url)) {
    findings.push(warningAt("url", "This URL seems to hold a secret.", 'Move it to "secretUrl".'));
  }
  return findings;
}
