/** What one peer has sent. The library cannot stop inside a chunk, so the rest of one waits here while the flow is busy. */
import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import {
  codeOf,
  DECODED,
  declared,
  type Envelope,
  type Fields,
  type FrameHolder,
  Message,
  Queue,
  TurnBudget,
} from "../../engine/kit/run.ts";
import type { PeerReader, Sender } from "./reader.ts";
import { Share } from "./share.ts";

/** So a binary message stays one through a queue and the failed messages, even if its bytes happen to be text. */
const BINARY = declared("application/octet-stream");
/** The header and the mask of a ping or a pong. */
const CONTROL_BYTES = 6;

type Arrival = { data: Buffer; isBinary: boolean } | { error: Error } | { event: Fields };

export interface InletOwner extends Envelope, Sender {
  readonly headers: Fields;
  /** It has too many replies waiting to be given more work. */
  readonly isBackedUp: boolean;
  heard(): void;
  readingChanged(): void;
  dead(error: Error): void;
}

export class Inlet implements FrameHolder {
  isRead = false;
  readonly share = new Share(() => this.updateFlowControl());
  private readonly arrivals = new Queue<Arrival>();
  private waitingBytes = 0;
  /** About how much the library holds of a message that is not whole yet. */
  private unfinished = 0;
  private readonly headers: { text: Fields; binary: Fields };
  private readonly turn = new TurnBudget(() => this.updateFlowControl());
  /** The budget has memory of this peer's on record. */
  private isCounted = false;
  private isAnnounced = false;
  private isHandingOver = false;
  private isOver = false;

  constructor(
    private readonly ws: WebSocket,
    private readonly socket: Socket,
    private readonly reader: PeerReader,
    private readonly peer: InletOwner,
  ) {
    this.headers = { text: { ...peer.headers, binary: false }, binary: { ...peer.headers, binary: true } };
    ws.pause();
    const control = (data: Buffer): void => {
      this.unfinished = Math.max(0, this.unfinished - data.length - CONTROL_BYTES);
    };
    ws.on("message", this.onMessage).on("ping", control).on("pong", control);
    socket.prependListener("data", (chunk: Buffer) => {
      this.unfinished += chunk.length;
    });
    socket.on("data", this.afterChunk);
    reader.inlets.add(this);
  }

  updateFlowControl(): void {
    const { reader, peer } = this;
    if (this.isHandingOver) return;
    if (!this.isAnnounced && reader.announces) this.announce();
    this.handOver(false);
    // One that has nothing waiting is read even while the flow is busy, so that its pings are answered.
    const isFree = reader.isReadingRest || (this.arrivals.size === 0 && !reader.budget.mustWait(this));
    const isRead = reader.listens && isFree;
    if (isRead && !this.turn.spent) this.ws.resume();
    else this.ws.pause();
    if (isRead === this.isRead) return;
    this.isRead = isRead;
    peer.readingChanged();
  }

  /** Hands over all that has been read, however busy the flow is. */
  flush(): void {
    // Node reads ahead of a pause.
    if (this.socket.readableLength > 0 && !this.socket.destroyed) this.socket.read();
    this.handOver(true);
  }

  stalled(error: Error): void {
    this.add({ error });
    this.peer.dead(error);
  }

  /** The library met something that it cannot read, and is closing the connection. Returns that in plain words. */
  failed(cause: Error): Error {
    const { maxBytes } = this.reader.settings;
    const error = new Error(
      codeOf(cause) === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH"
        ? `A message is over the limit of ${maxBytes} bytes. Raise "maxBytes" to accept it.`
        : `The peer sent something that is not a WebSocket message. (${cause.message})`,
    );
    this.add({ error });
    return error;
  }

  /** Nothing more will come. */
  end(event: Fields): void {
    this.isOver = true;
    this.unfinished = 0;
    this.add({ event });
    this.updateFlowControl();
  }

  private announce(): void {
    const later = this.arrivals.takeAll();
    this.isAnnounced = true;
    for (const arrival of [{ event: { event: "opened" } }, ...later]) this.arrivals.push(arrival);
  }

  private readonly onMessage = (data: Buffer, isBinary: boolean): void => {
    this.unfinished = 0;
    this.waitingBytes += data.length;
    this.add({ data, isBinary });
    if (this.isRead !== (this.arrivals.size === 0)) this.updateFlowControl();
  };

  private readonly afterChunk = (chunk: Buffer): void => {
    this.peer.heard();
    this.turn.use(chunk.length);
    this.report(chunk.length);
    this.reader.heard(chunk.length);
  };

  private add(arrival: Arrival): void {
    this.arrivals.push(arrival);
    this.handOver(false);
  }

  private handOver(isForced: boolean): void {
    const { reader, arrivals, peer, share } = this;
    if (this.isHandingOver || arrivals.size === 0) return;
    // Handing over may pause and resume the reader before it returns.
    this.isHandingOver = true;
    while (arrivals.size > 0 && reader.takes(isForced, share.isSpent || peer.isBackedUp))
      this.pass(arrivals.shift() as Arrival);
    this.isHandingOver = false;
    if (arrivals.size > 0) return;
    if (this.isOver) reader.inlets.delete(this);
    if (this.isCounted) this.report(0);
  }

  private report(received: number): void {
    const held = this.unfinished + this.waitingBytes;
    this.isCounted = held > 0;
    this.reader.budget.update(this, held, received);
  }

  private pass(arrival: Arrival): void {
    const { reader, peer } = this;
    if ("data" in arrival) {
      const { data, isBinary } = arrival;
      const { format, encoding } = reader.settings;
      this.waitingBytes -= data.length;
      if (!reader.wanted) return;
      // Text is UTF-8 by the protocol, whatever `encoding` says.
      const message = isBinary
        ? Message.received(data, format, this.headers.binary, peer, BINARY)
        : Message.received(data.toString(), format, this.headers.text, peer, encoding ? DECODED : undefined);
      this.share.use();
      reader.receive(message, peer, this);
    } else if ("error" in arrival) {
      if (!reader.wanted) return;
      this.share.use();
      reader.link.reject(arrival.error, Message.received("", "raw", peer.headers, peer), peer);
    } else if (this.isAnnounced && reader.link.wired("peer")) {
      this.share.use();
      reader.link.receive(Message.received("", "raw", { ...peer.headers, ...arrival.event }, peer), peer, "peer");
    }
  }
}
