import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import {
  CallerLog,
  counted,
  type Fields,
  formatListen,
  hostAndPort,
  joinHttpPort,
  type PortUser,
  peerHasGone,
  peerNameOf,
} from "../../engine/kit/run.ts";
import { admit, type Refusal } from "./admission.ts";
import { Broadcasts } from "./broadcasts.ts";
import { frameOf, type Send } from "./frames.ts";
import type { Parcel } from "./outlet.ts";
import { libraryOptions, Peer, type PeerOwner } from "./peer.ts";
import { WebSocketSession } from "./session.ts";
import { STALL_MS } from "./watchdog.ts";

/** A peer with this much waiting for it alone is not read, so that its own requests cannot fill the flow. */
const BACKED_UP = { sends: 100, bytes: 1024 * 1024 };
/** A quarter of what the engine lets a source have in flight. */
const CROWDING = { sends: 500, bytes: 8 * 1024 * 1024 };

/** The sends that wait for one peer alone: their bytes, and those of the messages that they keep in flight. */
interface Owed {
  sends: number;
  bytes: number;
  heldBytes: number;
}

/** A port comes round again, and a late reply must not reach a different peer. */
let connections = 0;

export class Server extends WebSocketSession implements PeerOwner, PortUser {
  private readonly broadcasts = new Broadcasts(this.peers, this.reader);
  private readonly owed = new Map<Peer, Owed>();
  private readonly callerLog = new CallerLog(this.context.log);
  private readonly library = new WebSocketServer({
    ...libraryOptions(this.settings),
    noServer: true,
    clientTracking: false,
    // A browser drops a connection on which none of its subprotocols was chosen.
    handleProtocols: (offered) =>
      this.settings.protocols?.find((name) => offered.has(name)) ?? [...offered][0] ?? false,
  });
  private leave: (() => Promise<void>) | undefined;

  async open(): Promise<this> {
    this.library.on("wsClientError", (error, socket) =>
      this.refuse(socket, { status: 400, reason: `${error.message}.` }),
    );
    this.leave = await joinHttpPort(this);
    this.context.log.info(`Listening on ${formatListen(this.settings.listen ?? "")}.`);
    return this;
  }

  send(send: Send): void {
    const { action, peer: named } = send.settings;
    if (action === "send" && named === undefined) {
      this.broadcasts.send(send);
      return;
    }
    const sender = named === undefined ? this.senderOf(send) : undefined;
    const peer = sender ?? this.peers.get(peerNameOf(send));
    if (peer?.isOpen) peer.perform(send);
    else if (action === "close" && !send.hasBody) send.confirm();
    else throw peerHasGone(sender?.name ?? peerNameOf(send), send.message);
  }

  override suspend(): void {
    super.suspend();
    this.broadcasts.forget();
  }

  override async close(): Promise<void> {
    this.broadcasts.forget();
    // First, so that a peer which reconnects at once finds the port closed, or its next owner.
    await Promise.all([this.leave?.(), super.close()]);
  }

  isStopped(): boolean {
    return this.reader.isStopped;
  }

  lost(error: unknown): void {
    // Such as too many open files: the peers that are connected can continue.
    this.callerLog.warn("accept", `A peer could not be accepted. (${(error as Error).message})`);
  }

  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const verdict = admit(this.settings, request);
    if ("status" in verdict) this.refuse(socket, verdict);
    else if (this.isStopped()) this.refuse(socket, { status: 503, reason: "The server is stopping." });
    else if (this.reader.inlets.size >= this.settings.maxPeers) {
      this.refuse(socket, { status: 503, reason: "The server is full.", fix: 'Raise "maxPeers" to serve more.' });
    } else this.library.handleUpgrade(request, socket, head, (ws) => this.accept(ws, request.socket, verdict.headers));
  }

  parcelOf(send: Send, peer: Peer): Parcel {
    const frame = frameOf(send);
    const owed = this.owed.get(peer) as Owed;
    const count = (sign: 1 | -1): void => {
      owed.sends += sign;
      owed.bytes += sign * frame.bytes.length;
      owed.heldBytes += sign * send.message.size;
    };
    count(1);
    return {
      frame,
      written: () => {
        count(-1);
        send.confirm();
        if (!peer.isRead && owed.sends <= BACKED_UP.sends / 2) peer.inlet.updateFlowControl();
      },
      unwritten: () => send.fail(peerHasGone(peer.name)),
    };
  }

  isBackedUp(peer: Peer): boolean {
    const owed = this.owed.get(peer);
    return owed !== undefined && (owed.sends >= BACKED_UP.sends || owed.bytes >= BACKED_UP.bytes);
  }

  /** Sends that wait for stalled peers would in the end pause their source, and so hold up every peer. */
  stalled(peer: Peer): void {
    if (!this.owed.get(peer)?.sends || this.owed.size < 2) return;
    let [sends, bytes] = [0, 0];
    for (const [other, owed] of this.owed) {
      if (other.isStalled) [sends, bytes] = [sends + owed.sends, bytes + owed.heldBytes];
    }
    if (sends >= CROWDING.sends || bytes >= CROWDING.bytes)
      peer.tooSlow(`It took nothing for ${STALL_MS / 1000}s, and what waited for it would have held up other peers.`);
  }

  outputEnded(peer: Peer, missed: number, error: Error | undefined): void {
    const { log } = this.context;
    const loss = missed > 0 ? ` It missed ${counted(missed, "broadcast")}.` : "";
    this.owed.delete(peer);
    if (error) log.warn(`The connection of ${peer.name} was closed. ${error.message}${loss}`);
    else log[loss ? "info" : "debug"](`The connection of ${peer.name} has closed.${loss}`);
    this.broadcasts.left();
    // What it has sent is still handled, and its close can only be seen behind that.
    process.nextTick(() => peer.inlet.updateFlowControl());
  }

  closed(peer: Peer): void {
    this.peers.delete(peer.name);
  }

  private accept(ws: WebSocket, socket: Socket, headers: Fields): void {
    const name = `${hostAndPort(socket.remoteAddress ?? "", socket.remotePort ?? 0)}#${++connections}`;
    const peer = new Peer(name, ws, socket, headers, this.reader, this);
    this.peers.set(name, peer);
    this.owed.set(peer, { sends: 0, bytes: 0, heldBytes: 0 });
    this.broadcasts.joined(peer);
    peer.inlet.updateFlowControl();
  }

  private refuse(socket: Duplex, { status, reason, fix }: Refusal): void {
    const body = `${reason}\n`;
    const head = [
      `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
      "Connection: close",
      "Content-Type: text/plain",
      `Content-Length: ${Buffer.byteLength(body)}`,
      ...(status === 401 ? ["WWW-Authenticate: Bearer"] : []),
    ];
    socket.on("error", () => {}).end(`${head.join("\r\n")}\r\n\r\n${body}`, () => socket.destroy());
    this.callerLog.warn(status, `Refused a connection with ${status}. ${reason}${fix ? ` ${fix}` : ""}`);
  }
}
