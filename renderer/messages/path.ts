/** How a trace reads: each hop in a word, and the path to highlight on the canvas. */

import { formatPortRef, MAIN_PORT, own, SUBFLOW_INPUT } from "../../engine/flow/model.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import type { Ending, HopView, TraceView } from "../../engine/flow/trace-view.ts";
import { portsOfNode, wiresOf } from "../layout/shapes.ts";
import { currentAgent, useEditor } from "../store/editor.ts";
import { isPlainWire, onOpenSheet, portsBehind, shownInstance } from "../store/instances.ts";
import type { HighlightedPath, Mark } from "../store/overlay.ts";
import { wireId } from "../store/selection.ts";
import { isEnd, outputOfNode } from "../store/sheets.ts";
import type { Tone } from "../ui/tone.ts";

export const ENDINGS: Readonly<Record<Ending, { tone: Tone; label: string }>> = {
  delivered: { tone: "ok", label: "Delivered" },
  shown: { tone: "accent", label: "Shown" },
  waiting: { tone: "warning", label: "Waiting" },
  stopped: { tone: "neutral", label: "Not sent" },
  handled: { tone: "warning", label: "Handled" },
  failed: { tone: "danger", label: "Failed" },
};

const LEAVES = { tone: "ok", label: "leaves here" } as const;

export function markOf(
  { node, outcome, port, before, after, sent, verdict, error, reason, shown }: HopView,
  dry: boolean,
): Mark & { label: string } {
  const detail = error ?? reason ?? verdict?.clause;
  if (outcome === "failed") return { tone: "danger", label: "failed", detail };
  if (outcome === "waiting") return { tone: "warning", label: "waiting", detail: reason && `Waiting for ${reason}` };
  if (outcome === "dropped") return { tone: "warning", label: "dropped", detail };
  if (outputOfNode(node) !== undefined) return LEAVES;
  if (sent) return { tone: "ok", label: dry ? "would send" : "sent" };
  if (shown) return { tone: "accent", label: "shown" };
  if (!before) return { tone: "accent", label: port === MAIN_PORT ? "received" : (port ?? "") };
  if (port === "else") return { tone: "warning", label: "no match", detail };
  if (port !== MAIN_PORT && port !== undefined) return { tone: "ok", label: port };
  if (after) return { tone: "accent", label: "changed", detail };
  if (verdict)
    return verdict.holds ? { tone: "ok", label: "matched", detail } : { tone: "neutral", label: "skipped", detail };
  return { tone: "neutral", label: "passed" };
}

/** The hop that says most about how it ended. `value` is which of its listed values was chosen. */
export function decisiveHop({ hops }: TraceView, value?: number): number {
  const showing = hops.filter(({ shown }) => shown);
  const ending = (outcome: HopView["outcome"]): HopView | undefined => hops.find((hop) => hop.outcome === outcome);
  const chosen = value === undefined ? undefined : showing[value];
  const hop =
    ending("failed") ?? ending("waiting") ?? chosen ?? ending("dropped") ?? hops.find(({ sent }) => sent) ?? showing[0];
  return Math.max(0, hop ? hops.indexOf(hop) : hops.length - 1);
}

/** An instance's card says how the message left it, or else what became of it inside. */
function markOfInstance(
  card: string,
  hops: HopView[],
  trace: TraceView & { dry: boolean },
  left: ReadonlySet<string>,
): Mark {
  const hop = hops[decisiveHop({ ...trace, hops })] as HopView;
  const mark = markOf(hop, trace.dry);
  const detail = [hop.node, mark.detail].filter(Boolean).join(": ");
  const outputs = portsOfNode(own(currentAgent().nodes, card))
    .map(({ name }) => name)
    .filter((port) => portsBehind(trace.agent, formatPortRef({ node: card, port })).some((one) => left.has(one)));
  if (outputs.length === 0 || hop.outcome === "failed") return { ...mark, detail };
  return { tone: "accent", label: `${outputs}` === MAIN_PORT ? "passed" : outputs.join(", ") };
}

/** On the open sheet, which may be that of a subflow that the message passed through. */
export function highlightedPathOf(trace: TraceView & { dry: boolean }, current: number): HighlightedPath {
  const { agent, hops, dry } = trace;
  const [sheet, drawn] = [useEditor.getState().agent, currentAgent()];
  const nodes = new Map<string, Mark>();
  const inInstances = new Map<string, HopView[]>();
  for (const [index, hop] of hops.entries()) {
    const { card } = onOpenSheet({ agent, node: hop.node }) ?? {};
    if (card === undefined) continue;
    if (isInstance(own(drawn.nodes, card))) inInstances.set(card, [...(inInstances.get(card) ?? []), hop]);
    // A node that is passed more than once shows the hop that is looked at, or else a failure.
    const known = nodes.get(card);
    if (index === current || !(known?.current || known?.tone === "danger")) {
      nodes.set(card, { ...markOf(hop, dry), current: index === current });
    }
  }
  const wires = new Set(
    hops.flatMap(({ from, node }) => (from === undefined || agent !== sheet ? [] : wireId({ from, to: node }))),
  );
  const left = new Set(
    hops.flatMap(({ node, from, port }) =>
      [from ?? [], port === undefined ? [] : formatPortRef({ node, port })].flat(),
    ),
  );
  for (const [card, inner] of inInstances)
    nodes.set(card, { ...markOfInstance(card, inner, trace, left), current: nodes.get(card)?.current });
  // A dry run that starts at an instance enters by a node of its name.
  const door = agent === sheet ? undefined : shownInstance(sheet)?.node;
  for (const wire of wiresOf(drawn).filter((one) => !isPlainWire(one))) {
    const ports = [
      ...portsBehind(agent, wire.from),
      ...(door !== undefined && wire.from === SUBFLOW_INPUT ? [door] : []),
    ];
    const target = own(drawn.nodes, wire.to);
    if (
      !ports.some((port) => left.has(port)) ||
      !(nodes.has(wire.to) || isEnd(target) || (isInstance(target) && !target?.disabled))
    )
      continue;
    wires.add(wireId(wire));
    if (!nodes.has(wire.to)) nodes.set(wire.to, isEnd(target) ? LEAVES : { tone: "accent", label: "passed" });
    if (wire.from === SUBFLOW_INPUT && isEnd(drawn.nodes[SUBFLOW_INPUT]) && !nodes.has(SUBFLOW_INPUT))
      nodes.set(SUBFLOW_INPUT, { tone: "accent", label: "received" });
  }
  return { agent: sheet, nodes, wires };
}
