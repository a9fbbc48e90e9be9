/** How each format is read and written. */
import {
  asText,
  type Body,
  CsvTable,
  decode,
  decodeCharset,
  encode,
  encodeCharset,
  type SettingsOf,
  type StepContext,
  stringifyJson,
  toText,
} from "../../engine/kit/run.ts";
import { WRAPPINGS, wrap } from "./binary.ts";
import { decodeCsv } from "./csv.ts";
import type { spec } from "./spec.ts";

type Settings = SettingsOf<typeof spec>;
type Language = StepContext["language"];

export interface Codec {
  decode(body: Body): unknown;
  encode(value: unknown): Body;
  /** Decoding gives content in this format, and not a value. */
  gives?: "raw" | "bytes";
  /** Whether `toggle` decodes this content. By default it does. */
  holds?(body: Body): boolean;
}

function yamlCodec({ charset, allDocuments }: Settings, language: Language): Codec {
  return {
    decode: language.withLibrary("yaml", ({ decodeYaml }) => (body: Body) => {
      const documents = decodeYaml(decodeCharset(body, charset));
      return allDocuments || documents.length > 1 ? documents : (documents[0] ?? null);
    }),
    encode: language.withLibrary("yaml", ({ encodeYaml }) => (value: unknown) => {
      const documents = allDocuments && Array.isArray(value) ? value : [value];
      return encodeCharset(documents.map(encodeYaml).join("---\n"), charset);
    }),
  };
}

function htmlCodec({ charset, selector, extract, attribute, fields, first }: Settings, language: Language): Codec {
  return {
    decode: language.withLibrary("html", ({ htmlReader, htmlText }) => {
      const read = htmlReader({ selector, take: attribute ?? extract, fields, first });
      return (body: Body) => read(charset === "utf-8" ? htmlText(body) : decodeCharset(body, charset));
    }),
    encode() {
      throw new Error("HTML can only be decoded.");
    },
  };
}

export function codecFor(settings: Settings, language: Language): Codec {
  const { format, charset, pretty, bytes, maxBytes } = settings;
  switch (format) {
    case "json":
      return {
        decode: (body) => decode(body, "json"),
        encode: (value) => stringifyJson(value, pretty ? 2 : undefined),
      };
    case "xml":
      language.useFormat("xml");
      return { decode: (body) => decode(body, "xml"), encode: (value) => encode(value, "xml") };
    case "csv":
      return {
        decode: (body) => decodeCsv(decodeCharset(body, charset), settings).rows,
        encode: (value) => new CsvTable(value, settings).body,
      };
    case "yaml":
      return yamlCodec(settings, language);
    case "html":
      return htmlCodec(settings, language);
    case "text":
      return {
        gives: "raw",
        decode: (body) => decodeCharset(body, charset),
        encode: (value) => (value instanceof Uint8Array ? value : encodeCharset(toText(value), charset)),
      };
    default: {
      const wrapping = WRAPPINGS[format];
      return {
        gives: bytes ? "bytes" : "raw",
        holds: wrapping.holds,
        decode: (body) => (bytes ? wrapping.unwrap(body, maxBytes) : asText(wrapping.unwrap(body, maxBytes))),
        encode: (value) => wrap(wrapping, value),
      };
    }
  }
}
