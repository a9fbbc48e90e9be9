/** One `{{ }}` of a template: its value, and what its author has already done to that. */
import { refuseLegacyText } from "../content.ts";
import type { Message } from "../message.ts";
import { formatPath, type MessagePath, type Reader } from "../path.ts";
import { type ParsedExpression, parseExpression, pathOf } from "../syntax.ts";
import type { Assigned, Landing } from "../types.ts";
import { toText } from "../values.ts";
import { literalsOf, markedCode, piecesOf } from "./own-text.ts";
import { type ParsedHole, splitTemplate } from "./split.ts";

export type CompileExpression = (parsed: ParsedExpression) => Reader;

export interface Hole extends ParsedHole {
  read: Reader;
  /** For the paths in its code. */
  readerOf(path: MessagePath): Reader;
  /** Set where its own strings have special characters. */
  readMarked: Reader | undefined;
  /** Set where it is no more than a path. */
  path: MessagePath | undefined;
  /** The code that makes its value: its own, or for a path, that of the nodes that assign to it. */
  madeBy: string;
  /** The code of the nodes that made the fields that it reads. */
  earlier: string;
  /** It comes from where a number can only be text. */
  isUntyped: boolean;
  /** The format, such as `JSON`, in which an earlier node has encoded it. */
  encoded: string | undefined;
  /** The strings that its own code can put in its value. */
  literals: readonly string[];
  warn?: Landing["warn"];
}

export type Part = string | Hole;

/** Gives the text of a hole. `before` is the template's text so far. */
export type Insert = (message: Message, before: string) => string;

/** A template's text and holes, made ready for the place where it lands. */
export type Layout = readonly (string | Insert)[];

const MAX_TEXT = 64 * 1024 * 1024;

/** The last names of the paths in this code, and some other words. */
export function fieldsNamedIn(code: string): string[] {
  return code.match(/(?:\bdata|(?<=\.|\[["'])[\w$]+)\b(?!\??\.[\w$]+\b(?!\())/g) ?? [];
}

export function partsOf(template: string, compile: CompileExpression, assigned?: Assigned): Part[] {
  return splitTemplate(template).map((part) => {
    if (typeof part === "string") return part;
    const path = pathOf(part.node);
    const name = path?.findLast((step) => typeof step === "string");
    const names = name === undefined ? fieldsNamedIn(part.code) : [name];
    const earlier = names.map((one) => assigned?.get(one)?.code ?? "").join("\n");
    const encoded = name === undefined ? undefined : assigned?.get(name)?.encoded;
    const isUntyped = path?.[0] === "headers" || (path !== undefined && assigned?.get("data")?.isUntyped === true);
    const madeBy = path ? earlier : part.code;
    const marked = part.isMarkup ? undefined : markedCode(part);
    const readMarked = marked === undefined ? undefined : compile(parseExpression(marked));
    return {
      ...part,
      read: compile(part),
      readerOf: (inner) => compile(parseExpression(formatPath(inner))),
      readMarked,
      path,
      madeBy,
      earlier,
      encoded,
      isUntyped,
      literals: literalsOf(part),
    };
  });
}

export function isHole(part: Part | undefined): part is Hole {
  return typeof part === "object";
}

/** Whether it is the message's whole content, as text: what its sender wrote, and not one value of that. */
export function isContent({ path }: Hole, message: Message): boolean {
  return path?.length === 1 && (path[0] === "raw" || (path[0] === "data" && message.format === "raw"));
}

/** Its value, for a place in JSON. */
export function readForJson(hole: Hole, message: Message): unknown {
  const value = hole.read(message);
  if (value instanceof Uint8Array && message.format === "raw" && isContent(hole, message)) refuseLegacyText(value);
  return value;
}

export function asItIs({ read }: Hole): Insert {
  return (message) => toText(read(message));
}

export function escaped(hole: Hole, toSafe: (text: string) => string): Insert {
  const { read } = hole;
  return hole.isMarkup ? asItIs(hole) : (message) => toSafe(toText(read(message)));
}

/** As `escaped`, but what matches the global regex `keeps` stays where the expression itself wrote it. */
export function escapedInside(hole: Hole, toSafe: (text: string) => string, keeps: RegExp): Insert {
  if (!hole.readMarked) return escaped(hole, toSafe);
  return (message) =>
    piecesOf(hole, message, keeps)
      .map((piece, index) => (index % 2 === 1 ? piece : toSafe(piece)))
      .join("");
}

export function render(layout: Layout, message: Message): string {
  let text = "";
  for (const piece of layout) {
    text += typeof piece === "string" ? piece : piece(message, text);
    if (text.length > MAX_TEXT) throw new Error("The template's text would be larger than 64 MB.");
  }
  return text;
}

/** The template's own text, with `filler` for each hole. */
export function skeletonOf(parts: readonly Part[], filler: string): string {
  return parts.map((part) => (isHole(part) ? filler : part)).join("");
}

export function layOut(parts: readonly Part[], insert: (hole: Hole, index: number) => Insert): Layout {
  return parts.map((part, index) => (isHole(part) ? insert(part, index) : part));
}
