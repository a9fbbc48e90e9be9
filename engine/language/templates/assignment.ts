/** Compiles text that a node assigns. Its values are escaped then, since afterwards they cannot be told from the rest. */
import { FORM_TYPE, mediaTypeOf } from "../content-type.ts";
import { HOLE, type Landing, type Template, type Use } from "../types.ts";
import { compileFor, compileWhole, dialectOfType, TABLE_TYPE, unwrapped } from "./body.ts";
import { joinsCells } from "./csv.ts";
import {
  asItIs,
  type CompileExpression,
  type Hole,
  isHole,
  type Layout,
  layOut,
  type Part,
  partsOf,
  render,
  skeletonOf,
} from "./hole.ts";
import { IS_JSON, layOutPiece } from "./json.ts";
import { writesTags } from "./own-markup.ts";
import { layOutScriptList } from "./script-list.ts";
import { buildsText, splitTemplate } from "./split.ts";
import { compileTemplate } from "./template.ts";
import { watchedForMarkup } from "./unescaped.ts";

/**
 * The type that the text is escaped as, where "" goes by its looks. A part of a body has that body's type only if it is
 * written as one: with tags, fields or cells. Else it is one value there, and undefined here.
 */
function typeOf(own: string, { contentType, around, isBody }: Use): string | undefined {
  const type = mediaTypeOf(contentType);
  if (around === undefined && type !== "") return type;
  if (IS_JSON.test(own)) return "";
  if (type === "") return isBody && writesTags(own) && (around ?? "<").startsWith("<") ? "" : undefined;
  const isFields = /^&?[^\s=&]+=/.test(own) && around?.split("&").includes(HOLE);
  const isCells = TABLE_TYPE.test(type) && joinsCells(own, around ?? "");
  return (dialectOfType(type) && writesTags(own)) || isCells || (type === FORM_TYPE && isFields) ? type : undefined;
}

function inJson(parts: readonly Part[], around = ""): Layout | undefined {
  if (!/^(\{\s*["\uffff]|\[)/.test(around)) return undefined;
  const quotes = around.slice(0, around.indexOf(HOLE)).replace(/\\./g, "").split('"').length - 1;
  return layOutPiece(parts, quotes % 2 === 1);
}

export function compileAssignment(
  value: unknown,
  compile: CompileExpression,
  use: Use,
  warn?: Landing["warn"],
): Template {
  const { neededBy, isUrl, assigned } = use;
  // A value that is only passed on stays missing, and the sink finds that itself.
  if (typeof value !== "string" || !buildsText(splitTemplate(value))) return compileTemplate(value, { compile });
  if (neededBy || isUrl) return compileTemplate(value, { compile, neededBy, escaping: isUrl ? "query" : "json", warn });
  const isSoFar = ({ code }: Hole): boolean => code.replace(/ *(\?\?|\|\|) *(""|'')$/, "") === use.grows;
  // Text that is one JSON value stays that, as it does where nothing is escaped.
  const parts = partsOf(value, compile, assigned).map((part) =>
    isHole(part) ? { ...part, encoded: part.encoded ?? "JSON", isMarkup: part.isMarkup || isSoFar(part) } : part,
  );
  const list = layOutScriptList(parts, warn, use.around);
  if (list) return { constant: false, render: (message) => render(list, message) };
  const [only] = parts;
  if (parts.length === 1 && isHole(only)) {
    const type = use.around === undefined ? mediaTypeOf(use.contentType) : "";
    return { constant: false, render: type ? compileWhole(only, { format: "raw" }, type) : only.read };
  }
  const type = typeOf(skeletonOf(parts, HOLE), use);
  if (type === undefined) {
    const layout = inJson(parts, use.around) ?? layOut(watchedForMarkup(parts, use.mayBecome ?? [], warn), asItIs);
    return { constant: false, render: (message) => render(layout, message) };
  }
  const read = compileFor(parts, { format: "raw" }, type);
  return { constant: false, render: (message) => unwrapped(read(message)) };
}
