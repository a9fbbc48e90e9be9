/** Prepares failed messages to send to the editor: secrets hidden, and bounded in size. */

import {
  type Agent,
  type Flow,
  formatPortRef,
  MAIN_PORT,
  own,
  type StoredMessage,
  type TestInput,
} from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { formatOf, writtenOf } from "../../engine/flow/spec/settings.ts";
import { Redactor } from "../../engine/flow/variables/redactor.ts";
import { guessedText } from "../../engine/language/charset.ts";
import type { Format } from "../../engine/language/formats.ts";
import type { Message } from "../../engine/language/message.ts";
import { MAX_SECRET_LENGTH, MessageRedactor } from "../../engine/secrets/message-redactor.ts";
import { compactMessage, storeMessage } from "../../engine/testing/stored-message.ts";
import { catalog } from "../../nodes/catalog.ts";
import { type FailedDetail, type FailedRow, PAGE_SIZE } from "../api/failed.ts";
import { HostError } from "../api/protocol.ts";
import { clipHops } from "../debug/present.ts";
import type { Entry, KeptRow } from "./list.ts";

const TEXT_CHARACTERS = 200;
/** A cause may quote a whole response. */
const CAUSE_CHARACTERS = { row: 2000, detail: 100_000 };
/** How much of its content a row needs. */
export const START_CHARACTERS = TEXT_CHARACTERS + MAX_SECRET_LENGTH;
/** Larger content is handled as the text that it came as, since decoding it would hold up the running agents. */
const MAX_DECODED = 1_000_000;

export function textOfRow(content: string | Uint8Array): string {
  return typeof content === "string" ? content : (guessedText(content) ?? "(bytes that are not text)");
}

/** The offset of the last page, if the list ends before `offset`. */
export function offsetWithin(offset: number, length: number): number {
  return offset < length ? offset : Math.max(0, Math.ceil(length / PAGE_SIZE) - 1) * PAGE_SIZE;
}

function shorten(text: string, most: number, redactor: MessageRedactor): string {
  return redactor.hideStart(text, most) + (text.length > most ? "…" : "");
}

/** The secrets that the flow had when the message was stored. */
export function recordedIn(entry: Entry | undefined): Redactor {
  const redactor = new Redactor();
  for (const secret of entry?.secrets ?? []) redactor.add(secret);
  return redactor;
}

export function redactorFor(
  { headers, secrets, text }: KeptRow,
  known: Redactor,
  whole?: StoredMessage,
): MessageRedactor {
  return new MessageRedactor(known, [{ headers, secrets, data: text.slice(0, START_CHARACTERS) }, whole]);
}

export function rowOf(
  { id, time, agent, source, node, cause, text, damaged, retrying }: FailedRow,
  redactor: MessageRedactor,
): FailedRow {
  return {
    id,
    time,
    agent,
    source,
    node: node && shorten(node, TEXT_CHARACTERS, redactor),
    cause: shorten(cause, CAUSE_CHARACTERS.row, redactor),
    text: shorten(text, TEXT_CHARACTERS, redactor),
    damaged,
    retrying,
  };
}

/** Undefined if the flow no longer has the connection that read it. */
function sourceOf({ agent: name = "", source = "" }: Entry, flow: Flow): { agent: Agent; format: Format } | undefined {
  const agent = own(expandFlow(flow, catalog).agents, name);
  const node = own(agent?.nodes, source);
  const spec = node && catalog.get(node.type);
  if (!agent || !node || spec?.kind !== "connection") return undefined;
  return { agent, format: formatOf(spec, writtenOf(spec.settings, node)) };
}

function storeAsText(message: Message): StoredMessage {
  return storeMessage(message.withBody(message.raw, "raw"));
}

export function detailOf(entry: Entry, flow: Flow, known: Redactor): FailedDetail {
  const whole = entry.message?.(sourceOf(entry, flow)?.format ?? "raw");
  const stored = whole && (whole.size > MAX_DECODED ? storeAsText(whole) : storeMessage(whole));
  const redactor = redactorFor(entry, known, stored);
  const row = { ...rowOf(entry, redactor), cause: shorten(entry.cause, CAUSE_CHARACTERS.detail, redactor) };
  if (!stored) return row;
  const before = redactor.hideMessage(stored);
  const { hops, clipped } = clipHops([{ node: "", outcome: "waiting", atMs: 0, tookMs: 0, before }]);
  return { ...row, message: hops[0]?.before, clipped, partial: entry.partial };
}

/** The message as the input of a dry run, secrets included. Throws where it cannot be one. */
export function inputOf(entry: Entry | undefined, flow: Flow): { name: string; agent: Agent; input: TestInput[] } {
  if (!entry) throw new HostError("That message is no longer in the list.");
  const { agent: name = "", source: node = "", port = MAIN_PORT } = entry;
  if (!entry.message) throw new HostError(entry.cause);
  if (entry.partial) throw new HostError("It could not be read as a message, so only its start was stored.");
  const source = sourceOf(entry, flow);
  if (!source)
    throw new HostError(
      `Add or rename a connection: this message came from ${name}/${node}, which the flow no longer has.`,
    );
  const whole = entry.message(source.format);
  const stored =
    whole.size > MAX_DECODED && !whole.changed
      ? { ...storeAsText(whole), data: undefined, format: whole.format }
      : storeMessage(whole);
  const message = compactMessage(stored, source.format);
  return { name, agent: source.agent, input: [{ from: formatPortRef({ node, port }), ...message }] };
}
