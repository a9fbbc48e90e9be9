export const MORE = -1;

/**
 * Finds where the frames of one stream end. It sees each byte once and carries what it knows from chunk to chunk,
 * so the work is linear however the stream is cut.
 */
export interface Scanner {
  /** How many bytes at the start of the current frame are not content. */
  readonly head: number;
  /** The same at the end of the frame that was just found. */
  readonly tail: number;
  /** The largest `tail` there can be. */
  readonly longestTail: number;
  /** The index just past the current frame, or `MORE`. Throws where the stream can no longer be followed. */
  scan(chunk: Buffer, from: number): number;
  /** The index of the first byte that is not filler between frames. */
  skip?(chunk: Buffer, from: number): number;
  /** At the end of the stream: whether the unfinished frame counts as whole. It may set `tail`. */
  finish(): boolean;
}

export function tooLarge(maxBytes: number): Error {
  return new Error(`A frame is larger than ${maxBytes} bytes. Check "framing", or raise "maxBytes".`);
}

/** A byte, for an error message. */
export function showByte(byte: number): string {
  return byte > 0x20 && byte < 0x7f ? `"${String.fromCharCode(byte)}"` : `byte 0x${byte.toString(16).padStart(2, "0")}`;
}
