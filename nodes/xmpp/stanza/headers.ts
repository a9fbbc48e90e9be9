/** What a flow sees of a stanza. */
import { readJid } from "../jid.ts";
import { CHAT_STATES } from "../sink-settings.ts";
import { attribute, childText, type Element } from "./element.ts";
import { readError } from "./errors.ts";
import { readForm } from "./forms.ts";
import { NS } from "./namespaces.ts";
import { readRichText } from "./rich-text.ts";

export type Headers = Record<string, unknown>;

/** Leaves out what is undefined, so that it is missing rather than empty. */
export function present(headers: Headers): Headers {
  const kept: Headers = {};
  for (const name in headers) if (headers[name] !== undefined) kept[name] = headers[name];
  return kept;
}

export function stanzaHeaders(stanza: Element, defaultType?: string): Headers {
  const { type = defaultType, from, to, id } = stanza.attrs;
  return {
    type,
    from,
    sender: from === undefined ? undefined : readJid(from).bare,
    to,
    id,
    delayed: attribute(stanza.getChild("delay", NS.delay), "stamp"),
    ...(type === "error" ? readError(stanza.getChild("error")) : undefined),
  };
}

interface Translated {
  text?: string;
  lang?: string;
  all?: Record<string, string>;
}

/** Prefers the stanza's own language, then English, then the first. */
function translated(message: Element, name: string): Translated {
  const own = attribute(message, "xml:lang") ?? "";
  const versions = message
    .getChildren(name, NS.client)
    .map((child) => [attribute(child, "xml:lang") ?? own, child.text()] as const);
  const chosen = versions.find(([lang]) => lang === own) ?? versions.find(([lang]) => lang === "en") ?? versions[0];
  const all = versions.length > 1 ? Object.fromEntries(versions) : undefined;
  return { text: chosen?.[1], lang: chosen?.[0] || undefined, all };
}

function invitation(message: Element): string | undefined {
  if (message.getChild("x", NS.mucUser)?.getChild("invite")) return attribute(message, "from");
  return attribute(message.getChild("x", NS.invitation), "jid");
}

export function messageHeaders(message: Element): Headers {
  const body = translated(message, "body");
  const subject = translated(message, "subject");
  const thread = message.getChild("thread", NS.client);
  const form = message.getChild("x", NS.forms);
  return {
    ...stanzaHeaders(message, "normal"),
    body: body.text,
    lang: body.lang,
    bodies: body.all,
    subject: subject.text,
    subjects: subject.all,
    thread: thread?.text(),
    parent_thread: attribute(thread, "parent"),
    chat_state: CHAT_STATES.find((state) => message.getChild(state, NS.chatStates)),
    html: readRichText(message),
    form: form && readForm(form),
    invite: invitation(message),
  };
}

export function presenceHeaders(presence: Element): Headers {
  const priority = Number.parseInt(childText(presence, "priority") ?? "", 10);
  return {
    ...stanzaHeaders(presence, "available"),
    show: childText(presence, "show"),
    status: childText(presence, "status"),
    priority: Number.isNaN(priority) ? undefined : priority,
  };
}
