/** Compiles a JSON value whose strings may hold `{{ }}`. */
import { hasTemplate } from "./check.ts";
import { escapeUrl, escapeXml } from "./escape.ts";
import { putField } from "./json.ts";
import type { Reader } from "./path.ts";
import type { ParsedExpression } from "./syntax.ts";
import { splitTemplate } from "./template-text.ts";
import type { Template } from "./types.ts";
import { toText } from "./values.ts";

type CompileExpression = (parsed: ParsedExpression) => Reader;
type Escaping = "xml" | "url" | undefined;

const MAX_TEXT = 64 * 1024 * 1024;

/** No escape stops a URL's parser from following `..`, so such a value is refused. */
function appendToUrl(url: string, value: string): string {
  const longer = url + escapeUrl(value);
  if ((value === "." || value === "..") && /\/\.\.?$/.test(longer) && !/[?#]/.test(url)) {
    throw new Error(`The value "${value}" would lead to another path of the URL.`);
  }
  return longer;
}

function appender(escaping: Escaping): (text: string, value: string) => string {
  if (escaping === "url") return appendToUrl;
  return escaping === "xml" ? (text, value) => text + escapeXml(value) : (text, value) => text + value;
}

function compileText(template: string, compile: CompileExpression, escaping: Escaping): Reader {
  const parts = splitTemplate(template).map((part) => (typeof part === "string" ? part : compile(part)));
  if (parts.length === 1 && typeof parts[0] === "function") return parts[0];
  const append = appender(escaping);
  return (message) => {
    let text = "";
    for (const part of parts) {
      text = typeof part === "string" ? text + part : append(text, toText(part(message)));
      if (text.length > MAX_TEXT) throw new Error("The template's text would be larger than 64 MB.");
    }
    return text;
  };
}

function compileValue(value: unknown, compile: CompileExpression, escaping: Escaping): Reader {
  if (!hasTemplate(value)) return () => value;
  if (typeof value === "string") return compileText(value, compile, escaping);
  if (Array.isArray(value)) {
    const items = value.map((item) => compileValue(item, compile, escaping));
    return (message) => items.map((item) => item(message) ?? null);
  }
  const fields = Object.entries(value as object).map(([key, item]) => ({
    key,
    render: compileValue(item, compile, escaping),
  }));
  return (message) => {
    const record: Record<string, unknown> = {};
    for (const { key, render } of fields) {
      const item = render(message);
      if (item !== undefined) putField(record, key, item);
    }
    return record;
  };
}

export function compileTemplate(value: unknown, compile: CompileExpression, escaping: Escaping): Template {
  return { constant: !hasTemplate(value), render: compileValue(value, compile, escaping) };
}
