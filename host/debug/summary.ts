/** A kept trace as a line of the message panel, and whether it matches a query. */

import { basename } from "node:path";
import { counted } from "../../engine/base/counted.ts";
import { formatPortRef, type StoredMessage } from "../../engine/flow/model.ts";
import { connectionNamesOf } from "../../engine/flow/spec/settings.ts";
import type { SourceSpec } from "../../engine/flow/spec/spec.ts";
import { isRecord, stringifyJson } from "../../engine/language/json.ts";
import { type Fields, Message } from "../../engine/language/message.ts";
import { toLossyText } from "../../engine/language/values.ts";
import { type Hop, Trace } from "../../engine/runtime/delivery/trace.ts";
import { MessageRedactor } from "../../engine/secrets/message-redactor.ts";
import { storeSend } from "../../engine/testing/stored-message.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { MessageQuery, MessageSummary } from "../api/debug.ts";
import { numbersOf } from "./numbers.ts";
import { type AnyHop, hopsOf, isShowing, isWaiting, outcomeOf, shownBy } from "./outcome.ts";
import type { StoredTrace } from "./recorder.ts";

const SHOWN_CHARACTERS = 200;
const OUTCOME_CHARACTERS = 400;
/** Lines for one message, such as the pieces of a split. Its trace has the rest. */
const MAX_VALUES = 20;
const SEARCHED_CHARACTERS = 65_536;

type AnyMessage = Message | StoredMessage;

/** The first message that left one of these ports, which are named as in `from`. */
export function messageFrom<H extends AnyHop>(hops: readonly H[], ports: readonly string[]): H["before"] {
  for (const { node, from, port, before, after } of hops) {
    if (from !== undefined && ports.includes(from)) return before;
    if (port !== undefined && ports.includes(formatPortRef({ node, port }))) return after ?? before;
  }
  return undefined;
}

function contentOf(message: AnyMessage | undefined): string {
  if (!(message instanceof Message)) {
    const { data, raw, base64 } = message ?? {};
    return toLossyText(data ?? raw ?? (base64 && counted(Buffer.byteLength(base64, "base64"), "byte")));
  }
  const content = message.changed ? message.data : message.raw;
  return content instanceof Uint8Array ? counted(content.length, "byte") : toLossyText(content);
}

/** Knows the credentials that came with the first message, with an answer, and with these. */
function redactorOf({ trace, redactor }: StoredTrace, shown: readonly (AnyMessage | undefined)[]): MessageRedactor {
  const hops: readonly AnyHop[] = trace.hops;
  const answers = hops.flatMap(({ answer }) => answer ?? []);
  const messages = [hops[0]?.before ?? hops[0]?.after ?? [], shown.flatMap((one) => one ?? []), answers].flat();
  return trace instanceof Trace
    ? MessageRedactor.of(redactor, messages as Message[])
    : new MessageRedactor(redactor, messages as StoredMessage[]);
}

function mentions(kept: StoredTrace, words: readonly string[], redactor: MessageRedactor): boolean {
  const hops: readonly AnyHop[] = kept.trace.hops;
  const messages = new Set(hops.flatMap(({ before, after }) => [before, after]));
  let text = `${outcomeOf(kept, redactor)} ${hops.map(({ node }) => node).join(" ")}`;
  for (const message of messages) {
    if (text.length > SEARCHED_CHARACTERS) break;
    if (message) text += ` ${stringifyJson([message.headers, message.vars])} ${contentOf(message)}`;
  }
  const searched = redactor.hideStart(text, SEARCHED_CHARACTERS).toLowerCase();
  return words.every((word) => searched.includes(word));
}

function sourceOf({ trace }: StoredTrace): SourceSpec | undefined {
  const node = trace instanceof Trace ? trace.nodes?.get(trace.hops[0]?.node ?? "")?.node : undefined;
  const spec = catalog.get(node?.type ?? "");
  return spec?.kind === "connection" ? spec.source : undefined;
}

/** Each value is hidden by its name before they are joined. */
function queryOf(headers: Fields, redactor: MessageRedactor): string {
  if (!isRecord(headers.query)) return "";
  const pairs = Object.entries(redactor.hideValue(headers.query, "query") as Fields).flatMap(([name, value]) =>
    [value].flat().map((one) => `${name}=${toLossyText(one)}`),
  );
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

function subjectOf(kept: StoredTrace, redactor: MessageRedactor): Pick<MessageSummary, "subject" | "label"> {
  const [first] = kept.trace.hops;
  const headers: Fields = (first?.before ?? first?.after)?.headers ?? {};
  const names = sourceOf(kept)?.subject ?? [];
  const values = names.flatMap((name) => headers[name] ?? []);
  const subject = redactor.hideStart(values.map(toLossyText).join(" "), SHOWN_CHARACTERS);
  if (!subject) return {};
  const label = names.includes("file") ? basename(subject) : subject + queryOf(headers, redactor);
  return { subject, ...(label !== subject && { label: redactor.hideStart(label, SHOWN_CHARACTERS) }) };
}

/** After a request: the body of the last send that followed it, or else the last response. */
function exchangeOf({ trace }: StoredTrace): (MessageSummary["exchange"] & { hop: Hop; content: string }) | undefined {
  if (!(trace instanceof Trace)) return undefined;
  const hops = trace.hopsSoFar();
  const request = hops.find(({ answer }) => answer);
  const hop = request && hops.findLast(({ sent, answer }) => answer ?? sent?.sink.detailsOf(sent).hasBody);
  if (!hop?.sent) return undefined;
  const { node, sent, answer } = hop;
  if (hop === request || !sent.sink.detailsOf(sent).hasBody)
    return { node, part: "response", hop, content: contentOf(answer) };
  const { body, base64 } = storeSend(sent, sent.sink.ownSchema);
  return { node, part: "body", hop, content: contentOf({ data: body, base64 }) };
}

/** A port's earlier messages did not cross a wire that was added later. */
function hadWire({ trace }: StoredTrace, { from, to }: NonNullable<MessageQuery["wire"]>): boolean {
  return to === "" || !(trace instanceof Trace) || (trace.nodes?.get(to)?.node.from ?? []).includes(from);
}

function hasFailedAt(kept: StoredTrace, name: string): boolean {
  const nodes = kept.trace instanceof Trace ? kept.trace.nodes : undefined;
  return hopsOf(kept).some(
    ({ node, outcome }) =>
      outcome === "failed" &&
      (node === name || node.startsWith(`${name}/`) || connectionNamesOf(nodes?.get(node)?.node ?? {}).includes(name)),
  );
}

/** One line, or one for each value that a node lists. None if it does not match the query. */
export function summariesOf(
  kept: StoredTrace,
  { agent, instance, failuresOnly, failedAt, wire, behind, text }: MessageQuery,
): MessageSummary[] {
  const { id, time, trace } = kept;
  const hops = hopsOf(kept);
  const ending = isWaiting(kept) ? "waiting" : trace.ending;
  const prefix = trace.agent === instance?.agent ? `${instance.node}/` : "";
  const isListed = prefix ? hops.some(({ node }) => node.startsWith(prefix)) : trace.agent === agent;
  if (!isListed || (failuresOnly && ending !== "failed" && ending !== "handled")) return [];
  if (failedAt !== undefined && !hasFailedAt(kept, prefix + failedAt)) return [];
  const ports = trace.agent === (instance?.agent ?? agent) ? behind : undefined;
  const message = wire ? messageFrom(hops, ports ?? [wire.from]) : (hops[0]?.before ?? hops[0]?.after);
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  if (wire && !(message && (ports || hadWire(kept, wire)))) return [];
  const showing = wire ? [] : hops.filter(isShowing);
  const listed = showing.slice(0, MAX_VALUES);
  const content = listed.length > 0 ? "" : contentOf(message);
  // Every tick of a poll looks the same, and so does every GET.
  const isBare = !wire && listed.length === 0 && (content === "" || sourceOf(kept)?.fires);
  const exchange = isBare ? exchangeOf(kept) : undefined;
  const redactor = redactorOf(kept, [message, exchange?.hop.before, ...listed.map(({ before }) => before)]);
  if (words.length > 0 && !mentions(kept, words, redactor)) return [];
  const line: Omit<MessageSummary, "text"> = {
    id,
    time,
    ending,
    origin: hops[0]?.node ?? "",
    entry: trace.entry,
    ...subjectOf(kept, redactor),
    ...(exchange && { exchange: { node: exchange.node, part: exchange.part } }),
    outcome: redactor.hideStart(outcomeOf(kept, redactor), OUTCOME_CHARACTERS),
    ...(wire && message && { numbers: numbersOf(message, redactor) }),
    dry: !(trace instanceof Trace),
  };
  if (listed.length === 0) {
    const more = hops.filter(({ node, sent }) => sent && node === exchange?.node).length - 1;
    const text = redactor.hideStart(exchange?.content ?? content, SHOWN_CHARACTERS);
    return [{ ...line, text, ...(more > 0 && { more }) }];
  }
  return listed.map((hop, index) => {
    const { path = "", value } = shownBy(hop) ?? {};
    const more = index === listed.length - 1 ? showing.length - listed.length : 0;
    const shown = { node: hop.node, path, index };
    return { ...line, shown, text: redactor.describeAt(path, value, SHOWN_CHARACTERS), ...(more > 0 && { more }) };
  });
}
