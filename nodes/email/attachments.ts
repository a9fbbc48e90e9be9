import { detectMimeType } from "nodemailer/lib/mime-funcs";
import { CsvTable, encode, isRecord, stringifyJson } from "../../engine/kit/run.ts";
import { oneLine } from "./mailbox.ts";
import type { Attachment } from "./settings.ts";

export interface AttachedFile {
  filename: string;
  type: string;
  content: Buffer;
  cid: string | undefined;
}

const MAX_NAME = 150;
const NEVER_JSON = /^(image|audio|video)\/|xml|html|pdf|zip|excel|msword|opendocument/i;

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

/** A list or an object, in the form that the file's name and type promise. */
function textOf(value: object, filename: string, type: string): string | Uint8Array {
  const table = /^text\/(csv|tab-separated-values)\b/i.exec(type)?.[1]?.toLowerCase();
  const items: unknown[] = Array.isArray(value) ? value : [value];
  const lines = (texts: readonly unknown[]): string => texts.map((text) => `${text}\n`).join("");
  if (/\.(ndjson|jsonl)$/i.test(filename)) return lines(items.map((item) => stringifyJson(item)));
  // A batch of lines is rows already.
  if (table && items.every((item) => typeof item === "string")) return lines(items);
  if (table) {
    const rows = items.map((item) => (typeof item === "object" && item !== null ? item : [item]));
    const delimiter = table === "csv" ? "," : "\t";
    return lines([new CsvTable(rows, { header: true, charset: "utf-8", delimiter, escapeFormulas: true }).body]);
  }
  if (!NEVER_JSON.test(type)) return encode(value, "raw");
  throw new Error(
    `The "content" of the attachment ${filename} is a list or an object. Give it text or bytes, such as a file's content or what a convert node makes, or name it .csv or .json.`,
  );
}

function bytesOf({ content, encoding }: Attachment, filename: string, type: string): Buffer {
  const isStructured = !(content instanceof Uint8Array) && (Array.isArray(content) || isRecord(content));
  if (isStructured && encoding === undefined) return Buffer.from(textOf(content, filename, type));
  if (encoding === undefined || content instanceof Uint8Array) return Buffer.from(encode(content, "raw"));
  // Node skips what is not base64, which would attach a damaged file.
  const text = typeof content === "string" ? content.replace(/^data:[^,]*;base64,|\s/g, "") : "?";
  if (!/^[\w+/-]*={0,2}$/.test(text)) throw new Error(`The "content" of the attachment ${filename} is not base64.`);
  return Buffer.from(text, "base64");
}

export function attachedFile(attachment: Attachment): AttachedFile {
  const filename = fileNameOf(attachment.filename);
  const type = typeOf(attachment, filename);
  return { filename, type, content: bytesOf(attachment, filename, type), cid: attachment.cid };
}
