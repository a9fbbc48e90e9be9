/** One open WebSocket. It is also the envelope and the receipt of its messages. */
import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import { ConnectionError, type Fields, finishesWithin, peerHeaders } from "../../engine/kit/run.ts";
import { closeReason, ownFrames, type Send } from "./frames.ts";
import { Inlet, type InletOwner } from "./inlet.ts";
import { Outlet, type OutletOwner, type Parcel } from "./outlet.ts";
import type { PeerReader } from "./reader.ts";
import type { WebSocketSettings } from "./settings.ts";
import { Watchdog, type Watched } from "./watchdog.ts";

const GOING_AWAY = 1001;
const NO_CODE = 1005;
export const BROKEN = 1006;
const TRY_AGAIN_LATER = 1013;
/** How long a stop waits for a peer to take what is left, and then to answer the close. */
const AT_STOP = { flushMs: 3000, closeMs: 1000 };

/** For the library, on either side. */
export function libraryOptions({ maxBytes, compress }: WebSocketSettings): object {
  // It reads the limit as a 32-bit integer, and would take a larger one for none.
  return { maxPayload: Math.min(maxBytes, 2 ** 31 - 1), perMessageDeflate: compress, closeTimeout: 5000 };
}

/** The server or the client that has a peer. */
export interface PeerOwner {
  /** Makes the parcel of a send for this peer alone. */
  parcelOf(send: Send, peer: Peer): Parcel;
  isBackedUp?(peer: Peer): boolean;
  stalled?(peer: Peer): void;
  heard?(): void;
  pinged?(): void;
  readingChanged?(): void;
  /** Nothing more can be written to it. `error`: this side gave up on it. */
  outputEnded?(peer: Peer, missed: number, error: Error | undefined): void;
  /** All that it sent is in its inlet. */
  closed(peer: Peer, code: number, reason: string): void;
}

export class Peer implements InletOwner, OutletOwner, Watched {
  readonly awaitsReply = true;
  declare readonly xml?: string;
  readonly headers: Fields;
  readonly inlet: Inlet;
  readonly outlet: Outlet;
  /** Why this side gave up on it. */
  error: Error | undefined;
  /** This side has closed it, or will once all is written. */
  isEnding = false;
  private watchdog: Watchdog;
  private readonly closed: Promise<unknown>;
  private missed: number | undefined;
  private markFlushed = (): void => {};

  constructor(
    readonly name: string,
    readonly ws: WebSocket,
    socket: Socket,
    headers: Fields,
    readonly reader: PeerReader,
    private readonly owner: PeerOwner,
  ) {
    // Without the setting it is the peer's own word, and some clients put their token there.
    const protocol = reader.settings.protocols?.includes(ws.protocol) && { protocol: ws.protocol };
    this.headers = { ...peerHeaders(name, socket), ...headers, ...protocol };
    this.inlet = new Inlet(ws, socket, reader, this);
    this.outlet = new Outlet(ws, socket, this);
    this.watchdog = new Watchdog(reader.settings, this);
    this.closed = new Promise((resolve) => ws.once("close", resolve));
    ws.on("error", (error) => this.endOutput(this.inlet.failed(error)));
    ws.on("close", (code, reason) => this.onClose(code, reason.toString()));
  }

  get isOpen(): boolean {
    return !this.isEnding && this.ws.readyState === this.ws.OPEN;
  }

  get isRead(): boolean {
    return this.inlet.isRead;
  }

  get isBackedUp(): boolean {
    return this.owner.isBackedUp?.(this) ?? false;
  }

  get isStalled(): boolean {
    return this.watchdog.isStalled;
  }

  /** It must be open. Throws where the body cannot be sent. */
  perform(send: Send): void {
    const { action, code, reason } = send.settings;
    const isSilent = action === "close" && !send.hasBody;
    if (!isSilent) this.outlet.add(this.owner.parcelOf(send, this));
    if (action === "close") this.end(code, closeReason(reason));
    if (isSilent) send.confirm();
  }

  /** After a live edit of the settings. */
  retime(): void {
    if (this.missed !== undefined) return;
    this.watchdog.stop();
    this.watchdog = new Watchdog(this.reader.settings, this);
    this.watchdog.writesChanged(this.outlet.isWriting);
  }

  async goAway(): Promise<void> {
    const flushed = new Promise<void>((resolve) => {
      this.markFlushed = resolve;
    });
    if (this.isOpen) this.end(GOING_AWAY, "The flow is stopping or changing.");
    if (this.missed === undefined && !(await finishesWithin(AT_STOP.flushMs, flushed))) {
      this.endOutput(new Error("It had not taken all its messages when the agent stopped."));
      this.ws.close(GOING_AWAY);
    }
    if (await finishesWithin(AT_STOP.closeMs, this.closed)) return;
    this.ws.terminate();
    await this.closed;
  }

  settled(): void {
    this.inlet.share.settled();
  }

  heard(): void {
    this.watchdog.excuse();
    this.owner.heard?.();
  }

  readingChanged(): void {
    this.watchdog.excuse();
    this.owner.readingChanged?.();
  }

  writesChanged(wasBlocked: boolean): void {
    // A ping can be far behind in the buffers of a peer that is slow, and alive.
    if (wasBlocked) this.watchdog.excuse();
    this.watchdog.writesChanged(this.outlet.isWriting);
  }

  ping(): void {
    if (!this.isOpen) return;
    this.ws.ping();
    this.owner.pinged?.();
    // Its own pings are waiting unread, and it must not take us for dead.
    if (!this.isRead) this.ws.pong();
    for (const frame of ownFrames(this.reader.settings.keepAliveMessage)) this.outlet.add({ frame });
  }

  stalled(): void {
    this.owner.stalled?.(this);
  }

  dead(error: Error): void {
    this.ws.terminate();
    this.endOutput(error);
  }

  tooSlow(why: string): void {
    this.ws.close(TRY_AGAIN_LATER, "You read too slowly.");
    this.endOutput(new ConnectionError("timeout", why));
  }

  private end(code: number, reason: string): void {
    this.isEnding = true;
    this.outlet.whenEmpty(() => {
      this.ws.close(code, reason);
      this.endOutput();
    });
  }

  private endOutput(error?: Error): void {
    this.error ??= error;
    if (this.missed !== undefined) return;
    const parcels = this.outlet.abandon();
    this.missed = parcels.filter(({ position }) => position !== undefined).length;
    this.watchdog.stop();
    this.markFlushed();
    this.owner.outputEnded?.(this, this.missed, error);
    for (const parcel of parcels) parcel.unwritten?.();
  }

  private onClose(code: number, said: string): void {
    this.endOutput();
    const [reason, { missed }] = [this.error?.message ?? said, this];
    this.inlet.end({ event: "closed", code, ...(reason && { reason }), ...(missed && { missed }) });
    this.owner.closed(this, code === NO_CODE ? 1000 : code, said);
  }
}
