/** Hides secrets in messages that are shown: the flow's own, and the credentials that the messages brought. */

import { counted } from "../base/counted.ts";
import {
  collectCredentials,
  credentialOf,
  credentialsInText,
  type Place,
  placeBelow,
} from "../flow/variables/credentials.ts";
import { HIDDEN, Redactor, replaceSpans } from "../flow/variables/redactor.ts";
import { isCredential } from "../flow/variables/secret-names.ts";
import { type Found, SecretSearch } from "../flow/variables/secret-search.ts";
import type { Body } from "../language/formats.ts";
import { isRecord } from "../language/json.ts";
import type { Message } from "../language/message.ts";
import { toLossyText } from "../language/values.ts";
import { withCarried } from "./carried-secrets.ts";
import { decompressed } from "./compressed.ts";
import { credentialsInTable, headerIn } from "./table-secrets.ts";

/** A message in any of its forms: stored, failed, or sent. */
export interface Shown {
  headers?: unknown;
  base64?: unknown;
  raw?: unknown;
  data?: unknown;
  /** Secrets that were known to be in it when it was stored. */
  secrets?: readonly string[];
}

/** Text is searched this far past a cut. */
export const MAX_SECRET_LENGTH = 8192;
/** Anyone can send a credential, so a shorter one is hidden only where it stands alone. */
export const SHORT = 8;
/** Beyond this many, and this length, a credential is hidden only where it has its name. */
const MAX_LEARNED = { count: 500, length: MAX_SECRET_LENGTH };
/** How much of a message's content is searched for each failure. */
const SEARCHED = 16_384;

/** Hiding `1`, `test` or `password` wherever it occurs would change what a message says. */
function isTelling(secret: string): boolean {
  if (secret.length > MAX_LEARNED.length || /^(password|secret|token)$/i.test(secret)) return false;
  return secret.length >= SHORT || (secret.length >= 5 && !/^[\d.]+$/.test(secret));
}

/** Those that are hidden wherever they occur. */
export function telling(secrets: Iterable<string>): string[] {
  return [...secrets].filter(isTelling).slice(0, MAX_LEARNED.count);
}

function latin1(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

export function startOf(content: Body): string {
  return typeof content === "string" ? content.slice(0, SEARCHED) : latin1(content.subarray(0, SEARCHED));
}

/** The texts to search in content that is bytes, or is held as base64. */
export function textsIn(content: Uint8Array | string): string[] {
  const bytes = typeof content === "string" ? Buffer.from(content, "base64") : content;
  return [bytes, decompressed(bytes)?.content ?? Buffer.alloc(0)].map(latin1);
}

export class MessageRedactor {
  private readonly recorded = new Redactor();
  private readonly learned: SecretSearch | undefined;

  /** A credential in any of the messages is hidden in all of them, and in any text about them. */
  constructor(
    private readonly known: Redactor,
    messages: Iterable<Shown | undefined> = [],
  ) {
    const [inHeaders, inContent] = [new Set<string>(), new Set<string>()];
    const all = [...new Set(messages)];
    const header = all.map((message) => headerIn(message?.headers)).find(Boolean);
    for (const message of all) {
      const { headers, base64, secrets = [], ...content } = message ?? {};
      for (const secret of secrets) this.recorded.add(secret);
      collectCredentials(headers, "headers", inHeaders);
      collectCredentials([content, typeof base64 === "string" && textsIn(base64)], "content", inContent);
      for (const text of [message?.raw, message?.data, typeof base64 === "string" && textsIn(base64)].flat())
        if (typeof text === "string") for (const secret of credentialsInTable(text, header)) inContent.add(secret);
    }
    const brought = telling([...inHeaders, ...inContent]);
    this.learned = brought.length > 0 ? new SecretSearch(brought, SHORT) : undefined;
  }

  /** For a failure, which must stay cheap: nothing is decoded, and only the start of the content is searched. */
  static of(known: Redactor, messages: readonly Message[]): MessageRedactor {
    const contents = new Set(messages.flatMap((message) => (message.size > 0 ? [message.original] : [])));
    return new MessageRedactor(withCarried(known, messages), [
      ...messages.map(({ headers, vars }) => ({ headers, vars })),
      { data: [...contents].map(startOf) },
    ]);
  }

  readonly hide = (text: string): string => replaceSpans(text, this.find(text));

  /** The first `length` characters. A secret that the cut goes through is hidden too. */
  hideStart(text: string, length: number): string {
    const found = this.find(text.slice(0, length + MAX_SECRET_LENGTH)).filter(({ start }) => start < length);
    return replaceSpans(text.slice(0, length), found);
  }

  /** A secret is overwritten, so that lengths and offsets in binary content stay right. */
  hideBytes(bytes: Uint8Array): Uint8Array {
    const inner = decompressed(bytes);
    const hidden = inner && this.overwrite(inner.content);
    return hidden ? inner.compress(hidden) : (this.overwrite(bytes) ?? bytes);
  }

  /** For plain data. */
  hideValue(value: unknown, place: Place = "content", name = ""): unknown {
    if (Array.isArray(value)) return value.map((item) => this.hideValue(item, place, name));
    if (isRecord(value)) {
      const below = placeBelow(name, place);
      return Object.fromEntries(
        Object.entries(value).map(([key, item]) => [this.hide(key), this.hideValue(item, below, key)]),
      );
    }
    if (typeof value === "string") {
      const secret = credentialOf(name, value, place);
      return secret ? value.slice(0, -secret.length) + HIDDEN : this.hide(value);
    }
    const isNumber = typeof value === "number" || typeof value === "bigint";
    return isNumber && place !== "content" && isCredential(name, `${value}`, place) ? HIDDEN : value;
  }

  /** For the value at a path, whose last step is its name. */
  hideAt(path: string, value: unknown): unknown {
    const name = /[\w-]*(?=["']?\]?$)/.exec(path)?.[0];
    return this.hideValue(value, path.startsWith("headers") ? "headers" : "content", name);
  }

  /** The start of that value, as one text. */
  describeAt(path: string, value: unknown, length: number): string {
    if (value === undefined) return "missing";
    if (value instanceof Uint8Array) return counted(value.length, "byte");
    // An object's text has the names of its values, and copying a large one would be slow.
    return this.hideStart(toLossyText(typeof value === "object" ? value : this.hideAt(path, value)), length);
  }

  /** Its own keys, and its format, stay as they are. */
  hideMessage<T extends object>(message: T): T {
    const hidePart = (key: string, part: unknown): unknown => {
      if (key === "base64" && typeof part === "string")
        return Buffer.from(this.hideBytes(Buffer.from(part, "base64"))).toString("base64");
      return key === "format" ? part : this.hideValue(part, key === "headers" || key === "query" ? key : "content");
    };
    return Object.fromEntries(Object.entries(message).map(([key, part]) => [key, hidePart(key, part)])) as T;
  }

  private find(text: string): Found[] {
    return this.known
      .find(text)
      .concat(this.recorded.find(text), this.learned?.find(text) ?? [], credentialsInText(text));
  }

  private overwrite(bytes: Uint8Array): Buffer | undefined {
    const text = latin1(bytes);
    const found = this.find(text);
    if (found.length === 0) return undefined;
    return Buffer.from(
      replaceSpans(text, found, (length) => "*".repeat(length)),
      "latin1",
    );
  }
}

const NONE_KNOWN = new Redactor();

/** For a line that a node logs about a message. The log itself hides the flow's secrets. */
export function hideCredentials(text: string, message: Message): string {
  return MessageRedactor.of(NONE_KNOWN, [message]).hide(text);
}
