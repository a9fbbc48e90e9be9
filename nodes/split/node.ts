import {
  type Body,
  defineFilter,
  type HoldingFilter,
  isRecord,
  type Message,
  once,
  openSplits,
  pathWriter,
  type SettingsOf,
  type SplitMessage,
  type SplitPart,
  type StepContext,
} from "../../engine/kit/run.ts";
import { cut } from "./cut.ts";
import { spec } from "./spec.ts";

let lastId = 0;

function createSplit(settings: SettingsOf<typeof spec>, { language, log }: StepContext): HoldingFilter {
  const read = language.path(settings.path);
  const place = settings.inPlace ? { read, write: pathWriter(settings.path) } : undefined;
  /** XML has no lists: an element that occurs once is an object. */
  const isFeed = /\.(channel\.item|feed\.entry)$|RDF"\]\.item$/.test(settings.path);
  const readFeed = isFeed ? language.path(settings.path.replace(/\.\w+$/, "")) : undefined;
  const tell = once(log.warn);
  const unfinished = new Set<number>();

  function withPiece(message: Message, piece: unknown, isText: boolean): Message {
    if (place) return place.write(message, piece);
    if (message.format !== "raw" && message.format !== "bytes") return message.withData(piece);
    return isText ? message.withBody(piece as Body, message.format) : message.withData(piece, "json");
  }

  return {
    take(held) {
      const { message } = held;
      // A feed with no items has no such element.
      const value = read(message) ?? (readFeed?.(message) === undefined ? undefined : []);
      const isXmlElement = !isFeed && (settings.path !== "data" || message.changed);
      if (isXmlElement && message.format === "xml" && isRecord(value)) {
        tell(
          () =>
            `${settings.path} is one XML element, so its children are the pieces. To make it the one piece, first set it to {{ [${settings.path}].flat() }}.`,
        );
      }
      const { pieces, keys, shape } = cut(isFeed && isRecord(value) ? [value] : value, settings);
      if (pieces.length === 0) return held.release(`${settings.path} is empty, so there are no pieces`);
      const id = ++lastId;
      const messages = pieces.map((piece, index) => {
        const part: SplitPart = { id, index, count: pieces.length, ...(keys && { key: keys[index] }) };
        const placed = withPiece(message, piece, shape.kind === "text");
        return placed.withVars({ ...placed.vars, part });
      });
      const whole: SplitMessage = { message, shape, place, open: pieces.length, watchers: new Set() };
      openSplits.set(id, whole);
      unfinished.add(id);
      const ended = (_well: boolean, escalated: boolean): void => {
        if (escalated) whole.hasFailed = true;
        if (--whole.open === 0) {
          openSplits.delete(id);
          unfinished.delete(id);
        }
        for (const watcher of whole.watchers) watcher();
      };
      for (const piece of messages) held.send(piece, ended);
      held.release();
    },
    close() {
      for (const id of unfinished) openSplits.delete(id);
    },
  };
}

export const node = defineFilter(spec, createSplit);
