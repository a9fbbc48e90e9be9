/** Frames that end at a mark, or at the end of the stream. */
import { MORE, type Scanner } from "./scanner.ts";

export const LF = 0x0a;
export const CR = 0x0d;

export class LineScanner implements Scanner {
  readonly head = 0;
  readonly longestTail = 2;
  tail = 0;
  private endedInCr = false;

  scan(chunk: Buffer, from: number): number {
    const at = chunk.indexOf(LF, from);
    if (at < 0) {
      this.endedInCr = chunk[chunk.length - 1] === CR;
      return MORE;
    }
    this.tail = (at > from ? chunk[at - 1] === CR : this.endedInCr) ? 2 : 1;
    this.endedInCr = false;
    return at + 1;
  }

  finish(): boolean {
    this.tail = this.endedInCr ? 1 : 0;
    return true;
  }
}

/** Knuth-Morris-Pratt, because a delimiter may lie across any number of chunks. */
export class DelimiterScanner implements Scanner {
  readonly head = 0;
  readonly longestTail: number;
  tail: number;
  private matched = 0;
  /** For each count of matched bytes, how many still match after a miss. */
  private readonly fallback = [0, 0];

  constructor(private readonly delimiter: Buffer) {
    this.tail = delimiter.length;
    this.longestTail = delimiter.length;
    for (let index = 1; index < delimiter.length; index++) {
      this.fallback.push(this.step(this.fallback[index] as number, delimiter[index] as number));
    }
  }

  scan(chunk: Buffer, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      if (this.matched === 0) at = chunk.indexOf(this.delimiter[0] as number, at);
      if (at < 0) break;
      this.matched = this.step(this.matched, chunk[at] as number);
      if (this.matched === this.delimiter.length) {
        this.matched = 0;
        return at + 1;
      }
    }
    return MORE;
  }

  finish(): boolean {
    this.tail = 0;
    return true;
  }

  private step(before: number, byte: number): number {
    let matched = before;
    while (matched > 0 && this.delimiter[matched] !== byte) matched = this.fallback[matched] as number;
    return this.delimiter[matched] === byte ? matched + 1 : 0;
  }
}

export const wholeStream: Scanner = { head: 0, tail: 0, longestTail: 0, scan: () => MORE, finish: () => true };

export const eachChunk: Scanner = { ...wholeStream, scan: (chunk) => chunk.length };
