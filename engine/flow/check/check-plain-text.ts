/** Warns of plain text that was meant to be a value of the message: a bare path, or another tool's template. */
import type { Finding, Path } from "../../base/problem.ts";
import { quote } from "../../language/mistakes.ts";
import { formatPath, type MessagePath, pathMeantBy, tryParsePath } from "../../language/path.ts";
import { parseExpression } from "../../language/syntax.ts";
import type { Uses } from "./uses.ts";

const STEPS = String.raw`(?:\.[\w$@-]+|\[[^\]\n]{1,80}\])`;
const NAME = String.raw`(?:data|headers|vars|payload|msg|\$json)${STEPS}+`;
/** `${x}`, `#{x}`, `%{x}`, `{x}` and `<%= x %>`. Alone in braces, `data` is too common a word. */
const FOREIGN = new RegExp(String.raw`(?:[$#%]?\{|<%=)\s{0,4}(${NAME})\s{0,4}(?:\}|%>)`);
/** In a sentence that has other values in braces. */
const PATH_AS_WORD = /(?<=\s)(?:data|headers|vars)(?:\.[a-z_]\w*)+(?=$|[\s,;!?°%]|\.(?:\s|$))/;
const OTHER_TOOLS = /^(?:msg\.payload|payload|\$json)(?=$|[.[])/;
/** Fields whose values are often dotted names, such as `data.updated`. */
const HOLDS_NAMES = /routing|event|type|kind|subject|scope|metric|field|path/i;
/** As the value of a field, bare or in quotes. A field that holds names may well have a dotted one. */
const PATH_IN_JSON = new RegExp(
  String.raw`"\s*:\s*(${NAME}|(?!true|false|null)[a-z_]\w*)\s*[,}]|"(?![^"]*(?:${HOLDS_NAMES.source}))[^"]*"\s*:\s*"((?:data|headers|vars)${STEPS}+)"`,
);
/** `"data"` or `"{ data }"` as the value of a field for content. */
const CONTENT_IN_JSON = /(?<="(?:line|text|message|body|content|payload|value)": ?")(?:\{ ?data ?\}|data)(?=")/;
/** An object as JavaScript or Python writes it, or one field with no braces around it. */
const NEARLY_JSON = /^\s*(?:\{\s*(?:\w+|'[^']*')\s*:\s*(?:["'\d[{]|[tT]rue|[fF]alse).*\}|"\w+"\s*:\s*"[^"]*")\s*$/s;
const FILE_OR_HOST =
  /\.(?:(?:nd)?jsonl?|[ct]sv|txt|xml|html?|ya?ml|log|bin|dat|db|gz|zip|pdf|png|jpe?g|xlsx?|php|js|com|org|net|io|gov|local)(?::\d+)?$/i;
/** Fields that hold a destination, so that a path to one is not itself a destination. */
const DESTINATION = /^(?:routing_?key|key|topic|queue|exchange|reply_?to|path|file_?(?:name)?|name|id)$/i;

/** The path that this is, in our terms or another tool's. */
function pathMeant(text: string): MessagePath | undefined {
  return tryParsePath(text.replace(OTHER_TOOLS, "data").replace(/^msg\./, "headers."));
}

function couldBeName(text: string, setting: Path, isDotted: boolean): boolean {
  if (text.includes("[") || text.startsWith("msg.payload")) return false;
  // Of these only `msg.payload` and `msg.topic` are sure: `msg.sent` is a good name for an event.
  if (FILE_OR_HOST.test(text) || /^(?:payload|raw|msg(?!\.topic$))\b/.test(text)) return true;
  if (!/^(?:data|shared)\./.test(text)) return false;
  const last = text.slice(text.lastIndexOf(".") + 1);
  if (isDotted) return !DESTINATION.test(last);
  const target = `${setting.at(-1)}`.split(".").at(-1) ?? "";
  return setting.length > 1 && HOLDS_NAMES.test(target) && !HOLDS_NAMES.test(last);
}

/** JavaScript that calculates with a field, such as `data.price * 2` or `data.name.trim()`. */
function isFormula(text: string): boolean {
  if (text.length > 500 || !/^[\w.( ]*\b(data|headers|vars)\.\w/.test(text) || !/ [-+*/?%] |\*\w|\w\(/.test(text))
    return false;
  try {
    const { node } = parseExpression(text);
    const hasWord = node.type === "BinaryExpression" && node.right.type === "Identifier";
    return /^(Binary|Call|Conditional)Expression$/.test(node.type) && !hasWord;
  } catch {
    return false;
  }
}

/** As in `{{ data.qty }} * {{ data.price }}`. */
function sumOutsideBraces(setting: Path, text: string, parts: Uses["templates"][number]["parts"]): Finding[] {
  const code = parts
    .map((part) => (typeof part === "string" ? part : /^[\w.]+$/.test(part.code) ? part.code : `(${part.code})`))
    .join("")
    .trim();
  if (!isFormula(code)) return [];
  const by = `{{ ${code} }}`;
  const repair = { label: "Calculate it", key: `${setting[0]}`, replace: text, by };
  return [
    {
      severity: "warning",
      setting,
      message: "Outside {{ }} nothing is calculated, so this gives text.",
      fix: `Write ${by}.`,
      repair,
    },
  ];
}

function nearlyJson(setting: Path): Finding {
  const message = "This is not JSON, so it is sent as plain text.";
  return {
    severity: "warning",
    setting,
    message,
    fix: 'Write it in braces, with names and texts in double quotes: {"error": "none"}.',
  };
}

/** `dottedNames`: in the settings that a sink has from its connection, `data.temp` can be a real name. */
export function checkPlainText({ templates }: Uses, dottedNames: boolean): Finding[] {
  return templates.flatMap(({ setting, text: written, parts, isBorrowed }): Finding[] => {
    const warn = (text: string, code: string, more = ""): Finding[] => [
      {
        severity: "warning",
        setting,
        message: `${quote(text)} is plain text here, the same for every message.`,
        fix: `Write {{ ${code} }} for the value.${more}`,
        repair: { label: "Use its value", key: `${setting[0]}`, replace: text, by: `{{ ${code} }}` },
      },
    ];
    const texts = parts.filter((part) => typeof part === "string");
    const whole = parts.length === 1 ? texts[0]?.trim() : undefined;
    const path = whole?.includes(".") || whole?.includes("[") ? pathMeant(whole) : undefined;
    if (whole && path && !couldBeName(whole, setting, isBorrowed && dottedNames))
      return warn(whole, formatPath(path), ` For the text itself, write {{ ${quote(whole)} }}.`);
    if (whole && isFormula(whole)) return warn(whole, whole);
    if (
      parts.length > texts.length &&
      texts.every((text) => /^[\s\d.*+/()-]*$/.test(text)) &&
      /\*| \+ /.test(texts.join("1"))
    )
      return sumOutsideBraces(setting, written, parts);
    const [, inJson, quoted] = (/^\s*[[{]/.test(texts[0] ?? "") && PATH_IN_JSON.exec(texts.join("1"))) || [];
    const bare = inJson ?? (quoted !== undefined && !FILE_OR_HOST.test(quoted) ? quoted : undefined);
    const field = bare && (pathMeant(bare) ?? tryParsePath(pathMeantBy(bare)));
    if (bare && field) return warn(bare, formatPath(field));
    const [content] = (/^\s*\{\s*"/.test(written) && CONTENT_IN_JSON.exec(texts.join("1"))) || [];
    if (content && (content !== "data" || parts.length === 1)) return warn(content, "data");
    if (setting.join() === "body" && NEARLY_JSON.test(texts.join("1"))) return [nearlyJson(setting)];
    // A page's own script, or quoted code, has its own use for braces.
    if (texts.some((text) => /`|<script/i.test(text))) return [];
    for (const text of texts) {
      const [found, inner = ""] = FOREIGN.exec(text) ?? [];
      const meant = found && pathMeant(inner);
      if (found && meant) return warn(found, formatPath(meant));
      const [word] = (parts.length > texts.length && PATH_AS_WORD.exec(text)) || [];
      if (word && !FILE_OR_HOST.test(word) && tryParsePath(word)) return warn(word, word);
    }
    return [];
  });
}
