import {
  checkFraming,
  checkKeyPair,
  errorAt,
  type Finding,
  hasVariable,
  type SinkContext,
  type Written,
} from "../../engine/kit/spec.ts";
import { ADDRESS_FIX, parseAddress } from "./address.ts";
import type { settings, sinkSettings } from "./settings.ts";

function checkAddress({ listen, connect, cert, key }: Written<typeof settings>): Finding[] {
  if (listen !== undefined && connect !== undefined) {
    return [errorAt("connect", "A socket cannot both listen and connect.", 'Remove "listen" or "connect".')];
  }
  const [setting, text] = listen === undefined ? ["connect", connect] : ["listen", listen];
  if (text === undefined) return [errorAt("listen", "The socket has no address.", 'Set "listen" or "connect".')];
  if (hasVariable(text)) return [];
  const address = parseAddress(text);
  if (!address) return [errorAt(setting, `${JSON.stringify(text)} is not a socket address.`, ADDRESS_FIX)];
  if (setting === "connect" && address.scheme !== "unix" && address.port === 0) {
    return [errorAt(setting, "There is no port 0 to connect to.", "Give the server's port.")];
  }
  if (setting === "listen" && address.scheme === "tls" && cert === undefined && key === undefined) {
    return [errorAt("cert", "A TLS server needs a certificate.", 'Set "cert" and "key".')];
  }
  return [];
}

export function checkSocket(written: Written<typeof settings>): Finding[] {
  return [...checkAddress(written), ...checkFraming(written), ...checkKeyPair(written)];
}

export function checkSink(
  { action, peer }: Written<typeof sinkSettings>,
  { connection }: SinkContext<typeof settings>,
): Finding[] {
  const scheme = /^\w+(?=:)/.exec(connection.listen ?? connection.connect ?? "")?.[0];
  const listens = connection.listen !== undefined;
  if (scheme === "udp" && (action === "close" || action === "starttls" || action === "request")) {
    return [errorAt("action", `UDP has no "${action}".`, 'Use "send" or "reply", or a tcp:// address.')];
  }
  if (scheme === "udp" && listens && action === "send" && peer === undefined) {
    return [errorAt("action", "A UDP server has no connections to send to.", 'Use "reply", or set "peer".')];
  }
  if (action === "starttls" && scheme === "tls") {
    return [errorAt("action", "The connection is TLS from the start.", "Use a tcp:// address, or remove this sink.")];
  }
  if (action === "starttls" && listens && connection.cert === undefined) {
    return [errorAt("action", "A server needs a certificate for TLS.", 'Set "cert" and "key" on the connection.')];
  }
  return [];
}
