/** A server's sends for every peer. Each is confirmed once one peer has taken it, so the fastest sets the pace. */
import { counted } from "../../engine/kit/run.ts";
import { frameOf, type Send } from "./frames.ts";
import type { Parcel } from "./outlet.ts";
import type { Peer } from "./peer.ts";
import type { PeerReader } from "./reader.ts";

/** What it costs to keep a message, besides its bytes. */
const OVERHEAD_BYTES = 64;

export class Broadcasts {
  /** No peer has taken these yet, so one that connects gets them too. */
  private readonly untaken = new Map<Parcel, Send>();
  private position = 0;
  private dropped = 0;
  private isBlocked = false;

  constructor(
    private readonly peers: ReadonlyMap<string, Peer>,
    private readonly session: Pick<PeerReader, "settings" | "context" | "link">,
  ) {}

  send(send: Send): void {
    const frame = frameOf(send);
    this.position += frame.bytes.length + OVERHEAD_BYTES;
    const parcel = this.parcelOf(frame, this.position);
    this.untaken.set(parcel, send);
    let isHeard = false;
    for (const peer of this.peers.values()) {
      if (peer.isOpen) peer.outlet.add(parcel);
      isHeard ||= peer.isOpen;
    }
    if (!isHeard) this.withoutPeer();
  }

  joined(peer: Peer): void {
    const [oldest] = this.untaken.keys();
    peer.outlet.position = oldest?.position ?? this.position;
    for (const parcel of this.untaken.keys()) peer.outlet.add(parcel);
    this.setBlocked(false);
    this.reportDropped();
  }

  left(): void {
    if (this.untaken.size === 0) return;
    for (const peer of this.peers.values()) if (peer.isOpen) return;
    this.withoutPeer();
  }

  /** The engine has taken its sends back. */
  forget(): void {
    this.untaken.clear();
    this.isBlocked = false;
    this.reportDropped();
  }

  /** Apart from `send`, so that a parcel which waits for a slow peer does not keep the message in memory. */
  private parcelOf(frame: Parcel["frame"], position: number): Parcel {
    const parcel: Parcel = { frame, position, written: () => this.taken(parcel, position) };
    return parcel;
  }

  private taken(parcel: Parcel, position: number): void {
    const send = this.untaken.get(parcel);
    if (!send) return;
    this.untaken.delete(parcel);
    const { maxLag } = this.session.settings;
    // Peers that are level with this one may not have begun it yet.
    const limit = position - parcel.frame.bytes.length - maxLag;
    for (const peer of this.peers.values()) {
      if (peer.outlet.position < limit && peer.outlet.isWriting)
        peer.tooSlow(`It fell ${counted(maxLag, "byte")} behind the fastest peer, which is the "maxLag".`);
    }
    send.confirm();
  }

  private withoutPeer(): void {
    const { settings, context } = this.session;
    if (settings.withoutPeer === "wait") {
      this.setBlocked(true);
      return;
    }
    const sends = [...this.untaken.values()];
    this.untaken.clear();
    for (const send of sends) {
      if (settings.withoutPeer === "fail") send.fail(new Error("No peer is connected."));
      else {
        if (this.dropped++ === 0) context.log.info("No peer is connected, so sends are dropped until one is.");
        send.confirm();
      }
    }
  }

  private setBlocked(isBlocked: boolean): void {
    if (isBlocked === this.isBlocked) return;
    this.isBlocked = isBlocked;
    const reason = 'No peer is connected. Sends wait for one, unless "withoutPeer" is "drop".';
    this.session.link.blocked(isBlocked ? reason : undefined);
  }

  private reportDropped(): void {
    if (this.dropped > 0)
      this.session.context.log.info(`Dropped ${counted(this.dropped, "send")} with no peer connected.`);
    this.dropped = 0;
  }
}
