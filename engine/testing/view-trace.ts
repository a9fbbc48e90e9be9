import type { HopView, TraceView } from "../flow/trace-view.ts";
import type { Message } from "../language/message.ts";
import type { Condition, Verdict } from "../language/types.ts";
import type { Hop, Skipped, Trace, TracedSend } from "../runtime/delivery/trace.ts";
import { plain, storeMessage, storeSend } from "./stored-message.ts";

/** Conditions are pure, so a verdict is worked out again here instead of being recorded for every message. */
function verdictOf(condition: Condition | undefined, message: Message | undefined): Verdict | undefined {
  try {
    return condition && message && (plain(condition.explain(message)) as Verdict);
  } catch {
    // Its agent has stopped and freed its sandbox. The port that the message took still shows the outcome.
    return undefined;
  }
}

/** A saved test keeps the body of a send that has none, such as a GET, so only the view leaves it out. */
function sentOf(send: TracedSend, hasBody = true): HopView["sent"] {
  const all = storeSend(send, send.sink.ownSchema);
  const { body: _body, base64: _bytes, ...settings } = all;
  return hasBody ? all : settings;
}

/** Everything about a traced delivery, as plain data, secrets included: `hideHops` makes it fit to show. */
export function viewTrace(trace: Trace): TraceView {
  const stored = new Map<Message, ReturnType<typeof storeMessage>>();
  const store = (message: Message | undefined): ReturnType<typeof storeMessage> | undefined => {
    if (message && !stored.has(message)) stored.set(message, storeMessage(message));
    return message && stored.get(message);
  };

  const viewHop = (hop: Hop): HopView => {
    const { node, from, outcome, port, before, after, sent, error, reason, shows } = hop;
    const details = sent?.sink.detailsOf(sent);
    const view: HopView = {
      node,
      from,
      outcome,
      port,
      before: store(before),
      after: after === before ? undefined : store(after),
      verdict: verdictOf(hop.condition, before),
      sent: sent && sentOf(sent, details?.hasBody),
      file: details?.file,
      shown: shows && before && (plain({ path: shows.path, value: shows.read(before) }) as HopView["shown"]),
      reason,
      answered: sent && after && after !== before ? true : undefined,
      answer: store(hop.answer),
      error,
      atMs: hop.at - trace.startedAt,
      tookMs: outcome === "waiting" ? 0 : hop.endedAt - hop.at,
    };
    return Object.fromEntries(Object.entries(view).filter(([, value]) => value !== undefined)) as unknown as HopView;
  };

  const viewSkipped = (hop: Hop, { guards, chained, except }: Skipped): HopView[] =>
    (chained ? guards.slice(0, except[0]) : guards).flatMap(({ name, condition }, position) => {
      if (except.includes(position)) return [];
      const from = chained && position > 0 ? `${guards[position - 1]?.name}:else` : hop.from;
      const verdict = verdictOf(condition, hop.before);
      return {
        node: name,
        from,
        outcome: "passed",
        port: "else",
        before: store(hop.before),
        verdict,
        atMs: hop.at - trace.startedAt,
        tookMs: 0,
      };
    });

  return {
    agent: trace.agent,
    time: Math.round(Date.now() - (performance.now() - trace.startedAt)),
    tookMs: (trace.endedAt || performance.now()) - trace.startedAt,
    ending: trace.endedAt === 0 ? "waiting" : trace.ending,
    ...(trace.entry && { entry: trace.entry }),
    hops: trace.hopsSoFar().flatMap((hop) => (hop.skipped ? viewSkipped(hop, hop.skipped) : viewHop(hop))),
    omitted: trace.omitted,
  };
}
