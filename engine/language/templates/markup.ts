/** Values in XML and HTML, each escaped for the place where it stands. */
import { kindOfType } from "../content-type.ts";
import { escapeXml, withoutNonXml } from "../escape.ts";
import type { Message } from "../message.ts";
import { quote } from "../mistakes.ts";
import { toText } from "../values.ts";
import {
  asItIs,
  escaped,
  type Hole,
  type Insert,
  isContent,
  type Layout,
  layOut,
  type Part,
  skeletonOf,
} from "./hole.ts";
import { asJsonValue } from "./json.ts";
import { contextAfter, endsInString, type MarkupContext } from "./markup-context.ts";
import {
  escapeRest,
  inText,
  isHandEscaped,
  isLinkAttribute,
  isOneElement,
  runsCode,
  withOwnEntities,
  writesTags,
} from "./own-markup.ts";
import { asUnicodeEscape, keepingScriptList } from "./script-list.ts";
import { urlEscapeFor } from "./url.ts";

/** `strict-xml` is the format `xml`, in which nothing but `markup()` inserts markup. */
export type Dialect = "html" | "xml" | "strict-xml";

const HTML_ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
};

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `${HTML_ENTITIES[character]}`);
const escapeUnquoted = (text: string): string =>
  text.replace(/[\s&<>"'=`]/g, (character) => `&#${character.charCodeAt(0)};`);

function escapeCss(text: string): string {
  if (/^(rgb|hsl)a?\([\d\s.,%/]*\)$/.test(text)) return text;
  return text.replace(/[^\w #%.,+\x80-\uffff-]/g, (character) => `\\${character.charCodeAt(0).toString(16)} `);
}

/** Where a declaration starts, a value may be whole declarations. */
function inStyle(hole: Hole, before: string): Insert {
  if (!/(^|[;{])\s*$/.test(before)) return escaped(hole, escapeCss);
  return escaped(hole, (text) => (hole.literals.includes(text) ? text : text.replace(/[^:;]+/g, escapeCss)));
}

function then(insert: Insert, change: (text: string) => string): Insert {
  return (message, before) => change(insert(message, before));
}

function inScript(hole: Hole, code: string): Insert {
  if (endsInString(code))
    return escaped(hole, (text) => text.replace(/[^\w .,:@/!?#%+=\xa0-\u2027\u202a-\uffff-]/g, asUnicodeEscape));
  // In JSON these can only be inside a string, where the escape means the same.
  const asJson = then(asJsonValue(hole, /[[(,]\s*$/.test(code)), (json) =>
    json.replace(/[<'`\u2028\u2029]/g, asUnicodeEscape),
  );
  return keepingScriptList(hole, asJson);
}

function inLink(hole: Hole, before: string): Insert {
  if (/[?#]/.test(before)) return escaped(hole, urlEscapeFor(hole));
  if (/[/:]/.test(before)) return asItIs(hole);
  return (message, text) => {
    const value = toText(hole.read(message));
    const start = before === "" ? "" : text.slice(text.search(/[^"'=]*$/));
    if (runsCode(start + value)) throw new Error(`The link ${quote(value)} would run code.`);
    return value;
  };
}

function inHtmlAttribute(hole: Hole, { name, before, quote: ends }: MarkupContext & { kind: "attribute" }): Insert {
  const toSafe = ends ? escapeHtml : escapeUnquoted;
  if (name.startsWith("on")) return then(inScript(hole, before), toSafe);
  if (name === "style") return then(inStyle(hole, before), toSafe);
  if (isHandEscaped(hole)) {
    const link = isLinkAttribute(name) && !/[?#]/.test(before) ? inLink(hole, before) : asItIs(hole);
    return then(link, escapeRest(toSafe, ends || "\\s>\"'=`"));
  }
  if (name === "srcdoc") return then(escaped(hole, escapeHtml), toSafe);
  return isLinkAttribute(name) ? then(inLink(hole, before), toSafe) : withOwnEntities(hole, toSafe);
}

function asName(hole: Hole): Insert {
  return escaped(hole, (text) => {
    if (/^[\p{L}\p{M}\p{N}_:.-]*$/u.test(text) || hole.literals.includes(text)) return text;
    if (["'", '"'].some((mark) => hole.earlier.includes(mark + text + mark))) return text;
    // Whole attributes that an earlier node has written.
    const isOwn = (attribute: string, name: string): string =>
      hole.earlier.includes(`${name}=`) && !isLinkAttribute(name) && !name.startsWith("on") ? "" : attribute;
    if (text.replace(/([\w:.-]+)=(?:"[^"<&]*"|'[^'<&]*')/g, isOwn).trim() === "") return text;
    throw new Error(
      `${quote(text)} is not a name, so it cannot stand inside a tag. Put the {{ }} in quotes, as a value.`,
    );
  });
}

/** A value that is XML itself. */
function embedded(hole: Hole, message: Message): string | undefined {
  const isWhole = isContent(hole, message);
  if (hole.encoded !== "XML" && !isWhole) return undefined;
  const text = toText(hole.read(message)).replace(/^\uFEFF?<\?xml\s[^?]*\?>\s*/, "");
  if (!isWhole || hole.encoded === "XML" || message.format === "xml") return text;
  const isMeant = hole.path?.[0] === "raw" || kindOfType(message.declared?.mediaType ?? "") === "xml";
  return isMeant && isOneElement(text) ? text : undefined;
}

function insertIn(context: MarkupContext, hole: Hole, dialect: Dialect): Insert {
  const toSafe = dialect === "html" ? escapeHtml : escapeXml;
  if (hole.isMarkup) return asItIs(hole);
  switch (context.kind) {
    case "text": {
      if (dialect === "strict-xml") return escaped(hole, toSafe);
      const insert = inText(hole, toSafe, dialect === "html");
      if (dialect === "html") return insert;
      return (message, before) => embedded(hole, message) ?? insert(message, before);
    }
    case "attribute":
      if (dialect === "html") return inHtmlAttribute(hole, context);
      return dialect === "xml" ? withOwnEntities(hole, escapeXml, context.quote) : escaped(hole, escapeXml);
    case "cdata":
      // A section that has tags holds a page of its own, as a feed's description does.
      if (dialect === "html" || writesTags(context.before))
        return dialect === "strict-xml" ? escaped(hole, toSafe) : inText(hole, toSafe, true);
      return (message, before) => {
        const tail = before.slice(-2);
        return (tail + withoutNonXml(toText(hole.read(message))))
          .replaceAll("]]>", "]]]]><![CDATA[>")
          .slice(tail.length);
      };
    case "comment":
      return escaped(hole, (text) => withoutNonXml(text).replace(/^(?=[->])|(?<=-)(?=[->]|$)/g, " "));
    case "instruction":
      return escaped(hole, (text) => withoutNonXml(text).replace(/^(?=>)|(?<=\?)(?=>|$)/g, " "));
    case "name":
      return asName(hole);
    case "script":
      return inScript(hole, context.before);
    case "style":
      return inStyle(hole, context.before);
  }
}

export function layOutMarkup(parts: readonly Part[], dialect: Dialect): Layout {
  return layOut(parts, (hole, index) =>
    insertIn(contextAfter(skeletonOf(parts.slice(0, index), "x"), dialect === "html"), hole, dialect),
  );
}

/** What text with no declared type is, if it is made of elements. `<{{ nick }}> hello` and `<14>syslog` are not. */
export function dialectOf(parts: readonly Part[]): "html" | "xml" | undefined {
  const skeleton = skeletonOf(parts, "\uffff").trim();
  if (!/^<[a-z_!?]/i.test(skeleton) || !/(<\/[^<>]+|\/)>$/.test(skeleton)) return undefined;
  return /^<(!doctype html|(html|head|body|div|p|h[1-6]|[uo]l|table|span|pre|br|img|strong|em)[\s/>]|a\s+href)/i.test(
    skeleton,
  )
    ? "html"
    : "xml";
}
