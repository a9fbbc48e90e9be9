import {
  type Body,
  CsvTable,
  DECODED,
  defineFilter,
  type Filter,
  kindOf,
  type Message,
  passesForUtf8,
  pathWriter,
  type SettingsOf,
  type StepContext,
  UNDECLARED,
} from "../../engine/kit/run.ts";
import { codecFor } from "./codecs.ts";
import { tableDecoder } from "./csv.ts";
import { tableLayoutOf } from "./csv-settings.ts";
import { spec } from "./spec.ts";

type Settings = SettingsOf<typeof spec>;

function isBody(value: unknown): value is Body {
  return typeof value === "string" || value instanceof Uint8Array;
}

function createConvert(settings: Settings, { language }: StepContext): Filter {
  const { action, format, path, into = path } = settings;
  const codec = codecFor(settings, language);
  const read = language.path(path);
  const write = pathWriter(into);
  const isWhole = into === "data";
  const decodeTable = tableLayoutOf(settings) && tableDecoder(settings);
  const rereads = /^(text|csv|yaml|html)$/.test(format) && passesForUtf8(settings.charset);

  /** The bytes behind text that is the message's content, so that `charset` decides how they are read. */
  function undecoded(message: Message, value: unknown): unknown {
    const isContent = path === "raw" || (path === "data" && message.format === "raw" && !message.changed);
    if (typeof value !== "string" || !isContent || !message.isUndecoded) return value;
    const bytes = Buffer.from(message.original);
    return (path === "data" && message.declared?.decompress?.(bytes)) || bytes;
  }

  function decodes(value: unknown): boolean {
    if (action !== "toggle") return action === "decode";
    return isBody(value) && (codec.holds?.(value) ?? true);
  }

  function decoded(message: Message, value: unknown): Message | null {
    if (!isBody(value)) {
      if (codec.gives || format === "html")
        throw new Error(`${path} is ${kindOf(value)}, and only text or bytes can be decoded as ${format}.`);
      return into === path ? message : write(message, value);
    }
    if (isWhole && (format === "json" || format === "xml")) {
      // As if it had been received in this format, so that it still leaves byte for byte, and `xpath` can read it.
      const next = message.withBody(value, format);
      // Decoding is lazy, and bad content must fail here.
      void next.data;
      return next;
    }
    if (decodeTable) {
      const table = decodeTable(value, message);
      if (!table) return null;
      return isWhole ? table.message.withData(table.rows, "json") : write(table.message, table.rows);
    }
    const result = codec.decode(value);
    if (!isWhole) return write(message, result);
    if (!codec.gives) return message.withData(result, "json");
    return message.withBody(result as Body, codec.gives, format === "text" ? DECODED : UNDECLARED);
  }

  return {
    whyDropped: "this line of the table is no row: it is a header, a skipped line or blank",
    apply(message) {
      const value = read(message);
      if (value === undefined) throw new Error(`${path} is missing. Set "when" to let such messages pass.`);
      if (decodes(value)) return decoded(message, rereads ? undecoded(message, value) : value);
      const table = format === "csv" ? new CsvTable(value, settings, message.declared?.columns) : undefined;
      const body = table?.body ?? codec.encode(value);
      const next = isWhole
        ? message.withBody(body, "raw", typeof body === "string" ? DECODED : UNDECLARED)
        : write(message, body);
      return table ? next.noting({ table }) : next;
    },
  };
}

export const node = defineFilter(spec, createConvert);
