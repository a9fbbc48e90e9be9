import {
  type Body,
  ConnectionError,
  type ConnectorContext,
  type DialLimits,
  type Framer,
  framesText,
  isCountedSyslog,
  lineFormatOf,
  loadFramer,
  loadTls,
  milliseconds,
  type Outgoing,
  refuseWrongKey,
  type TlsMaterial,
} from "../../engine/kit/run.ts";
import { ADDRESS_FIX, type Address, parseAddress } from "./address.ts";
import type { SocketSettings, SocketSinkSettings } from "./settings.ts";

export type Send = Outgoing<SocketSinkSettings>;

/** A connection's settings, resolved for one session. */
export interface Endpoint {
  settings: SocketSettings;
  context: ConnectorContext;
  address: Address;
  framer: Framer;
  tls: TlsMaterial;
  limits: DialLimits;
}

/** The system silently truncates a longer path. */
const MAX_SOCKET_PATH = process.platform === "linux" ? 107 : 103;

function resolveAddress(text: string, context: ConnectorContext): Address {
  const address = parseAddress(text);
  if (!address) throw new ConnectionError("settings", `"${text}" is not a socket address. ${ADDRESS_FIX}`);
  if (address.scheme !== "unix") return address;
  const path = context.path(address.path);
  if (process.platform !== "win32" && Buffer.byteLength(path) > MAX_SOCKET_PATH) {
    throw new ConnectionError("settings", `${path} is over ${MAX_SOCKET_PATH} bytes long. Use a shorter path.`);
  }
  return { scheme: "unix", path };
}

export async function prepare(
  settings: SocketSettings,
  context: ConnectorContext,
  signal: AbortSignal,
): Promise<Endpoint> {
  const address = resolveAddress(settings.listen ?? settings.connect ?? "", context);
  const tls = refuseWrongKey(await loadTls(settings, context));
  const framer = await loadFramer(settings.framing, settings.maxBytes);
  return { settings, context, address, framer, tls, limits: { ms: milliseconds(settings.connectTimeout), signal } };
}

export function frameOf(send: Send, { framer, settings, address }: Endpoint): Body {
  // A syslog datagram has no count (RFC 5426).
  if (!send.settings.framed || (settings.framing === "syslog" && address.scheme === "udp")) return send.body;
  // Compressed bytes could hold the end of a frame.
  const isUnsafe = send.declared?.decompress && settings.framing !== "close" && framesText(settings.framing);
  return framer.frame(isUnsafe ? send.plainBody : send.body, lineFormatOf(send));
}

const toldOfSyslog = new WeakSet<ConnectorContext>();

/** Counted syslog has no line ends, so read as lines it would seem that nothing comes. */
export function noticeSyslog(firstBytes: Buffer, { settings, context }: Endpoint): void {
  if (settings.framing !== "line" || toldOfSyslog.has(context) || !isCountedSyslog(firstBytes)) return;
  toldOfSyslog.add(context);
  context.log.warn('Set "framing" to "syslog": a peer seems to send octet-counted syslog, which has no line ends.');
}

/** A send that is waiting for its write to a peer to finish. */
export interface PendingWrite {
  confirm(): void;
  fail?(error: Error): void;
}
