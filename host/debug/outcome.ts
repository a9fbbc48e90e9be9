/** How a message ended, or what it waits for, in a few words. */

import { formatPortRef, MAIN_PORT } from "../../engine/flow/model.ts";
import type { HopView } from "../../engine/flow/trace-view.ts";
import type { Verdict } from "../../engine/language/types.ts";
import { Hop, Trace } from "../../engine/runtime/delivery/trace.ts";
import type { MessageRedactor } from "../../engine/secrets/message-redactor.ts";
import { outputOfNode } from "../api/sheet.ts";
import type { StoredTrace } from "./recorder.ts";
import { quickVerdict } from "./verdicts.ts";
import { waitingReason } from "./waiting-reason.ts";

export type AnyHop = Hop | HopView;

const VALUE_CHARACTERS = 40;

export function hopsOf({ trace }: StoredTrace): readonly AnyHop[] {
  return trace instanceof Trace ? trace.hopsSoFar() : trace.hops;
}

export function isWaiting({ trace }: StoredTrace): boolean {
  return trace instanceof Trace && trace.endedAt === 0;
}

export function isShowing(hop: AnyHop): boolean {
  return (hop instanceof Hop ? hop.shows : hop.shown) !== undefined;
}

/** What a node that lists a value made of the message. */
export function shownBy(hop: AnyHop): HopView["shown"] {
  if (!(hop instanceof Hop)) return hop.shown;
  return hop.shows && hop.before && { path: hop.shows.path, value: hop.shows.read(hop.before) };
}

function namesOf(hops: readonly AnyHop[]): string {
  return [...new Set(hops.map(({ node }) => node))].join(", ");
}

/** The first clause that did not hold, and what it read. */
function whyNoMatch({ clause, values = [], parts = [] }: Verdict, redactor: MessageRedactor): string {
  const failing = parts.find(({ holds }) => !holds);
  if (failing && values.length === 0) return whyNoMatch(failing, redactor);
  const read = values.map(({ path, value }) => {
    const text = redactor.describeAt(path, value, VALUE_CHARACTERS) || "empty";
    const isOdd =
      typeof value === "string" && value !== "" && / [<>]=? -?\d/.test(clause) && Number.isNaN(Number(value));
    if (isOdd) return `${path} is the text "${text}"`;
    return `${path} is ${typeof value === "string" && value !== value.trim() ? `"${text}"` : text}`;
  });
  return read.length > 0 ? `${read.join(", ")}, and it needs ${clause}` : `it needs ${clause}`;
}

/** The hops that left by a port with no wire. */
function endsOf(hops: readonly AnyHop[]): AnyHop[] {
  const followed = new Set(hops.map(({ from }) => from));
  return hops.filter(({ node, port }) => port !== undefined && !followed.has(formatPortRef({ node, port })));
}

function whyStopped(hops: readonly AnyHop[], redactor: MessageRedactor): string {
  const ends = endsOf(hops);
  const unwired = ends.findLast(({ port }) => port !== "else");
  if (unwired?.node.includes("/")) return `stopped at ${unwired.node}: no wire leads on, in its subflow or after it`;
  if (unwired)
    return `stopped at ${unwired.node}: no wire leaves ${unwired.port === MAIN_PORT ? "it" : `its ${unwired.port} port`}`;
  const [guard] = ends;
  if (!guard || ends.length > 1) return "matched no guard";
  const verdict = guard instanceof Hop ? quickVerdict(guard) : guard.verdict;
  return `no match at ${guard.node}${verdict ? `: ${whyNoMatch(verdict, redactor)}` : ""}`;
}

/** The text itself is not hidden yet. */
export function outcomeOf(kept: StoredTrace, redactor: MessageRedactor): string {
  const { trace } = kept;
  const hops = hopsOf(kept);
  if (isWaiting(kept)) {
    const hop = hops.find(({ outcome, node }) => outcome === "waiting" && node !== "");
    return hop?.reason
      ? `waiting at ${hop.node} for ${waitingReason(kept, hop.node, hop.reason)}`
      : "waiting for earlier messages to finish";
  }
  const failed = hops.find(({ outcome }) => outcome === "failed");
  if (failed)
    return `${trace.ending === "handled" ? "handled a failure" : "failed"} at ${failed.node}: ${failed.error}`;
  if (trace.entry === "watched") return "only shown: its source has no wire";
  const sinks = namesOf(hops.filter(({ node, sent }) => sent && outputOfNode(node) === undefined));
  const outputs = [...new Set(hops.flatMap(({ node }) => outputOfNode(node) ?? []))].join(", ");
  const showing = namesOf(hops.filter(isShowing));
  const dropped = hops.find(({ outcome }) => outcome === "dropped");
  const parts = [
    outputs && `leaves by ${outputs}`,
    sinks && `${trace instanceof Trace ? "sent by" : "would be sent by"} ${sinks}`,
    !sinks && showing && `shown by ${showing}`,
    dropped && `dropped by ${dropped.node}${dropped.reason ? `: ${dropped.reason}` : ""}`,
  ].filter(Boolean);
  // One branch's drop must not hide that another matched nothing.
  const hasNoMatch = dropped && parts.length === 1 && endsOf(hops).some(({ port }) => port === "else");
  return [(hasNoMatch || parts.length === 0) && whyStopped(hops, redactor), ...parts].filter(Boolean).join("; ");
}
