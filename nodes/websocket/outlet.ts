/** What waits to be written to one peer. The library is given a little at a time, so that the rest can be taken back. */
import type { Socket } from "node:net";
import type { WebSocket } from "ws";
import { Queue } from "../../engine/kit/run.ts";
import type { Frame } from "./frames.ts";

const WINDOW_BYTES = 256 * 1024;
const WINDOW_FRAMES = 512;
/** A larger message goes in fragments, since a write shows no progress until it ends. */
const FRAGMENT_BYTES = 1024 * 1024;

export interface Parcel {
  readonly frame: Frame;
  /** For a broadcast: where it ends, in all that has been broadcast. */
  readonly position?: number;
  /** The system has taken it. */
  written?(): void;
  /** The connection ended first. */
  unwritten?(): void;
}

export interface OutletOwner {
  /** A write has begun or ended. `wasBlocked`: one that had to wait for the peer has ended. */
  writesChanged(wasBlocked: boolean): void;
}

export class Outlet {
  /** The `position` of the latest broadcast that was begun. */
  position = 0;
  private readonly waiting = new Queue<Parcel>();
  /** How much of the first that waits has been begun. */
  private offset = 0;
  /** The library's writes. Only a message's last has its parcel. */
  private readonly writing = new Queue<{ size: number; parcel: Parcel | undefined }>();
  private writingBytes = 0;
  private isBlocked = false;
  private isScheduled = false;
  private onEmpty: (() => void) | undefined;

  constructor(
    private readonly ws: WebSocket,
    private readonly socket: Socket,
    private readonly owner: OutletOwner,
  ) {}

  get isWriting(): boolean {
    return this.writing.size > 0;
  }

  add(parcel: Parcel): void {
    this.waiting.push(parcel);
    this.schedule();
  }

  /** Calls back once all has been written, unless it is abandoned first. */
  whenEmpty(callback: () => void): void {
    this.onEmpty = callback;
    this.schedule();
  }

  /** Returns what was not written, oldest first. */
  abandon(): Parcel[] {
    this.onEmpty = undefined;
    return [...this.writing.takeAll().flatMap(({ parcel }) => parcel ?? []), ...this.waiting.takeAll()];
  }

  /** The sends of one tick share a system call. */
  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    process.nextTick(this.write);
  }

  private readonly write = (): void => {
    const { ws, socket, waiting, writing } = this;
    this.isScheduled = false;
    if (ws.readyState !== ws.OPEN) return;
    const wasWriting = this.isWriting;
    socket.cork();
    for (let parcel = waiting.peek(); parcel && this.hasRoom; parcel = waiting.peek()) {
      const { bytes, isBinary } = parcel.frame;
      const piece = bytes.length > FRAGMENT_BYTES ? bytes.subarray(this.offset, this.offset + FRAGMENT_BYTES) : bytes;
      const isLast = this.offset + piece.length === bytes.length;
      this.offset = isLast ? 0 : this.offset + piece.length;
      this.position = parcel.position ?? this.position;
      writing.push({ size: piece.length, parcel: isLast ? waiting.shift() : undefined });
      this.writingBytes += piece.length;
      ws.send(piece, { binary: isBinary, fin: isLast }, this.written);
    }
    socket.uncork();
    this.isBlocked = socket.writableLength > 0;
    if (this.isWriting !== wasWriting) this.owner.writesChanged(false);
    if (!this.isWriting) this.onEmpty?.();
  };

  private get hasRoom(): boolean {
    return this.writingBytes < WINDOW_BYTES && this.writing.size < WINDOW_FRAMES;
  }

  private readonly written = (error?: Error | null): void => {
    // Node reports no error for a write that the socket's destruction cut short.
    const done = error || this.socket.destroyed ? undefined : this.writing.shift();
    if (!done) return;
    this.writingBytes -= done.size;
    this.schedule();
    this.owner.writesChanged(this.isBlocked);
    done.parcel?.written?.();
  };
}
