import { detectMimeType } from "nodemailer/lib/mime-funcs";
import { encode } from "../../engine/kit/run.ts";
import { oneLine } from "./mailbox.ts";
import type { Attachment } from "./settings.ts";

export interface AttachedFile {
  filename: string;
  type: string;
  content: Buffer;
  cid: string | undefined;
}

const MAX_NAME = 150;

/** Without folders, encoded words, and the marks that turn text around so that `exe.pdf` hides what it is. */
function fileNameOf(given: string): string {
  const base = given.slice(Math.max(given.lastIndexOf("/"), given.lastIndexOf("\\")) + 1);
  const name = oneLine(base).replace(/(?<==)\?|[\u202a-\u202e\u2066-\u2069]/g, "_");
  // The end has the extension.
  return [...name.slice(-2 * MAX_NAME)].slice(-MAX_NAME).join("") || "attachment";
}

function typeOf({ contentType, content, encoding }: Attachment, filename: string): string {
  const given = contentType || detectMimeType(filename);
  const type = /^([\w.+-]{1,100}\/[\w.+-]{1,100}) *(;|$)/.exec(given)?.[1];
  if (!type || /\p{Cc}/u.test(given))
    throw new Error(`The "contentType" of the attachment ${filename} is not a content type.`);
  // A reader would take the content of these for parts and headers.
  if (/^(multipart|message)\//i.test(type)) return "application/octet-stream";
  const isText = !(content instanceof Uint8Array) && encoding === undefined && /^text\//i.test(type);
  const charset = isText ? "utf-8" : /; *charset="?([\w-]{1,40})/i.exec(given)?.[1];
  // A calendar needs it to be shown as an invitation.
  const method = /; *method="?(\w{1,40})/i.exec(given)?.[1];
  return [type, charset && `charset=${charset}`, method && `method=${method}`].filter(Boolean).join("; ");
}

function bytesOf({ content, encoding }: Attachment, filename: string): Buffer {
  if (encoding === undefined || content instanceof Uint8Array) return Buffer.from(encode(content, "raw"));
  // Node skips what is not base64, which would attach a damaged file.
  const text = typeof content === "string" ? content.replace(/^data:[^,]*;base64,|\s/g, "") : "?";
  if (!/^[\w+/-]*={0,2}$/.test(text)) throw new Error(`The "content" of the attachment ${filename} is not base64.`);
  return Buffer.from(text, "base64");
}

export function attachedFile(attachment: Attachment): AttachedFile {
  const filename = fileNameOf(attachment.filename);
  return { filename, type: typeOf(attachment, filename), content: bytesOf(attachment, filename), cid: attachment.cid };
}
