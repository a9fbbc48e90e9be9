import * as z from "zod";
import { duration, type FieldInfo, field, oneOrMany, retriesField, tlsFields } from "../../engine/kit/spec.ts";
import { recipientsInserter } from "./recipients.ts";

const hostName = z.string().regex(/^([\w.-]+|\[[\w:.]+\])$/, { error: "Write a host name, such as mail.example.com." });

export const settings = z.strictObject({
  url: field(z.string().min(1), {
    title: "Mail server",
    description: "`smtp://` for STARTTLS (port 587), or `smtps://` for TLS from the start (port 465).",
    placeholder: "smtp://smtp.example.com:587",
    secret: "url",
  }),
  username: field(z.string().optional(), {
    title: "User",
    form: { early: true },
    description: "Often your address. Overrides the one in the URL.",
    placeholder: "ann@example.com",
  }),
  password: field(z.string().optional(), {
    title: "Password",
    form: { early: true },
    description: "Many providers need an app password here. Overrides the one in the URL.",
    secret: "value",
  }),
  sender: field(z.string().min(1).optional(), {
    title: "From",
    form: { early: true },
    description: "The address that mail comes from. Default: the user, if that is an address.",
    placeholder: "Alerts <alerts@example.com>",
  }),
  allowPlaintext: field(z.boolean().default(false), {
    title: "Allow plaintext",
    description: "Sends even where the server offers no TLS. A password then goes only to a server on this machine.",
    section: "TLS",
  }),
  serverName: field(hostName.optional(), {
    title: "Server name",
    description: "The name that the server's certificate must have. Default: the host of the URL.",
    section: "TLS",
  }),
  ...tlsFields,
  retries: retriesField,
  deferLimit: field(duration().default("1h"), {
    title: "Wait for one recipient",
    description: "How long the server may put off one recipient, as for a full mailbox, before its messages fail.",
    widget: "duration",
    section: "Limits",
  }),
  to: field(z.string().min(1).optional(), {
    title: "Default recipients",
    description: "For a sink with no `to`. Unlike that, it can be a variable. Separate addresses with commas.",
    placeholder: "${ALERT_TO}",
    section: "Advanced",
  }),
  clientName: field(hostName.optional(), {
    title: "Client name",
    description: "The name in EHLO. Default: this machine's full host name, or else its address.",
    section: "Advanced",
  }),
});

function recipients(key: string, info: FieldInfo): z.ZodOptional<ReturnType<typeof oneOrMany<z.ZodString>>> {
  const insert = recipientsInserter(key, key !== "to");
  return field(oneOrMany(z.string()).optional(), { widget: "template", insert, ...info });
}

/** A message's own files, such as a form's uploads, may have other keys. None of them is ever read. */
const attachment = z
  .object({
    filename: field(z.string().min(1), {
      title: "File name",
      description: "As the recipient sees it.",
      placeholder: "report.csv",
    }),
    content: field(z.unknown().optional(), {
      title: "Content",
      description:
        "Text or bytes. A list or an object is attached as a table in a .csv or .tsv file, and otherwise as JSON.",
      placeholder: "{{ data }}",
      widget: "template",
    }),
    contentType: field(z.string().optional(), {
      title: "Content type",
      section: "More",
      description: "Default: by the file's name.",
    }),
    encoding: field(z.enum(["base64"]).optional(), {
      title: "Encoding",
      section: "More",
      description: "`base64`, where the content is text that stands for bytes.",
    }),
    cid: field(
      z
        .string()
        .regex(/^[\w.@-]{1,200}$/, { error: "Write a short name, such as logo." })
        .optional(),
      {
        title: "Content id",
        section: "More",
        description: 'Shows it inside the HTML, as `<img src="cid:NAME">`.',
      },
    ),
  })
  .refine(({ content }) => content !== undefined && content !== null, {
    error: 'Give the file a "content". A path or a URL is never read.',
  });

export const sinkSettings = z.strictObject({
  to: recipients("to", {
    title: "To",
    description: "Separate addresses with commas. Each `{{ }}` gives one address.",
    placeholder: "ann@example.com, {{ data.email }}",
    address: true,
  }),
  subject: field(z.string().optional(), {
    title: "Subject",
    form: { early: true },
    description: "One line. A line break in a value becomes a space.",
    placeholder: "Order {{ data.id }}",
    widget: "template",
  }),
  html: field(z.string().optional(), {
    title: "HTML",
    description: "The mail as HTML, with its values escaped. Its plain text is the body, or else is made from this.",
    placeholder: "<p>Hello {{ data.name }}</p>",
    widget: "template",
    escape: "html",
    section: "HTML and attachments",
  }),
  attachments: field(z.array(attachment).optional(), {
    title: "Attachments",
    description: "Files, each with a `filename` and its `content`.",
    widget: "template",
    escape: "files",
    section: "HTML and attachments",
  }),
  cc: recipients("cc", {
    title: "Cc",
    description: "More recipients, whom all can see.",
    address: true,
    section: "More addresses",
  }),
  bcc: recipients("bcc", {
    title: "Bcc",
    description: "More recipients, whom nobody sees.",
    address: true,
    section: "More addresses",
  }),
  replyTo: recipients("replyTo", {
    title: "Reply to",
    description: "Where answers go. Default: the sender.",
    section: "More addresses",
  }),
  messageKey: field(z.string().min(1).optional(), {
    title: "Message key",
    description: "Mails with the same key, subject and recipients get the same Message-ID, also after a restart.",
    placeholder: "{{ data.id }}",
    widget: "template",
    address: true,
    section: "Advanced",
  }),
});

export type EmailSettings = z.output<typeof settings>;
export type EmailSinkSettings = z.output<typeof sinkSettings>;
export type Attachment = z.output<typeof attachment>;
