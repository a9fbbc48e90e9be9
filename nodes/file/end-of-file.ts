import type { Reading } from "./cursor.ts";
import { encodingOf, Transcoder } from "./decoding.ts";
import type { OpenFile } from "./open-file.ts";
import { SAMPLE_BYTES } from "./read-position.ts";

const CHUNK_BYTES = 1024 * 1024;
const LINE_FEED = 10;

/** Where a pass starts that skips the first `size` bytes. */
export async function startAfter(
  file: OpenFile,
  size: number,
  { settings, link }: Pick<Reading, "settings" | "link">,
): Promise<{ offset: number; line: number }> {
  const isCounted = settings.countLines && settings.framing === "line";
  const content = isCounted ? encodingOf(await file.sampleBefore(Math.min(size, SAMPLE_BYTES)), settings) : undefined;
  if (!content) return { offset: size, line: 0 };
  const transcoder = new Transcoder(content.encoding, content.start);
  let line = 0;
  let endsLine = true;
  for (let at = content.start; at < size; at += CHUNK_BYTES) {
    link.signal.throwIfAborted();
    const text = transcoder.convert(await file.read(at, Math.min(CHUNK_BYTES, size - at)));
    for (let next = text.indexOf(LINE_FEED); next >= 0; next = text.indexOf(LINE_FEED, next + 1)) line++;
    endsLine = text.at(-1) === LINE_FEED;
  }
  return { offset: size, line: endsLine ? line : line + 1 };
}
