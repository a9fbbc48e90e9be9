/** What the sessions of a server and of a client have in common. */
import { type ConnectorContext, type Link, type Session, stringifyJson, type Writer } from "../../engine/kit/run.ts";
import type { Send } from "./frames.ts";
import { Peer } from "./peer.ts";
import { PeerReader, type Sender } from "./reader.ts";
import type { WebSocketSettings, WebSocketSinkSettings } from "./settings.ts";

/** A change of any other setting needs a new handshake. */
const CHANGE_IN_PLACE: ReadonlySet<string> = new Set<keyof WebSocketSettings>([
  "format",
  "encoding",
  "withoutPeer",
  "maxPeers",
  "maxLag",
  "reconnect",
  "retries",
  "keepAlive",
  "keepAliveMessage",
  "connectTimeout",
  "writeTimeout",
]);

function handshakeOf(settings: WebSocketSettings): string {
  return stringifyJson(Object.entries(settings).filter(([name]) => !CHANGE_IN_PLACE.has(name)));
}

export abstract class WebSocketSession
  implements Session<WebSocketSinkSettings, Sender>, Writer<WebSocketSinkSettings>
{
  readonly reader: PeerReader;
  readonly writer = this;
  /** By name, until they have closed. */
  protected readonly peers = new Map<string, Peer>();

  constructor(settings: WebSocketSettings, context: ConnectorContext, link: Link<Sender>) {
    this.reader = new PeerReader(settings, context, link);
  }

  get settings(): WebSocketSettings {
    return this.reader.settings;
  }

  get context(): ConnectorContext {
    return this.reader.context;
  }

  abstract send(send: Send): void;

  suspend(): void {
    this.reader.suspend();
  }

  /** Returns whether it can go on with these settings. */
  adopt(settings: WebSocketSettings, context: ConnectorContext, link: Link<Sender>): boolean {
    if (handshakeOf(settings) !== handshakeOf(this.settings)) return false;
    this.reader.adopt(settings, context, link);
    for (const peer of this.peers.values()) peer.retime();
    return true;
  }

  async close(): Promise<void> {
    this.reader.close();
    await Promise.all([...this.peers.values()].map((peer) => peer.goAway()));
  }

  /** The peer that the message came from, if that is one of this node's, in this session or an earlier one. */
  protected senderOf({ message: { envelope } }: Send): Peer | undefined {
    if (!(envelope instanceof Peer)) return undefined;
    const { agent, node } = envelope.reader.context;
    return agent === this.context.agent && node === this.context.node ? envelope : undefined;
  }
}
