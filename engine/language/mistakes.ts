/** Wording for the mistakes that conditions, templates and assignments share. */
import type { Finding } from "../base/problem.ts";
import { nearest } from "../base/suggest.ts";
import { ROOTS, tryParsePath } from "./path.ts";

const BY_VALUE = "To name a field by a value, use a script: shared.last[data.room] = data.";

export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

/** Why text that `tryParsePath` refused is not a path. */
export function pathMistake(written: string): Finding {
  const text = written.trim();
  if (text === "") return { message: "The path is empty.", fix: "Name a field, such as data.total." };
  const message = `${quote(text)} is not a path.`;
  if (text.includes("{{")) return { message, fix: `Write the path without {{ }}. ${BY_VALUE}` };
  if (/\[\s*(?:data|headers|vars|shared)\b/.test(text)) return { message, fix: BY_VALUE };
  const first = /^\w*/.exec(text)?.[0] ?? "";
  const rest = text.slice(first.length);
  if (tryParsePath(`data.${text}`) && !ROOTS.some((root) => root === first)) {
    const root = rest === "" ? undefined : first === "payload" ? "data" : nearest(first, ROOTS);
    return {
      message: `The path ${quote(text)} does not start with data, headers, vars, raw or shared.`,
      fix: `Did you mean ${quote(root ? root + rest : `data.${text}`)}?`,
    };
  }
  if (/[<>=!(&|]/.test(text)) {
    return { message, fix: 'Compare with an operator, as in { "data.total": { "gt": 100 } }, or use { "$js": … }.' };
  }
  return { message, fix: 'Use dots and brackets, as in data.items[0].sku or headers["content type"].' };
}

/** For compiling what was not checked first. */
export function refuse(findings: readonly Finding[]): void {
  const error = findings.find((finding) => finding.severity !== "warning");
  if (error) throw new Error(`${error.message} ${error.fix}`);
}
