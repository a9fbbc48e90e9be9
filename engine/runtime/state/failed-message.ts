/** A failed message as it is stored: one JSON object that needs nothing of ours to be read. */

import * as z from "zod";
import { MAX_MESSAGE_BYTES } from "../../base/limits.ts";
import type { Path } from "../../base/problem.ts";
import type { Failure } from "../../contracts/connector.ts";
import { MAIN_PORT } from "../../flow/model.ts";
import { formatName } from "../../flow/spec/fields.ts";
import type { Redactor } from "../../flow/variables/redactor.ts";
import { detect, isPacked } from "../../language/content.ts";
import { asText, type Format } from "../../language/formats.ts";
import { isRecord, parseJson, stringifyJson, toBase64 } from "../../language/json.ts";
import { type Fields, Message } from "../../language/message.ts";
import { carry, withCarried } from "../../secrets/carried-secrets.ts";
import { secretsIn } from "../../secrets/failed-secrets.ts";
import { declared } from "../../streams/declared.ts";

const VERSION = 1;

export interface FailedMessage extends Failure {
  id: string;
  /** When it last failed, in ISO 8601. */
  time: string;
  agent: string;
  /** The connection that read it, and the port that it left by, unless that is the main one. */
  source: string;
  port?: string;
  /** The secrets in it that are the flow's, or that it carried through a queue. A listing hides these, and leaves this out. */
  secrets?: string[];
  headers: Fields;
  /** Where it came with some, as from a queue. */
  vars?: Fields;
  /** The content as it was received: one of these two. */
  raw?: string;
  base64?: string;
  /** What its sender declared of that content. */
  contentType?: string;
  contentEncoding?: string;
  /** Where the source gave it a format other than its own. */
  format?: Format;
  /** Where the source made it of more than the content, as of a form. */
  data?: unknown;
  xml?: string;
  /** It could not be read as a message, so only its start is here, and it cannot be retried. */
  partial?: true;
  /** The paths in `headers`, `vars` and `data` whose values are bytes, written as base64. */
  binaryHeaders?: Path[];
  binaryVars?: Path[];
  binaryData?: Path[];
}

export interface Arrival {
  agent: string;
  source: string;
  port: string;
  /** The source's own. */
  format: Format;
  partial: boolean;
}

let lastTime = 0;
let sequence = 0;

/** Ids sort by time, and those of one process in the order in which they were made. */
function newId(): string {
  const now = Math.max(Date.now(), lastTime);
  sequence = now === lastTime ? sequence + 1 : 0;
  lastTime = now;
  const part = (value: number, length: number): string => Math.floor(value).toString(36).padStart(length, "0");
  return part(now, 9) + part(sequence, 3) + part(Math.random() * 36 ** 4, 4);
}

function mapLeaves(value: unknown, change: (leaf: unknown, path: Path) => unknown, path: Path = []): unknown {
  if (Array.isArray(value)) return value.map((item, index) => mapLeaves(item, change, [...path, index]));
  if (!isRecord(value)) return change(value, path);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapLeaves(item, change, [...path, key])]));
}

/** The value with its bytes as base64, and where those are. */
function withoutBytes<T>(value: T): [T, Path[]] {
  const paths: Path[] = [];
  const plain = mapLeaves(value, (leaf, path) => {
    if (!(leaf instanceof Uint8Array)) return leaf;
    paths.push(path);
    return toBase64(leaf);
  });
  return [plain as T, paths];
}

function withBytes<T>(value: T, paths: readonly Path[] = []): T {
  const binary = new Set(paths.map((path) => JSON.stringify(path)));
  if (binary.size === 0) return value;
  return mapLeaves(value, (leaf, path) =>
    binary.has(JSON.stringify(path)) ? Buffer.from(`${leaf}`, "base64") : leaf,
  ) as T;
}

export function toFailedMessage(
  message: Message,
  { node, error }: Failure,
  arrival: Arrival,
  known?: Redactor,
): FailedMessage {
  const { original, format, envelope, declared: label } = message;
  // Text would be taken for content that has been decoded already.
  const raw = isPacked(label) ? original : asText(original);
  const usualFormat = arrival.format === "auto" ? detect(original, label).format : arrival.format;
  // A retry must not decode it a second time.
  const contentEncoding = label?.contentEncoding || (label?.isUtf8 && !label.contentType ? "utf-8" : undefined);
  const [headers, binaryHeaders] = withoutBytes(message.headers);
  const [vars, binaryVars] = withoutBytes(message.vars);
  const [data, binaryData] = withoutBytes(message.changed ? message.data : undefined);
  const carried = Object.keys(vars).length > 0 && { vars };
  const content = typeof raw === "string" ? { raw } : { base64: toBase64(raw) };
  const made = message.changed && (binaryData.length > 0 || stringifyJson(data) !== raw) && { data };
  const xml = envelope?.xml !== undefined && { xml: envelope.xml };
  const stored = { headers, ...carried, ...content, ...made, ...xml };
  const secrets = known ? secretsIn(stored, withCarried(known, [message])) : [];
  return {
    id: newId(),
    time: new Date().toISOString(),
    agent: arrival.agent,
    source: arrival.source,
    ...(arrival.port !== MAIN_PORT && { port: arrival.port }),
    node,
    error,
    ...(secrets.length > 0 && { secrets }),
    headers,
    ...carried,
    ...content,
    ...(label?.contentType && { contentType: label.contentType }),
    ...(contentEncoding && { contentEncoding }),
    ...(format !== usualFormat && !label?.isForm && { format }),
    ...made,
    ...xml,
    ...(arrival.partial && { partial: true }),
    ...(binaryHeaders.length > 0 && { binaryHeaders }),
    ...(binaryVars.length > 0 && { binaryVars }),
    ...(binaryData.length > 0 && { binaryData }),
  };
}

/** `sourceFormat` is the source's as it is now, so that correcting it is enough for a retry to work. */
export function fromFailedMessage(failed: FailedMessage, sourceFormat: Format, maxBytes = MAX_MESSAGE_BYTES): Message {
  const { raw = "", base64, format = sourceFormat, data, xml } = failed;
  const [headers, vars] = [withBytes(failed.headers, failed.binaryHeaders), withBytes(failed.vars, failed.binaryVars)];
  const body = base64 === undefined ? raw : Buffer.from(base64, "base64");
  const label = declared(failed.contentType, failed.contentEncoding, maxBytes);
  const envelope = { xml, retried: true };
  carry(envelope, failed.secrets ?? []);
  const message = Message.received(body, format, headers, envelope, label, vars);
  return data === undefined ? message : message.withData(withBytes(data, failed.binaryData));
}

export function writeFailedMessage(failed: FailedMessage): string {
  return `${stringifyJson({ version: VERSION, ...failed })}\n`;
}

/** Made on first use, since most runs never read one. */
let shape: z.ZodType | undefined;

/** Throws where the text is not one. The file's name is its id. */
export function readFailedMessage(text: string, id: string): FailedMessage {
  const value = parseJson(text.replace(/^\uFEFF/, ""));
  const { version, ...failed } = isRecord(value) ? value : {};
  if (typeof version === "number" && version > VERSION) throw new Error("a newer Swarmwire stored it");
  const [needed, optional] = [z.string(), z.string().optional()];
  const paths = z.array(z.array(z.unknown())).optional();
  shape ??= z
    .object({
      time: needed,
      agent: needed,
      source: needed,
      port: optional,
      node: needed,
      error: needed,
      secrets: z.array(needed).optional(),
      headers: z.custom(isRecord),
      vars: z.custom(isRecord).optional(),
      raw: optional,
      base64: optional,
      contentType: optional,
      contentEncoding: optional,
      format: formatName.optional(),
      xml: optional,
      binaryHeaders: paths,
      binaryVars: paths,
      binaryData: paths,
    })
    .refine(({ raw, base64 }) => (raw === undefined) !== (base64 === undefined), { path: ["raw"] });
  const [issue] = shape.safeParse(failed).error?.issues ?? [];
  if (issue) throw new Error(`its "${String(issue.path[0])}" is missing or wrong`);
  return { ...failed, id } as FailedMessage;
}
