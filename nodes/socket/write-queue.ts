import type { Socket } from "node:net";
import type { Body } from "../../engine/language/formats.ts";
import type { Deadline } from "../../engine/streams/deadline.ts";

export interface Confirmable {
  confirm(): void;
  fail?(error: Error): void;
}

/** Keeps the joined text far below the longest string there can be. */
const LARGEST_WRITE = 1024 * 1024;

/** Gathers one tick's frames for a peer into one write, and knows which sends the system has not taken yet. */
export class WriteQueue {
  private frames: Body[] = [];
  private sends: Confirmable[] = [];
  private size = 0;
  private allText = true;
  private scheduled = false;
  private readonly writing: Confirmable[][] = [];
  private socket: Socket | undefined;

  /** `stalled` runs while a write waits. */
  constructor(
    private readonly stalled: Deadline,
    private readonly wrote: () => void,
  ) {}

  add(frame: Body, send: Confirmable | undefined): void {
    this.frames.push(frame);
    if (send) this.sends.push(send);
    if (typeof frame !== "string") this.allText = false;
    this.size += frame.length;
    if (this.size >= LARGEST_WRITE) this.flush();
    else if (!this.scheduled) {
      this.scheduled = true;
      process.nextTick(this.flush);
    }
  }

  /** Without a socket, frames wait. */
  attach(socket: Socket | undefined): void {
    this.socket = socket;
    this.flush();
  }

  /** Gives up, and returns the sends that were not confirmed, oldest first. */
  abandon(): Confirmable[] {
    this.socket = undefined;
    this.stalled.stop();
    this.frames = [];
    return [...this.writing.splice(0).flat(), ...this.sends.splice(0)];
  }

  readonly flush = (): void => {
    this.scheduled = false;
    const { socket, frames, sends } = this;
    if (!socket?.writable || frames.length === 0) return;
    const data = this.allText
      ? frames.join("")
      : Buffer.concat(frames.map((frame) => (typeof frame === "string" ? Buffer.from(frame) : frame)));
    this.frames = [];
    this.sends = [];
    this.size = 0;
    this.allText = true;
    this.writing.push(sends);
    this.stalled.start();
    socket.write(data, (error) => {
      // Node reports no error for a write that the socket's destruction cut short.
      if (error || socket.destroyed) return;
      this.writing.shift();
      if (this.writing.length > 0) this.stalled.restart();
      else this.stalled.stop();
      this.wrote();
      for (const send of sends) send.confirm();
    });
  };
}
