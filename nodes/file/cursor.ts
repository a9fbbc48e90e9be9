import {
  type Body,
  CutOffError,
  type FrameHandler,
  type FrameReader,
  type Framer,
  isBlankLine,
  type Link,
  type Log,
  Message,
  type RowReader,
  rowReader,
  type TableHead,
  type TableLayout,
  UTF32_PROBLEM,
} from "../../engine/kit/run.ts";
import { type Content, decodeFrame, encodingOf, type FileSettings, Transcoder } from "./decoding.ts";
import { EditDetector } from "./edit-detector.ts";
import { unendedBefore } from "./last-frame.ts";
import type { OpenFile } from "./open-file.ts";
import { type PositionTracker, type ReadPosition, type Receipt, SAMPLE_BYTES, type Window } from "./read-position.ts";
import { type Checksum, extend, HEAD_BYTES } from "./running-checksum.ts";
import { tableHeadBefore } from "./table-start.ts";

export interface Reading {
  settings: FileSettings;
  framer: Framer;
  tracker: PositionTracker;
  link: Link<Receipt>;
  log: Log;
  /** Set where its lines are the rows of a table. */
  table: TableLayout | undefined;
  resolve(name: string): string;
}

/** Where a pass begins. */
interface Start {
  offset: number;
  line: number;
  checksum?: Checksum | undefined;
}

const CHUNK_BYTES = 64 * 1024;
const CR = 0x0d;
const GZIP_START = "1f8b08";
const QUOTE = 0x22;

/** As a multi-line framing would hand it over. */
function asRecord(lines: Body): string {
  return Buffer.from(lines).toString("latin1").replaceAll("\r", "").trimEnd();
}

/** One pass through one file, from an offset. */
export class Cursor implements FrameHandler {
  /** After the last frame that was handed over. */
  handedOver: ReadPosition;
  private readonly frames: FrameReader;
  private readonly rows: RowReader | undefined;
  private content: Content | undefined;
  private readonly edits: EditDetector;
  private transcoder: Transcoder | undefined;
  private isAtEnd = false;
  /** The part of the first frame that lies before the start of this pass. */
  private unended: Buffer | undefined;
  /** After the latest line of a multi-line record, which may be handed over many reads later. */
  private recordEnd: ReadPosition | undefined;
  private advancedAt = performance.now();

  private constructor(
    readonly source: OpenFile,
    private readonly reading: Reading,
    private readonly file: ReadPosition["file"],
    /** What was read last. It ends where the next read starts. */
    private window: Window,
    private line: number,
    private readonly table: TableHead | undefined,
  ) {
    this.rows = table && rowReader(table, reading.settings.maxBytes, this, this.position === 0);
    this.frames = this.rows?.frames ?? reading.framer.reader(this);
    this.handedOver = this.positionAt(this.position);
    this.edits = new EditDetector(source, file.stamp);
  }

  static async open(source: OpenFile, reading: Reading, start: Start = { offset: 0, line: 0 }): Promise<Cursor> {
    const { offset, line } = start;
    const stamp = await source.stamp();
    const head = await source.read(0, Math.min(offset, SAMPLE_BYTES));
    const bytes = await source.sampleBefore(offset);
    const from = offset - bytes.length;
    const checksum =
      start.checksum?.to === from
        ? start.checksum
        : await source.checksum(Math.max(0, from - HEAD_BYTES), from, reading.link.signal);
    const window = { bytes, offset: from, checksum };
    const table = reading.table && (await tableHeadBefore(source, offset, reading.table, reading.settings));
    const cursor = new Cursor(source, reading, { inode: source.inode, head, stamp }, window, line, table);
    reading.tracker.pass(cursor.handedOver);
    await cursor.takeUpUnended();
    return cursor;
  }

  /**
   * Reads the next bytes together with the last ones again. If those have changed, the file was truncated or rewritten,
   * even where it has already grown back past its old size. Earlier bytes are compared once reading has caught up.
   */
  async fetch(signal: AbortSignal): Promise<Window | "end" | "rewritten"> {
    const { settings } = this.reading;
    if (this.isAtEnd && (await this.wasEdited(signal))) return "rewritten";
    const overlap = this.window.bytes.subarray(-SAMPLE_BYTES);
    const offset = this.position - overlap.length;
    const bytes = await this.source.read(offset, overlap.length + CHUNK_BYTES);
    if (!bytes.subarray(0, overlap.length).equals(overlap)) return "rewritten";
    this.isAtEnd =
      bytes.length === overlap.length || this.frames.stopped || (offset === 0 && !encodingOf(bytes, settings));
    if (!this.isAtEnd) {
      const passed = this.window.bytes.subarray(0, offset - this.window.offset);
      return { bytes, offset, checksum: extend(this.window.checksum, passed) };
    }
    // A file that was saved while it was read must not become one message of both versions.
    return settings.framing === "close" && (await this.wasEdited(signal)) ? "rewritten" : "end";
  }

  /** Hands over the frames in what `fetch` gave. */
  advance(window: Window): void {
    let from = this.position;
    this.window = window;
    this.advancedAt = performance.now();
    if (window.offset === 0) this.file.head = Buffer.from(window.bytes.subarray(0, SAMPLE_BYTES));
    if (!this.transcoder) {
      this.content = encodingOf(this.file.head, this.reading.settings);
      const { encoding = "bytes", start = 0 } = this.content ?? {};
      from = Math.max(from, start);
      this.warnOfCompression();
      this.transcoder = new Transcoder(encoding, from);
    }
    if (this.content?.isUtf32) {
      this.frames.stopped = true;
      this.refuse(new Error(UTF32_PROBLEM), this.file.head);
    } else this.frames.push(this.transcoder.convert(window.bytes.subarray(from - window.offset)));
  }

  /** There is nothing more to read for now. */
  caughtUp(quietMs = performance.now() - this.advancedAt): void {
    if (quietMs >= (this.reading.framer.quietMs ?? 0)) this.frames.flush?.();
  }

  /** Whether it holds a record that `caughtUp` will hand over. */
  get isWaiting(): boolean {
    return this.reading.framer.quietMs !== undefined && this.frames.unfinished;
  }

  mayEnd(end: number): void {
    this.recordEnd = this.positionAfter(end);
  }

  /** Nothing more will be added. */
  end(): void {
    if (this.transcoder) this.frames.push(this.transcoder.end());
    this.frames.end();
  }

  /** The rest of this version of the file is gone. Unless all of it had been read, an unfinished frame is only a part. */
  abandon(): void {
    if (this.reading.settings.framing === "close") return;
    if (this.isAtEnd) this.end();
    else this.frames.abort("The file was truncated or rewritten before the end of this frame was read.");
  }

  frame(frame: Body, end: number): void {
    const { settings, tracker, link } = this.reading;
    const isRepeat = this.unended !== undefined && this.isAsBefore(frame, this.unended);
    const line = isRepeat ? this.line : ++this.line;
    if (!isRepeat) this.line += this.rows?.extraLines() ?? 0;
    const readPosition = this.recordEnd ? { ...this.recordEnd, line } : this.positionAfter(end);
    this.handedOver = readPosition;
    const { body, declared, fault } = decodeFrame(frame, this.content as Content, settings);
    const file = tracker.name;
    const headers = this.table ? { file, line, csv: this.table.read(body) } : { file, line };
    if (isRepeat || isBlankLine(body, settings)) {
      tracker.pass(readPosition);
      return;
    }
    const message = Message.received(body, settings.format, headers, undefined, declared);
    if (fault) link.overflow(fault, message, tracker.add(line, readPosition));
    else link.receive(message, tracker.add(line, readPosition));
  }

  refuse(error: Error, excerpt: Body): void {
    const { tracker, link } = this.reading;
    const line = ++this.line;
    this.table?.read(excerpt);
    this.unended = undefined;
    const isLast = this.frames.stopped && !(error instanceof CutOffError);
    const failure = isLast ? new Error(`${error.message} Reading of this file stops here.`) : error;
    link.reject(failure, Message.received(excerpt, "raw", { file: tracker.name, line }), tracker.add(line));
  }

  /** Where the pass starts inside a frame, reads that from its beginning, so that its rest is never a message. */
  private async takeUpUnended(): Promise<void> {
    const { settings } = this.reading;
    const content = encodingOf(this.file.head, settings);
    const bytes = content && (await unendedBefore(this.source, this.position, content, this.reading));
    if (!bytes?.length || !content) return;
    // This is the end of a quoted cell with a line break in it, and would be taken for the start of one.
    if (this.table && bytes.filter((byte) => byte === QUOTE).length % 2 === 1) return;
    this.content = content;
    this.transcoder = new Transcoder(content.encoding, this.position - bytes.length);
    this.unended = this.transcoder.convert(bytes);
    this.frames.push(this.unended);
    this.recordEnd &&= this.positionAt(this.position);
  }

  /** Whether the first frame has gained nothing but its end. If it has grown, it keeps its number. */
  private isAsBefore(frame: Body, before: Buffer): boolean {
    const { settings, tracker, log } = this.reading;
    this.unended = undefined;
    const endsInCr = settings.framing === "line" && before.at(-1) === CR;
    if (Buffer.from(frame).equals(endsInCr ? before.subarray(0, -1) : before)) return true;
    if (this.recordEnd && asRecord(frame) === asRecord(before)) return true;
    if (this.line === 0) return false;
    const what = `${settings.framing === "line" ? "Line" : "Frame"} ${this.line--} of ${tracker.name}`;
    const fix = settings.tail && this.recordEnd ? 'Raise "quiet" in "framing"' : 'Set "tail"';
    log.warn(`${what} was read before it was complete, and is now read again whole. ${fix} to wait for its end.`);
    return false;
  }

  private warnOfCompression(): void {
    const { settings, tracker, log } = this.reading;
    if (settings.framing !== "line" || this.file.head.toString("hex", 0, 3) !== GZIP_START) return;
    log.warn(
      `${tracker.name} is compressed, so its lines are not text. Set "framing" to "close", and add a convert node that decodes gzip, and a split.`,
    );
  }

  private async wasEdited(signal: AbortSignal): Promise<boolean> {
    const isEdited = await this.edits.findsEdit(() => extend(this.window.checksum, this.window.bytes), signal);
    this.file.stamp = this.edits.stamp;
    return isEdited;
  }

  private get position(): number {
    return this.window.offset + this.window.bytes.length;
  }

  private positionAfter(end: number): ReadPosition {
    const isWhole = this.reading.settings.framing === "close";
    return this.positionAt(isWhole ? this.position : (this.transcoder?.offsetOf(end) ?? end));
  }

  private positionAt(offset: number): ReadPosition {
    return { file: this.file, offset, line: this.line, window: this.window };
  }
}
