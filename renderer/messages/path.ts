/** How a trace reads: each hop in a word, and the path to highlight on the canvas. */

import { MAIN_PORT } from "../../engine/flow/model.ts";
import type { Ending, HopView, TraceView } from "../../engine/flow/trace-view.ts";
import type { HighlightedPath, Mark } from "../store/overlay.ts";
import { wireId } from "../store/selection.ts";
import type { Tone } from "../ui/tone.ts";

export const ENDINGS: Readonly<Record<Ending, { tone: Tone; label: string }>> = {
  delivered: { tone: "ok", label: "Delivered" },
  shown: { tone: "accent", label: "Shown" },
  waiting: { tone: "warning", label: "Waiting" },
  stopped: { tone: "neutral", label: "Not sent" },
  handled: { tone: "warning", label: "Handled" },
  failed: { tone: "danger", label: "Failed" },
};

export function markOf(
  { outcome, port, before, after, sent, verdict, error, reason, shown }: HopView,
  dry: boolean,
): Mark & { label: string } {
  const detail = error ?? reason ?? verdict?.clause;
  if (outcome === "failed") return { tone: "danger", label: "failed", detail };
  if (outcome === "waiting") return { tone: "warning", label: "waiting", detail: reason && `Waiting for ${reason}` };
  if (outcome === "dropped") return { tone: "warning", label: "dropped", detail };
  if (sent) return { tone: "ok", label: dry ? "would send" : "sent" };
  if (shown) return { tone: "accent", label: "shown" };
  if (!before) return { tone: "accent", label: port === MAIN_PORT ? "received" : (port ?? "") };
  if (port === "else") return { tone: "warning", label: "no match", detail };
  if (after) return { tone: "accent", label: "changed", detail };
  if (verdict?.holds && port !== MAIN_PORT && port !== undefined) return { tone: "ok", label: port };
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

export function highlightedPathOf(
  { agent, hops, dry }: TraceView & { dry: boolean },
  current: number,
): HighlightedPath {
  const nodes = new Map<string, Mark>();
  for (const [index, hop] of hops.entries()) {
    // A node that is passed more than once shows the hop that is looked at, or else a failure.
    const known = nodes.get(hop.node);
    if (index === current || !(known?.current || known?.tone === "danger")) {
      nodes.set(hop.node, { ...markOf(hop, dry), current: index === current });
    }
  }
  const wires = hops.flatMap(({ from, node }) => (from === undefined ? [] : wireId({ from, to: node })));
  return { agent, nodes, wires: new Set(wires) };
}
