/** XHTML-IM, cut down to its recommended profile: https://xmpp.org/extensions/xep-0071.html#profile */
import { type Child, type Element, element, parseFragment } from "./element.ts";
import { NS } from "./namespaces.ts";

const KEPT = new Set("a blockquote br cite code em h1 h2 h3 h4 h5 h6 img li ol p pre q span strong ul".split(" "));
const RENAMED = new Map([
  ["b", "strong"],
  ["i", "em"],
  ["div", "p"],
]);
/** Any other element gives way to its content. The content of these is not text for a reader. */
const DROPPED = new Set("script style head title iframe object embed svg math template".split(" "));

const STYLE =
  /^(background-color|color|font-(family|size|style|weight)|margin-(left|right)|text-(align|decoration))\s*:([\w\s#%.,'"-]+|\s*rgba?\([\d\s.,%]+\))$/i;

const ATTRIBUTES = new Map<string, RegExp>([
  ["a href", /^(https?:\/\/|mailto:|xmpp:)\S*$/i],
  ["img src", /^(https?:\/\/|cid:)\S*$/i],
  ["img alt", /^/],
  ["img width", /^\d+$/],
  ["img height", /^\d+$/],
]);

function safeAttributes(name: string, source: Element): Record<string, string | undefined> {
  const all = Object.entries(source.attrs) as [string, string][];
  const kept = all.filter(([key, value]) => ATTRIBUTES.get(`${name} ${key}`)?.test(value));
  const rules = String(source.attrs.style ?? "").split(";");
  const style = rules.map((rule) => rule.trim()).filter((rule) => STYLE.test(rule));
  return { ...Object.fromEntries(kept), style: style.join("; ") || undefined };
}

function sanitise(children: readonly Child[]): Child[] {
  return children.flatMap((child): Child[] => {
    if (typeof child === "string") return [child];
    const written = child.getName().toLowerCase();
    if (DROPPED.has(written)) return [];
    const name = RENAMED.get(written) ?? written;
    const content = sanitise(child.children);
    return KEPT.has(name) ? [element(name, safeAttributes(name, child), content)] : content;
  });
}

export function richTextElement(xhtml: string): Element {
  const content = sanitise(parseFragment(xhtml, 'The sink\'s "html"'));
  return element("html", { xmlns: NS.richText }, element("body", { xmlns: NS.xhtml }, content));
}

export function readRichText(message: Element): string | undefined {
  const body = message.getChild("html", NS.richText)?.getChild("body", NS.xhtml);
  if (!body) return undefined;
  const whole = element("body", {}, "", sanitise(body.children)).toString();
  return whole === "<body/>" ? "" : whole.slice("<body>".length, -"</body>".length);
}
