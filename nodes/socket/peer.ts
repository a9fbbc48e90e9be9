import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import {
  BatchWriter,
  type Body,
  CutOffError,
  Deadline,
  diagnoseSocket,
  type Envelope,
  type Fields,
  type FrameHandler,
  type FrameHolder,
  type FrameReader,
  isBlankLine,
  Message,
  peerHasGone,
  peerHeaders,
  TurnBudget,
} from "../../engine/kit/run.ts";
import { type Endpoint, frameOf, noticeSyslog, type PendingWrite, type Send } from "./endpoint.ts";
import type { SocketReader } from "./reader.ts";
import { Requests } from "./requests.ts";
import { Timeouts } from "./timeouts.ts";

/** The server or client that owns a peer, and the behaviour in which the two differ. */
export interface PeerOwner {
  /** Whether to read on after closing the sending half. */
  readonly readsAfterClose: boolean;
  secure(plain: Socket): Promise<TLSSocket>;
  /** The peer may take sends that it did not take before. */
  available(): void;
  unanswered(peer: Peer, requests: Send[], error: Error): void;
  closed(peer: Peer, error: Error | undefined, unconfirmed: PendingWrite[]): void;
}

/** Closing over unread input resets the connection, which can cost the peer our last bytes. So it gets time to hang up. */
const LINGER_MS = 2000;
const READING_LINGER_MS = 30_000;
const KEEPALIVE_MS = 30_000;
const EXCERPT_BYTES = 256;

/** One open stream. It is also the envelope and the receipt of its messages. */
export class Peer implements Envelope, FrameHandler, FrameHolder {
  readonly awaitsReply = true;
  declare readonly xml?: string;
  readonly closed: Promise<void>;
  /** It has closed its sending half, or sent something after which it is not listened to. */
  inputOver = false;
  /** We have closed our sending half, or the stream is gone. */
  outputOver = false;
  /** A sink closed it. */
  closedOnPurpose = false;
  unsettled = 0;
  readonly requests = new Requests((error) => this.destroy(error));
  private headers: Fields = {};
  private frames: FrameReader;
  private readonly writes = new BatchWriter<PendingWrite>(
    (chunk, written) => this.writeChunk(chunk, written),
    Number.POSITIVE_INFINITY,
  );
  private readonly timeouts: Timeouts;
  private readonly turn = new TurnBudget(() => this.updateFlowControl());
  private readonly quiet: Deadline;
  private linger: Deadline | undefined;
  private upgrading: Send | undefined;
  private announced = false;
  private hasSent = false;
  private discarding = false;
  private error: Error | undefined;
  private markClosed = (): void => {};

  constructor(
    readonly name: string,
    private socket: Socket,
    readonly endpoint: Endpoint,
    private readonly socketReader: SocketReader,
    private readonly owner: PeerOwner,
  ) {
    this.closed = new Promise((resolve) => {
      this.markClosed = resolve;
    });
    this.frames = endpoint.framer.reader(this);
    this.quiet = new Deadline(endpoint.framer.quietMs, () => this.onQuiet());
    this.timeouts = new Timeouts(endpoint.settings, (error) => this.destroy(error));
    socketReader.peers.add(this);
    this.adopt(socket.setKeepAlive(true, KEEPALIVE_MS));
  }

  /** Whether a send for whoever is connected should go here. One that has half-closed only gets replies. */
  takes(send: Send): boolean {
    if (this.outputOver || (this.inputOver && send.message.envelope !== this)) return false;
    return !this.endpoint.settings.requireTls || this.headers.secure === true;
  }

  write(frame: Body, send: PendingWrite | undefined): void {
    this.writes.add(frame, "", send);
    if (this.endpoint.settings.framing === "close") this.closeOnPurpose();
  }

  /** Throws where it cannot be done. */
  perform(send: Send): void {
    const { action } = send.settings;
    const silent = (action === "close" || action === "starttls") && !send.hasBody;
    const needsInput = action === "request" || action === "starttls";
    if (this.outputOver && silent && action === "close") send.confirm();
    else if (this.outputOver || (needsInput && this.inputOver)) throw peerHasGone(this.name);
    else {
      const frame = silent ? "" : frameOf(send, this.endpoint);
      if (action === "starttls") this.upgrade(frame, send);
      else if (action === "request") this.request(frame, send);
      else this.write(frame, send);
      if (action === "close") this.closeOnPurpose();
    }
  }

  frame(body: Body): void {
    const { settings } = this.endpoint;
    if (isBlankLine(body, settings)) return;
    const message = Message.received(body, settings.format, this.headers, this);
    if (this.requests.waiting) {
      this.requests.answer(message);
      this.owner.available();
    } else if (this.socketReader.wanted) {
      this.unsettled++;
      this.socketReader.link.receive(message, this);
    }
  }

  refuse(error: Error, excerpt: Body): void {
    this.frames.stopped = true;
    if (!this.socketReader.wanted && !this.requests.waiting) {
      this.frames = this.endpoint.framer.reader(this);
      return;
    }
    this.error ??= error;
    this.reject(error, excerpt);
    // Sending it again would only bring the same answer.
    this.endInput(error instanceof CutOffError ? undefined : error);
  }

  /** Only its start is kept, or stalled peers would fill the disk instead of the memory. */
  stalled(error: Error): void {
    this.reject(error, this.frames.takeUnfinished(EXCERPT_BYTES));
    this.destroy(error);
    this.endInput();
  }

  settled(): void {
    if (--this.unsettled === 0 && this.inputOver) this.endOutput();
  }

  /** Resumes or pauses reading to match the current state. */
  updateFlowControl(): void {
    if (this.upgrading || this.socket.destroyed) return;
    if (!this.announced && this.socketReader.started) {
      this.announced = true;
      this.announce({ event: "opened" });
      if (this.upgrading) return;
    }
    const isWanted = this.requests.waiting || this.socketReader.flowing;
    const reads = this.inputOver || (isWanted && !this.socketReader.holdsBack(this));
    const wasPaused = this.socket.isPaused();
    if (reads && !this.turn.spent) this.socket.resume();
    else this.socket.pause();
    if (reads && wasPaused) this.quiet.postpone();
    this.timeouts.listening(reads && !this.inputOver);
  }

  /** Hands over what Node read ahead before the pause took hold. */
  takeBuffered(): void {
    const { socket } = this;
    if (this.upgrading || socket.readableLength === 0) return;
    const chunk: Buffer | null = socket.off("data", this.onData).pause().read(socket.readableLength);
    socket.on("data", this.onData);
    if (chunk) this.onData(chunk);
  }

  /** Reading stops. An unfinished frame fails, unless it is an answer, which is still waited for. */
  handOverRest(): void {
    this.takeBuffered();
    if (!this.requests.waiting) this.frames.flush?.();
    if (!this.frames.unfinished || this.frames.stopped || this.requests.waiting) return;
    this.reject(new Error("Reading was stopped in the middle of a frame."), this.frames.takeUnfinished());
    this.socketReader.budget.update(this, 0);
  }

  /** The session is over, so whatever is still unread can only be counted. */
  closeForGood(): void {
    this.discarding = true;
    this.socketReader.discarded += Buffer.byteLength(this.frames.takeUnfinished());
    this.closeGracefully();
  }

  /** Stops listening, flushes and closes. */
  closeGracefully(): void {
    this.frames.abort("The connection was closed in the middle of a frame.");
    this.endInput();
    this.endOutput();
  }

  destroy(error?: Error): void {
    this.error ??= error;
    this.outputOver = true;
    this.socket.destroy();
  }

  private reject(error: Error, bytes: Body): void {
    if (!this.socketReader.wanted) return;
    this.unsettled++;
    this.socketReader.link.reject(error, Message.received(bytes, "raw", this.headers, this), this);
  }

  private adopt(socket: Socket | TLSSocket): void {
    this.socket = socket.pause();
    this.headers = peerHeaders(this.name, socket);
    socket.on("data", this.onData).on("end", this.onEnd).on("close", this.onClose);
    socket.on("error", (error) => this.destroy(diagnoseSocket(error)));
    this.writes.uncork();
  }

  /** A write that never ends is given back when the socket closes. */
  private writeChunk(chunk: Body, written: () => void): void {
    const { socket } = this;
    if (!socket.writable) return;
    this.timeouts.writing();
    socket.write(chunk, (error) => {
      // Node reports no error for a write that the socket's destruction cut short.
      if (error || socket.destroyed) return;
      this.timeouts.wrote();
      written();
    });
  }

  private readonly onData = (chunk: Buffer): void => {
    if (this.discarding) this.socketReader.discarded += chunk.length;
    if (this.inputOver) return;
    this.timeouts.heard();
    this.linger?.postpone();
    const asked = this.requests.waiting;
    if (!this.hasSent) noticeSyslog(chunk, this.endpoint);
    this.hasSent = true;
    this.quiet.restart();
    this.frames.push(chunk);
    this.turn.use(chunk.length);
    this.socketReader.budget.update(this, this.frames.stopped ? 0 : this.frames.allocated, chunk.length);
    this.socketReader.heard(chunk.length);
    if (asked) this.updateFlowControl();
  };

  private onQuiet(): void {
    // While reading is paused, the rest of a record may be waiting unread.
    if (this.socket.isPaused()) this.quiet.restart();
    else {
      this.frames.flush?.();
      this.socketReader.budget.update(this, this.frames.stopped ? 0 : this.frames.allocated);
      this.updateFlowControl();
    }
  }

  private readonly onEnd = (): void => {
    this.frames.end();
    this.endInput();
  };

  private readonly onClose = (): void => {
    if (!this.socketReader.peers.delete(this)) return;
    this.outputOver = true;
    this.takeBuffered();
    this.frames.abort("The connection broke in the middle of a frame.");
    this.endInput();
    this.timeouts.stop();
    this.linger?.stop();
    this.upgrading?.fail(new Error(`TLS with ${this.name} could not be started. ${this.error?.message ?? ""}`));
    if (this.announced) this.announce({ event: "closed", ...(this.error && { reason: this.error.message }) });
    this.owner.closed(this, this.error, this.writes.abandon());
    this.markClosed();
  };

  private announce(fields: Fields): void {
    const { link, started } = this.socketReader;
    if (!started || !link.wired("peer")) return;
    this.unsettled++;
    link.receive(Message.received("", "raw", { ...this.headers, ...fields }, this), this, "peer");
  }

  private request(frame: Body, send: Send): void {
    this.requests.add(send);
    this.write(frame, undefined);
    this.updateFlowControl();
  }

  private endInput(badAnswer?: Error): void {
    if (this.inputOver) return;
    this.inputOver = true;
    this.quiet.stop();
    this.socketReader.budget.update(this, 0);
    if (badAnswer) this.requests.answer(badAnswer);
    if (this.requests.waiting) {
      const error = this.error ?? new Error(`${this.name} closed the connection without an answer.`);
      this.owner.unanswered(this, this.requests.abandon(), error);
    }
    this.updateFlowControl();
    if (this.unsettled === 0) this.endOutput();
  }

  private closeOnPurpose(): void {
    this.closedOnPurpose = true;
    this.endOutput();
    if (this.owner.readsAfterClose || this.requests.waiting) return;
    // The rest of the current chunk is still handed over.
    process.nextTick(() => this.closeGracefully());
  }

  private endOutput(): void {
    if (this.outputOver) return;
    this.outputOver = true;
    if (!this.upgrading) this.shutDown();
  }

  private shutDown(): void {
    this.writes.flush();
    const linger = new Deadline(this.owner.readsAfterClose && !this.inputOver ? READING_LINGER_MS : LINGER_MS, () => {
      if (this.socket.isPaused() || this.requests.waiting) linger.restart();
      else this.destroy();
    });
    this.linger = linger;
    this.socket.end(() => this.socket.destroyed || linger.start());
  }

  private upgrade(goAhead: Body, send: Send): void {
    if (this.upgrading || this.headers.secure) throw new Error(`TLS with ${this.name} has been started already.`);
    this.upgrading = send;
    // Plain text that follows the request must never pass for something sent under TLS.
    this.frames.stopped = true;
    this.frames.takeUnfinished(0);
    this.socketReader.budget.update(this, 0);
    this.timeouts.listening(false);
    const plain = this.socket.pause().off("data", this.onData).off("end", this.onEnd);
    const shakeHands = async (): Promise<void> => {
      const socket = await this.owner.secure(plain);
      plain.off("close", this.onClose);
      this.upgrading = undefined;
      this.frames = this.endpoint.framer.reader(this);
      this.adopt(socket);
      if (this.outputOver) this.shutDown();
      send.confirm();
      this.announce({ event: "secured" });
      this.updateFlowControl();
      this.owner.available();
    };
    this.writes.add(goAhead, "", { confirm: () => void shakeHands().catch((error: Error) => this.destroy(error)) });
    this.writes.cork();
  }
}
