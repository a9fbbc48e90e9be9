/** The plain-text part of a mail that has only HTML. It needs no tree, so a bundle is spared an HTML parser. */
import { decodeHTML } from "entities/decode";

const TOKEN = /<!--.*?(?:-->|$)|<(\/?)([a-z!][^\s/<>]*)((?:"[^"<]*"|'[^'<]*'|[^<>"'])*)>|[^<]+|</gis;
const UNSEEN = /^(script|style|title)$/;
const PARAGRAPH = /^(blockquote|h[1-6r]|[dou]l|p|pre|table)$/;
const LINE = /^(address|article|caption|d[dt]|div|footer|header|li|section|tr)$/;

function attribute(attributes: string, name: string): string {
  const found = new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)'|(\\S+))`, "i").exec(attributes);
  return decodeHTML(found?.[1] ?? found?.[2] ?? found?.[3] ?? "");
}

export function plainTextOf(html: string): string {
  const pieces: string[] = [];
  /** What goes before the next piece of text. */
  let gap = "";
  let [unseen, isVerbatim, link, bullet] = ["", false, { href: "", from: 0 }, ""];
  const widen = (to: string): void => {
    if (to.length > gap.length || gap === " ") gap = to;
  };
  const add = (text: string): void => {
    if (text === "") return;
    pieces.push(`${pieces.length > 0 ? gap : ""}${bullet}${text}`);
    gap = bullet = "";
  };
  const addText = (written: string): void => {
    const text = isVerbatim ? written : written.replace(/[ \t\r\n\f]+/g, " ");
    if (!isVerbatim && text.startsWith(" ")) widen(" ");
    add(decodeHTML(isVerbatim ? text : text.replace(/^ | $/g, "")));
    if (!isVerbatim && text.endsWith(" ")) widen(" ");
  };
  const addTag = (name: string, isEnd: boolean, attributes: string): void => {
    if (name === "br") gap = `${gap.replace(" ", "")}\n`;
    else if (PARAGRAPH.test(name)) widen("\n\n");
    else if (LINE.test(name)) widen("\n");
    else if (name === "td" || name === "th") widen(" ");
    if (name === "pre") isVerbatim = !isEnd;
    if (name === "li") bullet = isEnd ? "" : "- ";
    if (name === "img") add(attribute(attributes, "alt"));
    if (name !== "a") return;
    if (isEnd && /^https?:/i.test(link.href) && pieces.slice(link.from).join("").trim() !== link.href) {
      widen(" ");
      add(`(${link.href})`);
    }
    link = { href: isEnd ? "" : attribute(attributes, "href"), from: pieces.length };
  };

  for (const [token, slash, tag, attributes = ""] of html.matchAll(TOKEN)) {
    const name = tag?.toLowerCase();
    if (unseen) unseen = slash && name === unseen ? "" : unseen;
    else if (name && !slash && UNSEEN.test(name)) unseen = name;
    else if (name) addTag(name, slash === "/", attributes);
    else if (!token.startsWith("<!--")) addText(token);
  }
  return pieces.join("");
}
