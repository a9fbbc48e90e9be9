import type { Body } from "../language/formats.ts";

/** What is told once its bytes are written. An `Outgoing` is one. */
export interface Confirmable {
  confirm(): void;
}

/** Writes one chunk, and calls back once it is written or has failed. */
export type WriteChunk = (chunk: Body, done: (error?: Error | null) => void) => void;

/** A batch is closed at this length, so that one huge string is never built. */
const BATCH_LENGTH = 1024 * 1024;

interface Batch {
  /** What came before `text`. Empty as long as all was text. */
  parts: Uint8Array[];
  text: string;
  length: number;
  sends: Confirmable[];
}

/** Gathers the sends of one tick, and those that come during a write, into one write. Confirms them after it. */
export class BatchWriter {
  private readonly batches: Batch[] = [];
  private busy = false;
  private broken = false;
  private readonly onIdle: (() => void)[] = [];

  /** After `failed`, nothing more is written or confirmed. */
  constructor(
    private readonly write: WriteChunk,
    private readonly failed: (error: Error) => void,
  ) {}

  /** Adds the body and what ends it. */
  add(body: Body, terminator: string, send: Confirmable): void {
    let batch = this.batches[this.batches.length - 1];
    if (batch === undefined || batch.length >= BATCH_LENGTH) {
      batch = { parts: [], text: "", length: 0, sends: [] };
      this.batches.push(batch);
    }
    if (typeof body === "string") {
      batch.text += body + terminator;
    } else {
      batch.parts.push(Buffer.from(batch.text), body);
      batch.text = terminator;
    }
    batch.length += body.length;
    batch.sends.push(send);
    if (this.busy) return;
    this.busy = true;
    process.nextTick(this.next);
  }

  /** Resolves once all that was added has been written, or a write has failed. */
  idle(): Promise<void> {
    return this.busy && !this.broken ? new Promise((resolve) => this.onIdle.push(resolve)) : Promise.resolve();
  }

  private readonly next = (): void => {
    const batch = this.batches.shift();
    if (batch === undefined) {
      this.busy = false;
      for (const resolve of this.onIdle.splice(0)) resolve();
      return;
    }
    const { parts, text, sends } = batch;
    this.write(parts.length === 0 ? text : Buffer.concat([...parts, Buffer.from(text)]), (error) => {
      if (error) {
        this.broken = true;
        for (const resolve of this.onIdle.splice(0)) resolve();
        this.failed(error);
        return;
      }
      for (const send of sends) send.confirm();
      this.next();
    });
  };
}
