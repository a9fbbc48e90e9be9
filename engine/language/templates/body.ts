/** Compiles a sink's body. One that is text is escaped for what it is: by its content type, its format, or its looks. */
import { FORM_TYPE, HTML_TYPE, JSON_TYPE, kindOfType, mediaTypeOf, XML_TYPE } from "../content-type.ts";
import { COLOUR_CODE, escapeTerminal, TERMINAL_CONTROL } from "../escape.ts";
import { isJson } from "../formats.ts";
import { parseJson } from "../json.ts";
import type { Reader } from "../path.ts";
import type { BodyTemplate, Landing } from "../types.ts";
import { layOutCsv } from "./csv.ts";
import {
  asItIs,
  type CompileExpression,
  escapedInside,
  type Hole,
  type Insert,
  isHole,
  type Layout,
  layOut,
  type Part,
  partsOf,
  render,
} from "./hole.ts";
import { type JsonLayout, layOutJson } from "./json.ts";
import { dialectOf, layOutMarkup } from "./markup.ts";
import { required } from "./missing.ts";
import { writesTags } from "./own-markup.ts";
import { compileTemplate } from "./template.ts";
import { asTextInMarkup } from "./text-in-markup.ts";
import { layOutForm } from "./url.ts";

/** A body that is encoded already. */
export class Document {
  constructor(
    readonly text: string,
    readonly type: typeof JSON_TYPE | typeof HTML_TYPE | typeof XML_TYPE,
  ) {}
}

export const unwrapped = (body: unknown): unknown => (body instanceof Document ? body.text : body);

/** A message may choose the content type, so only this many are kept compiled. */
const MAX_TYPES = 16;
const CONTROLS = new RegExp(TERMINAL_CONTROL, "g");
const COLOUR_OR_CONTROL = new RegExp(`${COLOUR_CODE.source}|${TERMINAL_CONTROL.source}`, "g");
export const TABLE_TYPE = /^text\/(csv|tab-separated-values)$/;

/** Colours stay in a field that an earlier node has coloured. */
function onTerminal(hole: Hole): Insert {
  const isColoured = /\\(x1b|u001b|u\{1b\}|033)/i.test(hole.earlier) || TERMINAL_CONTROL.test(hole.earlier);
  const keepingColours = (text: string): string =>
    text.replace(COLOUR_OR_CONTROL, (found) => (found.length > 1 ? found : escapeTerminal(found)));
  return escapedInside(hole, isColoured ? keepingColours : escapeTerminal, CONTROLS);
}

function asJson({ layout, isOneValue, isSure }: JsonLayout): Reader {
  return (message) => {
    const text = render(layout, message);
    if (isSure || isJson(text)) return new Document(text, JSON_TYPE);
    try {
      if (isOneValue) parseJson(text);
      return text;
    } catch (error) {
      throw new Error(
        `The body is not JSON: ${(error as Error).message}. Put each {{ }} in quotes, or alone as a value.`,
      );
    }
  };
}

export function dialectOfType(type: string): "html" | "xml" | undefined {
  if (type === HTML_TYPE || type === "application/xhtml+xml") return "html";
  return kindOfType(type) === "xml" ? "xml" : undefined;
}

export function compileFor(parts: readonly Part[], { format, terminal }: Landing, type: string): Reader {
  const asText =
    (layout: Layout): Reader =>
    (message) =>
      render(layout, message);
  const kind = kindOfType(type);
  if (format === "xml") return asText(layOutMarkup(parts, "strict-xml"));
  const declared = dialectOfType(type);
  if (declared) return asText(layOutMarkup(parts, declared));
  if (type === FORM_TYPE) return asText(layOutForm(parts));
  const json = layOutJson(parts, format === "json" || kind === "json");
  if (json) return asJson(json);
  if (format !== "json" && TABLE_TYPE.test(type)) return asText(layOutCsv(parts, type));
  const dialect = format !== "json" && type === "" ? dialectOf(parts) : undefined;
  if (dialect) {
    const layout = layOutMarkup(parts, dialect);
    const found = dialect === "html" ? HTML_TYPE : XML_TYPE;
    return format === "auto" ? (message) => new Document(render(layout, message), found) : asText(layout);
  }
  const isShown = terminal && format !== "json";
  return asText(layOut(parts, (hole) => (isShown ? onTerminal(hole) : asItIs(hole))));
}

/** A value is the whole document. Only where the expression builds that itself are the values in it escaped. */
export function compileWhole(whole: Hole, { terminal, format, neededBy }: Landing, type: string): Reader {
  const hole = required(whole, neededBy ?? "the sink's body", true);
  const dialect = dialectOfType(type);
  const built =
    (dialect && writesTags(hole.literals.join(" ")) && layOutMarkup([hole], dialect)) ||
    (TABLE_TYPE.test(type) && hole.readMarked && layOutCsv([hole], type));
  const layout = built || (terminal && [onTerminal(hole)]);
  if (!layout || format === "json") return hole.read;
  return (message) => {
    const value = hole.read(message);
    return typeof value === "string" && (built || TERMINAL_CONTROL.test(value)) ? render(layout, message) : value;
  };
}

export function compileBody(value: unknown, compile: CompileExpression, landing: Landing): BodyTemplate {
  const { assigned, warn, escapeMarkup } = landing;
  const prepare = escapeMarkup ? asTextInMarkup : undefined;
  // The strings of an object are escaped when it is encoded.
  if (typeof value !== "string") return compileTemplate(value, { compile, assigned, prepare });
  const parts = partsOf(value, compile, assigned).map((part) =>
    isHole(part) ? { ...(prepare?.(part) ?? part), warn } : part,
  );
  const [only] = parts;
  const readerFor = (type: string): Reader =>
    parts.length === 1 && isHole(only) ? compileWhole(only, landing, type) : compileFor(parts, landing, type);
  const byType = new Map<string | undefined, Reader>();
  return {
    render(message, contentType) {
      const read = byType.get(contentType) ?? readerFor(mediaTypeOf(contentType));
      if (byType.size < MAX_TYPES) byType.set(contentType, read);
      return read(message);
    },
  };
}
