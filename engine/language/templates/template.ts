/** Compiles a JSON value whose strings may hold `{{ }}`. */
import { hasTemplate } from "../check.ts";
import { isJson } from "../formats.ts";
import { putField } from "../json.ts";
import type { Message } from "../message.ts";
import type { Reader } from "../path.ts";
import type { Assigned, Escaping, Inserter, Landing, Template } from "../types.ts";
import {
  asItIs,
  type CompileExpression,
  type Hole,
  isHole,
  type Layout,
  layOut,
  type Part,
  partsOf,
  readForJson,
  render,
} from "./hole.ts";
import { layOutJson } from "./json.ts";
import { layOutMarkup } from "./markup.ts";
import { required } from "./missing.ts";
import { makesList } from "./split.ts";
import { layOutOwnQuery, layOutQuery, layOutUrl } from "./url.ts";

export interface Options {
  compile: CompileExpression;
  escaping?: Escaping | undefined;
  /** What needs every value, if anything does. */
  neededBy?: string | undefined;
  assigned?: Assigned | undefined;
  prepare?: ((hole: Hole) => Hole) | undefined;
  warn?: Landing["warn"];
}

function layoutFor(parts: readonly Part[], escaping: Escaping | undefined): Layout {
  if (escaping === "url") return layOutUrl(parts);
  if (escaping === "query") return layOutQuery(parts);
  return escaping === "xml" ? layOutMarkup(parts, "strict-xml") : layOut(parts, asItIs);
}

function compileInserted(parts: readonly Part[], inserter: Inserter): Reader {
  const texts = [""];
  for (const part of parts) texts.push(isHole(part) ? "" : texts.pop() + part);
  const holes = parts.filter(isHole);
  const insert = inserter({ texts, holes: holes.map((hole) => ({ code: hole.code, makesList: makesList(hole) })) });
  return (message) => insert(holes.map(({ read }) => read(message)));
}

/** Undefined unless the text is written as JSON, alone or as the value of an option: `--data={"a": 1}`. */
function compileJsonText(parts: readonly Part[], { warn, neededBy = "the setting" }: Options): Reader | undefined {
  const [first, ...rest] = parts;
  if (typeof first !== "string") return undefined;
  const option = /^[\w.-]+:?=/.exec(first)?.[0] ?? "";
  const own = [first.slice(option.length), ...rest.map((part) => (isHole(part) ? { ...part, warn } : part))];
  const json = layOutJson(own, false);
  if (!json) return undefined;
  return (message) => {
    const text = render(json.layout, message);
    if (json.isSure || !json.isOneValue || isJson(text)) return option + text;
    throw new Error(`The JSON in ${neededBy} is not valid. Put each {{ }} in quotes, or alone as a value.`);
  };
}

function compileText(template: string, options: Options, isInside: boolean): Reader {
  const { compile, escaping, neededBy, assigned, prepare } = options;
  const parts = partsOf(template, compile, assigned).map((part) => {
    if (!isHole(part)) return part;
    const hole = neededBy ? required(part, neededBy, false) : part;
    return prepare?.(hole) ?? hole;
  });
  const json = escaping === "json" && compileJsonText(parts, options);
  if (json) return json;
  if (typeof escaping === "function") return compileInserted(parts, escaping);
  const [only] = parts;
  const isWhole = parts.length === 1 && isHole(only);
  const ownQuery = isWhole && !only.isMarkup && (escaping === "url" || escaping === "query") && layOutOwnQuery(only);
  if (isWhole && !ownQuery)
    return isInside && only.path?.length === 1 ? (message) => readForJson(only, message) : only.read;
  const layout = ownQuery || layoutFor(parts, escaping);
  return (message) => render(layout, message);
}

function compileValue(value: unknown, options: Options, isInside: boolean): Reader {
  if (!hasTemplate(value)) return () => value;
  if (typeof value === "string") return compileText(value, options, isInside);
  if (Array.isArray(value)) {
    const items = value.map((item) => compileValue(item, options, true));
    return (message) => items.map((item) => item(message) ?? null);
  }
  const fields = Object.entries(value as object).map(([key, item]) => ({
    key,
    read: compileValue(item, options, true),
  }));
  return (message) => {
    const record: Record<string, unknown> = {};
    for (const { key, read } of fields) {
      const item = read(message);
      if (item !== undefined) putField(record, key, item);
    }
    return record;
  };
}

export function compileTemplate(value: unknown, options: Options): Template {
  return { constant: !hasTemplate(value), render: compileValue(value, options, false) };
}

export function compileValues(
  text: string,
  compile: CompileExpression,
  neededBy: string,
): (message: Message) => unknown[] {
  const reads = partsOf(text, compile)
    .filter(isHole)
    .map((hole) => required(hole, neededBy, true).read);
  return (message) => reads.map((read) => read(message));
}
