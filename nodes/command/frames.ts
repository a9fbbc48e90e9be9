/** Cuts a source's output into messages. */
import {
  type Body,
  charsetNamed,
  Deadline,
  decodeAs,
  type Fields,
  type Framer,
  framesText,
  isBlankLine,
  LineReader,
  type Link,
  Message,
  type RowContext,
  type TableLayout,
  withoutMark,
} from "../../engine/kit/run.ts";
import type { CommandSettings } from "./settings.ts";

export interface Frames {
  push(chunk: Buffer): void;
  /** The output is `whole`; or it was `cut`, and what is unfinished fails; or it was `stopped`, and that is dropped. */
  finish(how: "whole" | "cut" | "stopped"): void;
}

const CUT_OFF = "The program was ended in the middle of a message.";

/** A receipt is a message's number. */
export function framesOf(
  framer: Framer,
  settings: CommandSettings,
  link: Link<number>,
  unreadable: () => void,
): Frames {
  const isText = framesText(settings.framing) && settings.format !== "bytes";
  let number = 0;
  const reader = framer.reader({
    frame(frame) {
      const body = ++number === 1 && isText ? withoutMark(frame) : frame;
      if (!isBlankLine(body, settings)) link.receive(Message.received(body, settings.format), number);
    },
    refuse(error, excerpt) {
      link.reject(error, Message.received(excerpt, "raw"), ++number);
      if (reader.stopped) unreadable();
    },
  });
  const quiet = new Deadline(framer.quietMs, () => reader.flush?.());
  return {
    push(chunk) {
      reader.push(chunk);
      quiet.restart();
    },
    finish(how) {
      quiet.stop();
      if (how !== "whole") reader.flush?.();
      if (how === "whole") reader.end();
      else if (how === "cut") reader.abort(CUT_OFF);
    },
  };
}

/** For lines that a later node reads as one table. */
export function rowsOf(
  layout: TableLayout,
  { format, maxBytes, encoding }: CommandSettings,
  link: Link<number>,
): Frames {
  let isCut = false;
  let headers: Fields | undefined;
  /** The engine reads a message in the connection's `encoding`, but not its headers. */
  const headersOf = (csv: RowContext): Fields => {
    if (!csv) return { csv };
    const charset = !headers && encoding && charsetNamed(encoding);
    headers ??= { csv: { ...csv, header: (charset && decodeAs(Buffer.from(csv.header), charset)) || csv.header } };
    return headers;
  };
  const refuse = (error: Error, body: Body, number: number): void =>
    link.reject(error, Message.received(body, "raw"), number);
  const reader = new LineReader(maxBytes, {
    line(body, number, row) {
      if (isCut) refuse(new Error(CUT_OFF), body, number);
      else link.receive(Message.received(body, format, row === undefined ? undefined : headersOf(row)), number);
    },
    refuse,
  });
  reader.readAsTable(layout);
  return {
    push: (chunk) => reader.push(chunk),
    finish(how) {
      isCut = how === "cut";
      if (how !== "stopped") reader.end();
    },
  };
}
