/** What is sent, and whether as text or as binary. */
import { asText, type Body, kindOfType, type Outgoing, stringifyJson } from "../../engine/kit/run.ts";
import type { WebSocketSettings, WebSocketSinkSettings } from "./settings.ts";

export type Send = Outgoing<WebSocketSinkSettings>;

export interface Frame {
  /** Encoded once, however many peers get it. */
  readonly bytes: Uint8Array;
  readonly isBinary: boolean;
}

function isText(body: Body): boolean {
  return typeof asText(body) === "string";
}

function isMeantAsBytes({ message, hasBody, declared, format }: Send, body: Body): boolean {
  if (hasBody || message.changed) return format === "bytes" || typeof body !== "string";
  if (declared && kindOfType(declared.mediaType) === "bytes") return true;
  // Most connections read text as bytes too, and a browser would get that as a Blob.
  const isBytes = message.headers.binary !== false && (format === "bytes" || message.format === "bytes");
  return isBytes || !isText(body);
}

export function frameOf(send: Send): Frame {
  const { frame } = send.settings;
  const body = send.plainBody;
  if (frame === "text" && !isText(body)) {
    throw new Error('The content is not UTF-8, so it cannot be sent as text. Set "frame" to "auto" or "binary".');
  }
  const isBinary = frame === "auto" ? isMeantAsBytes(send, body) : frame === "binary";
  return { bytes: typeof body === "string" ? Buffer.from(body) : body, isBinary };
}

/** For the messages that are written in the settings. */
export function ownFrames(messages: WebSocketSettings["onConnect"] = []): Frame[] {
  return [messages].flat().map((message) => ({
    bytes: Buffer.from(typeof message === "string" ? message : stringifyJson(message)),
    isBinary: false,
  }));
}

/** As much of the text as a close frame holds. */
export function closeReason(text = ""): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(123)).read);
}
