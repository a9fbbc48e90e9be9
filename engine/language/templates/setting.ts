/** Compiles a node's setting. One that holds documents, such as a mail's HTML or its files, is escaped as a body is. */
import { hasTemplate } from "../check.ts";
import { HTML_TYPE, typeOfFile } from "../content-type.ts";
import { isRecord } from "../json.ts";
import type { Reader } from "../path.ts";
import type { Escaping, Landing, Template } from "../types.ts";
import { compileArguments } from "./arguments.ts";
import { compileBody, unwrapped } from "./body.ts";
import { compileTemplate, type Options } from "./template.ts";

function typeOf({ filename, contentType }: Record<string, unknown>): string {
  return typeof contentType === "string" ? contentType : (typeOfFile(`${filename}`) ?? "text/plain");
}

/** The templates in a setting that are documents of their own, each with its content type. */
export function documentsIn(value: unknown, escaping: Escaping | undefined): [template: unknown, type: string][] {
  if (escaping === "html") return [[value, HTML_TYPE]];
  const files = escaping === "files" ? [value].flat().filter(isRecord) : [];
  return files.map((file) => [file.content, typeOf(file)]);
}

function compileFiles(value: unknown, options: Options, landing: Landing): Reader {
  if (Array.isArray(value)) {
    const files = value.map((file) => compileFiles(file, options, landing));
    return (message) => files.map((file) => file(message));
  }
  if (!isRecord(value) || typeof value.content !== "string") return compileTemplate(value, options).render;
  const { content, ...others } = value;
  const [rest, body] = [compileTemplate(others, options), compileBody(content, options.compile, landing)];
  return (message) => {
    const file = rest.render(message) as Record<string, unknown>;
    return { ...file, content: unwrapped(body.render(message, typeOf(file))) };
  };
}

export function compileSetting(value: unknown, options: Options, warn: Landing["warn"]): Template {
  const { compile, escaping, neededBy, assigned } = options;
  if (!hasTemplate(value)) return compileTemplate(value, options);
  if (typeof escaping === "object" && Array.isArray(value))
    return compileArguments(value, { ...options, warn }, escaping);
  if (escaping !== "html" && escaping !== "files") return compileTemplate(value, { ...options, warn });
  const landing: Landing = { format: "raw", neededBy, assigned, warn };
  if (escaping === "files") return { constant: false, render: compileFiles(value, options, landing) };
  const body = compileBody(value, compile, landing);
  return { constant: false, render: (message) => body.render(message, HTML_TYPE) };
}
