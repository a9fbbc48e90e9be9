import { createServer, type Server, type Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import type { Link, Session, Writer } from "../../engine/kit/run.ts";
import { hostAndPort, peerHasGone, peerNameOf } from "../../engine/kit/run.ts";
import { type Endpoint, frameOf, type PendingWrite, type Send } from "./endpoint.ts";
import { listen, secureServer } from "./listen.ts";
import { Peer, type PeerOwner } from "./peer.ts";
import { SocketReader } from "./reader.ts";
import type { SocketSinkSettings } from "./settings.ts";

/** One send to several peers. It is confirmed once each has taken it or left, unless all have left. */
class Broadcast implements PendingWrite {
  private taken = false;

  constructor(
    readonly send: Send,
    private peers: number,
  ) {}

  confirm(): void {
    this.taken = true;
    this.leave();
  }

  /** Returns whether the send is now without any peer, and still unsent. */
  leave(): boolean {
    if (--this.peers > 0) return false;
    if (this.taken) this.send.confirm();
    return !this.taken;
  }
}

/** Never reused, so that a late reply cannot reach a different peer. */
let unixPeers = 0;

export class SocketServer implements Session<SocketSinkSettings, Peer>, Writer<SocketSinkSettings>, PeerOwner {
  readonly readsAfterClose = false;
  readonly reader: SocketReader;
  readonly writer = this;
  private readonly server: Server;
  private readonly named = new Map<string, Peer>();
  private readonly shakingHands = new Set<Socket>();
  /** Sends for every peer, while there is none. */
  private waiting: Send[] = [];

  constructor(
    private readonly endpoint: Endpoint,
    private readonly link: Link<Peer>,
  ) {
    this.reader = new SocketReader(link, endpoint);
    this.server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => void this.accept(socket));
    this.server.maxConnections = endpoint.settings.maxPeers;
  }

  async open(): Promise<this> {
    const { log } = this.endpoint.context;
    await listen(this.server, this.endpoint);
    // Such as too many open files: the peers that are connected can continue.
    this.server.on("error", (error) => log.warn(`A peer could not be accepted. (${error.message})`));
    this.server.on("drop", () => log.warn(`A peer was rejected. Raise "maxPeers" to serve more.`));
    const bound = this.server.address();
    log.info(`Listening on ${typeof bound === "object" && bound ? hostAndPort(bound.address, bound.port) : bound}.`);
    return this;
  }

  send(send: Send): void {
    const { action, peer: named } = send.settings;
    if (action === "send" && named === undefined) {
      this.broadcast(send);
      return;
    }
    const { envelope } = send.message;
    const own = named === undefined && envelope instanceof Peer && envelope.endpoint.context === this.endpoint.context;
    const peer = own ? envelope : this.named.get(peerNameOf(send));
    if (peer && action === "send" && !peer.takes(send))
      throw new Error(`${peer.name} has disconnected, or has not started TLS yet.`);
    if (peer) peer.perform(send);
    else if (action === "close" && !send.hasBody) send.confirm();
    else throw peerHasGone(peerNameOf(send), send.message);
  }

  async close(): Promise<void> {
    this.server.close();
    for (const socket of this.shakingHands) socket.destroy();
    await this.reader.close();
  }

  secure(plain: Socket): Promise<TLSSocket> {
    return secureServer(plain, this.endpoint);
  }

  available(): void {
    if (this.waiting.length === 0) return;
    for (const send of this.waiting.splice(0)) {
      try {
        this.broadcast(send);
      } catch (error) {
        send.fail(error as Error);
      }
    }
    if (this.waiting.length === 0) this.link.blocked(undefined);
  }

  unanswered(_peer: Peer, requests: Send[], error: Error): void {
    for (const request of requests) request.fail(error);
  }

  closed(peer: Peer, error: Error | undefined, unconfirmed: PendingWrite[]): void {
    if (this.named.get(peer.name) === peer) this.named.delete(peer.name);
    if (error) this.endpoint.context.log.info(`The connection of ${peer.name} was closed. ${error.message}`);
    const again: Send[] = [];
    for (const entry of unconfirmed) {
      if (entry instanceof Broadcast) {
        if (entry.leave()) again.push(entry.send);
      } else entry.fail?.(peerHasGone(peer.name));
    }
    this.waiting = again.concat(this.waiting);
    this.available();
  }

  private async accept(plain: Socket): Promise<void> {
    const { address, context } = this.endpoint;
    const name =
      address.scheme === "unix" ? `unix#${++unixPeers}` : hostAndPort(plain.remoteAddress ?? "", plain.remotePort ?? 0);
    this.shakingHands.add(plain);
    this.reader.heard(0);
    try {
      const socket = address.scheme === "tls" ? await this.secure(plain) : plain;
      const peer = new Peer(name, socket, this.endpoint, this.reader, this);
      this.named.set(name, peer);
      peer.updateFlowControl();
      this.available();
    } catch (error) {
      if (this.server.listening) context.log.warn(`TLS with ${name} failed. ${(error as Error).message}`);
    } finally {
      this.shakingHands.delete(plain);
    }
  }

  private broadcast(send: Send): void {
    const frame = frameOf(send, this.endpoint);
    const takers: Peer[] = [];
    for (const peer of this.reader.peers) if (peer.takes(send)) takers.push(peer);
    const broadcast = new Broadcast(send, takers.length);
    for (const peer of takers) peer.write(frame, broadcast);
    if (takers.length > 0) return;
    const { withoutPeer } = this.endpoint.settings;
    if (withoutPeer === "drop") send.confirm();
    else if (withoutPeer === "fail") send.fail(new Error("No peer is connected."));
    else if (this.waiting.push(send) === 1) this.link.blocked("No peer is connected. Sends wait for one.");
  }
}
