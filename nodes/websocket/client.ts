import {
  ConnectionError,
  type ConnectorContext,
  counted,
  diagnose,
  type Link,
  peerHasGone,
} from "../../engine/kit/run.ts";
import { frameOf, ownFrames, type Send } from "./frames.ts";
import { shakeHands } from "./handshake.ts";
import type { Parcel } from "./outlet.ts";
import { BROKEN, Peer, type PeerOwner } from "./peer.ts";
import type { Sender } from "./reader.ts";
import { Receipts } from "./receipts.ts";
import { WebSocketSession } from "./session.ts";
import type { WebSocketSettings } from "./settings.ts";

/** The codes with which a server objects to a message: its kind, its content or its size. */
const OBJECTIONS = new Set([1003, 1007, 1009]);

function causeOf({ error, isEnding }: Peer, code: number, reason: string): ConnectionError {
  if (error) return diagnose(error);
  if (isEnding) return new ConnectionError("network", "A sink closed the connection.");
  if (code === BROKEN) return new ConnectionError("network", "The connection broke.");
  const why = reason === "" ? "" : `: ${JSON.stringify(reason)}`;
  const said = `The server closed the connection with code ${code}${why}.`;
  if (!OBJECTIONS.has(code)) return new ConnectionError("network", said);
  return new ConnectionError("send", `${said} It refused a message${code === 1009 ? " as too large" : ""}.`);
}

export class Client extends WebSocketSession implements PeerOwner {
  private peer!: Peer;
  private receipts: Receipts | undefined;
  /** Whether a send is waiting, which only a new connection can take. */
  private isNeeded = false;
  /** Confirmed since the server was last heard. */
  private unheard = 0;
  private cause: ConnectionError | undefined;

  async open(): Promise<this> {
    const { settings, context, reader } = this;
    await shakeHands(settings, context, reader.link.signal, (ws, socket, name) => {
      this.peer = new Peer(name, ws, socket, {}, reader, this);
      this.peers.set(name, this.peer);
      this.receipts = settings.confirmByPing ? new Receipts(ws) : undefined;
      for (const frame of ownFrames(settings.onConnect)) this.peer.outlet.add({ frame });
      this.peer.inlet.updateFlowControl();
    });
    return this;
  }

  send(send: Send): void {
    const { action } = send.settings;
    const sender = action === "send" ? undefined : this.senderOf(send);
    if ((sender ?? this.peer).isOpen) this.peer.perform(send);
    else if (action === "close" && !send.hasBody) send.confirm();
    // The answer to a question of an earlier connection would mean nothing on this one.
    else if (sender) throw peerHasGone(sender.name);
    else {
      this.isNeeded = true;
      if (this.cause) this.reader.link.lost(this.cause);
    }
  }

  /** The server is up if it has kept an idle connection open. */
  async ping(): Promise<void> {
    if (!this.peer.isOpen) throw new Error("It is not connected.");
  }

  override adopt(settings: WebSocketSettings, context: ConnectorContext, link: Link<Sender>): boolean {
    return this.peer.isOpen && super.adopt(settings, context, link);
  }

  parcelOf(send: Send): Parcel {
    return {
      frame: frameOf(send),
      written: () => {
        if (this.receipts && this.peer.isRead && !this.peer.isEnding) this.receipts.add(send);
        else {
          this.unheard++;
          send.confirm();
        }
      },
      unwritten: () => {
        this.isNeeded = true;
      },
    };
  }

  heard(): void {
    // Its close says nothing of what was on the way.
    if (this.peer.isOpen) this.unheard = 0;
  }

  pinged(): void {
    this.receipts?.askAgain();
  }

  readingChanged(): void {
    if (this.peer.ws.readyState === this.peer.ws.OPEN && !this.peer.isRead) this.receipts?.waive();
  }

  closed(peer: Peer, code: number, reason: string): void {
    const { link } = this.reader;
    const { log } = this.context;
    this.peers.clear();
    // Replies to what waits may be what fills the flow, and they fail only once the link is lost.
    peer.inlet.flush();
    this.cause = causeOf(peer, code, reason);
    if (code !== 1000 && !peer.isEnding && this.unheard > 0) {
      const fix = 'Set "confirmByPing" to have such messages sent again.';
      log.warn(
        `${counted(this.unheard, "message")} sent just before the connection ended may not have arrived. ${fix}`,
      );
    }
    if (this.settings.reconnect || this.isNeeded || this.receipts?.isWaiting) link.lost(this.cause);
    else {
      log[code === 1000 ? "info" : "warn"](this.cause.message);
      link.ended();
    }
  }
}
