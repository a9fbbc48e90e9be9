/** Makes a mail of a send. The library gets only text, bytes and checked addresses, so it reads and repairs nothing. */
import { createHash, randomUUID } from "node:crypto";
import { domainToASCII } from "node:url";
import { encodeWord } from "nodemailer/lib/mime-funcs";
import MimeNode from "nodemailer/lib/mime-node";
import { asUnicode, type Outgoing, stringifyJson } from "../../engine/kit/run.ts";
import { type AttachedFile, attachedFile } from "./attachments.ts";
import { isAddress, type Mailbox, oneLine } from "./mailbox.ts";
import { plainTextOf } from "./plain-text.ts";
import { mailboxesIn } from "./recipients.ts";
import type { EmailSinkSettings } from "./settings.ts";
import { unattached } from "./unattached.ts";

/** What every attempt at one send shares. */
export interface Stamp {
  id: string;
  date: Date;
}

export interface Mail {
  sender: string;
  recipients: string[];
  /** An address has more than ASCII before its `@`. */
  needsUtf8: boolean;
  content: Buffer;
}

export const newStamp = (): Stamp => ({ id: randomUUID(), date: new Date() });

/** As it goes on the wire: the domain in ASCII, and a name that no reader decodes into something else. */
function onWire({ name, address }: Mailbox): Mailbox {
  const [local, domain = ""] = address.split("@");
  const ascii = `${local}@${/^[\w.-]+$/.test(domain) ? domain.toLowerCase() : domainToASCII(domain)}`;
  if (!isAddress(ascii)) throw new Error(`The domain of ${address} is not valid.`);
  return { name: name.replaceAll("=?", "= ?"), address: ascii };
}

function textOf(outgoing: Outgoing<EmailSinkSettings>): string {
  const { html, attachments = [] } = outgoing.settings;
  if (!outgoing.hasBody && html !== undefined) return plainTextOf(html);
  const { value } = outgoing;
  const isAttached = value instanceof Uint8Array || attachments.some(({ content }) => content === value);
  if (!outgoing.hasBody && attachments.length > 0 && isAttached) return "";
  const shown = outgoing.hasBody || attachments.length === 0 ? value : unattached(value, attachments);
  const isStructured = typeof value === "object" && value !== null && !(value instanceof Uint8Array);
  const text = isStructured && outgoing.format === "raw" ? stringifyJson(shown, 2) : asUnicode(outgoing.plainBody);
  if (text !== undefined) return text;
  throw new Error('The mail\'s text is bytes that are not UTF-8. Put them in "attachments", or convert them to text.');
}

function part(type: string, content: string | Buffer, filename?: string): MimeNode {
  return new MimeNode(type, { filename, disableFileAccess: true, disableUrlAccess: true }).setContent(content);
}

function filePart({ filename, type, content, cid }: AttachedFile, isInline: boolean): MimeNode {
  // Any other encoding would change a text file's line ends.
  const node = part(type, content, filename).setHeader("Content-Transfer-Encoding", "base64");
  return isInline ? node.setHeader("Content-Disposition", "inline").setHeader("Content-ID", cid) : node;
}

function together(kind: string, first: MimeNode, others: readonly MimeNode[]): MimeNode {
  if (others.length === 0) return first;
  const node = new MimeNode(`multipart/${kind}`);
  for (const child of [first, ...others]) node.appendChild(child);
  return node;
}

function contentOf(outgoing: Outgoing<EmailSinkSettings>): MimeNode {
  const { html, attachments = [] } = outgoing.settings;
  const files = attachments.map(attachedFile);
  const parts = (inline: boolean): MimeNode[] =>
    files
      .filter(({ cid }) => inline === (html !== undefined && cid !== undefined))
      .map((file) => filePart(file, inline));
  const text = part("text/plain; charset=utf-8", textOf(outgoing));
  const page = html === undefined ? [] : [together("related", part("text/html; charset=utf-8", html), parts(true))];
  return together("mixed", together("alternative", text, page), parts(false));
}

/** The library would leave an encoded word for the reader to decode, and a long word on a line that is too long. */
function subjectHeader(subject: string): Parameters<MimeNode["setHeader"]>[1] {
  return /=\?|\S{70}| {70}/.test(subject)
    ? { prepared: true, foldLines: true, value: encodeWord(subject, "B", 52) }
    : subject;
}

export async function compose(
  outgoing: Outgoing<EmailSinkSettings>,
  defaults: { sender: Mailbox; to: string | undefined },
  stamp: Stamp,
): Promise<Mail> {
  const { settings } = outgoing;
  const read = (setting: EmailSinkSettings["to"]): Mailbox[] => mailboxesIn(setting).map(onWire);
  const [from, to, cc, replyTo] = [
    onWire(defaults.sender),
    read(settings.to ?? defaults.to),
    read(settings.cc),
    read(settings.replyTo),
  ];
  const recipients = [...new Set([...to, ...cc, ...read(settings.bcc)].map(({ address }) => address))];
  if (recipients.length === 0) throw new Error("The mail has no recipient. Add a guard to filter out such messages.");
  const subject = oneLine(settings.subject ?? "");
  const key = settings.messageKey && JSON.stringify([settings.messageKey, subject, recipients]);
  const id = key ? createHash("sha256").update(key).digest("hex").slice(0, 32) : stamp.id;
  const root = contentOf(outgoing);
  for (const [name, list] of Object.entries({ From: [from], To: to, Cc: cc, "Reply-To": replyTo }))
    if (list.length > 0) root.setHeader(name, list);
  root.setHeader("Subject", subjectHeader(subject));
  root.setHeader("Date", stamp.date);
  root.setHeader("Message-ID", `<${id}@${from.address.split("@")[1]}>`);
  // The server counts two bytes for a line end.
  root.newline = "windows";
  return {
    sender: from.address,
    recipients,
    needsUtf8: /[^ -~]/.test([from.address, ...recipients, ...replyTo.map(({ address }) => address)].join()),
    content: await root.build(),
  };
}
