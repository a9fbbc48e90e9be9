/** The message panel's state. The host holds the traces and does the searching; here are only the lines. */

import { create } from "zustand";
import { type Flow, own, parsePortRef } from "../../engine/flow/model.ts";
import type { HopView } from "../../engine/flow/trace-view.ts";
import type { Instance, MessageListUpdate, MessageQuery, MessageSummary, ShownTrace } from "../../host/api/debug.ts";
import { host, useLink } from "../host/client.ts";
import { useConsole } from "../run/console.ts";
import { useEditor } from "../store/editor.ts";
import { isPlainWire, onOpenSheet, portsBehind, runningAgent, shownInstance } from "../store/instances.ts";
import { highlightPath, useOverlay, type WatchedWire, watchWire } from "../store/overlay.ts";
import { sheetOf } from "../store/sheets.ts";
import { showPanel } from "../store/view.ts";
import { toastError } from "../ui/kit.ts";
import { decisiveHop, highlightedPathOf } from "./path.ts";
import { useWatches } from "./watches.ts";

export interface MessagesState extends Pick<MessageQuery, "text" | "failuresOnly" | "failedAt" | "paused"> {
  withLog: boolean;
  /** Log lines from before this time are not listed. */
  clearedAt: number;
  /** Newest first. */
  lines: readonly MessageSummary[];
  seen: number;
  waiting: MessageListUpdate["waiting"];
  left?: MessageListUpdate["left"];
  /** Messages from before this time went through another version of the agent. */
  changedAt: number;
  /** How many had settled, and how many were waiting, when the list last moved. */
  beforePause: { seen: number; waiting: number };
  sampled: boolean;
  /** The line that was chosen last, whose trace may still be on its way. */
  chosen?: number;
  /** Where that message has a line for each value that a node lists: which of them. */
  chosenValue?: number;
  trace?: ShownTrace;
  /** The index of the hop that is looked at. */
  hop: number;
}

const FRESH = { text: "", failuresOnly: false, failedAt: undefined, paused: false };

export const useMessages = create<MessagesState>(() => ({
  ...FRESH,
  withLog: false,
  clearedAt: 0,
  lines: [],
  seen: 0,
  waiting: { lines: [], total: 0 },
  changedAt: 0,
  beforePause: { seen: 0, waiting: 0 },
  sampled: false,
  hop: 0,
}));

/** The open sheet, as the host's methods take it. */
export function inAgent(): { flow: Flow; agent: string; instance: Instance | undefined } {
  const { flow, agent } = useEditor.getState();
  return { flow, agent, instance: shownInstance(agent) };
}

function receive({ reset, added, dropped, seen, sampled, waiting, left, changedAt }: MessageListUpdate): void {
  // Whoever applies a fix wants its result, and the open trace is of the fault.
  if (!reset && changedAt > useMessages.getState().changedAt) closeTrace();
  const gone = new Set(dropped);
  useMessages.setState((state) => ({
    // They come as they settle, and show the time at which they arrived.
    lines: [...added.toReversed(), ...(reset ? [] : state.lines.filter(({ id }) => !gone.has(id)))].sort(
      (one, other) => other.time - one.time,
    ),
    seen,
    // Clearing the list starts the count again.
    beforePause:
      isListPaused(state) && seen >= state.beforePause.seen ? state.beforePause : { seen, waiting: waiting.total },
    sampled,
    waiting,
    left,
    changedAt,
  }));
}

function isOnOpenSheet({ agent, hops }: ShownTrace): boolean {
  return agent === useEditor.getState().agent || hops.some(({ node }) => onOpenSheet({ agent, node }));
}

/** In a subflow's tab, among the hops inside the instance. */
function decisiveHopHere(trace: ShownTrace, value: number | undefined): number {
  const isHere = ({ node }: HopView): boolean => onOpenSheet({ agent: trace.agent, node }) !== undefined;
  const [best, hops] = [decisiveHop(trace, value), trace.hops.filter(isHere)];
  const hop = trace.hops[best];
  return !hop || isHere(hop) ? best : trace.hops.indexOf(hops[decisiveHop({ ...trace, hops })] ?? hop);
}

/** The open trace goes along into an instance that it passed through, and out of it again. */
function followTrace(): void {
  const { trace, hop, chosenValue } = useMessages.getState();
  if (!trace || !isOnOpenSheet(trace)) closeTrace();
  else
    showHop(
      onOpenSheet({ agent: trace.agent, node: trace.hops[hop]?.node ?? "" })
        ? hop
        : decisiveHopHere(trace, chosenValue),
    );
}

export function showHop(hop: number): void {
  const { trace } = useMessages.getState();
  useMessages.setState({ hop });
  if (trace) highlightPath(highlightedPathOf(trace, hop));
}

export function showTrace(trace: ShownTrace, chosenValue?: number): void {
  if (!isOnOpenSheet(trace)) return;
  useMessages.setState({ trace, chosen: trace.id, chosenValue });
  showHop(decisiveHopHere(trace, chosenValue));
  showPanel("messages");
}

/** The list pauses while a message is chosen, so that its neighbours can be chosen too. */
export function chooseMessage(id: number, chosenValue?: number): void {
  useMessages.setState({ chosen: id, chosenValue });
  host.call("debug.trace", { id }).then(
    (trace) => useMessages.getState().chosen === id && showTrace(trace, useMessages.getState().chosenValue),
    (error: unknown) => {
      closeTrace();
      toastError(error);
    },
  );
}

export function closeTrace(): void {
  useMessages.setState({ chosen: undefined, trace: undefined });
  highlightPath(undefined);
}

export function isListPaused({ paused, chosen }: MessagesState): boolean {
  return paused || chosen !== undefined;
}

/** How many messages have come, or have stopped waiting, since the list was paused. */
export function missedIn({ seen, waiting, beforePause }: MessagesState): number {
  return seen - beforePause.seen + Math.max(0, waiting.total - beforePause.waiting);
}

export function showNewest(): void {
  closeTrace();
  useMessages.setState({ paused: false });
}

/** Lists only the messages that failed at this node, or at a sink that sends through it. Without one, anywhere. */
export function showFailuresAt(node: string | undefined): void {
  closeTrace();
  watchWire(undefined);
  useMessages.setState({ ...FRESH, failedAt: node, failuresOnly: node === undefined });
  showPanel("messages");
}

export function showAll(): void {
  useMessages.setState({ text: "", failuresOnly: false, failedAt: undefined });
}

export function togglePause(): void {
  const paused = !isListPaused(useMessages.getState());
  if (!paused) closeTrace();
  useMessages.setState({ paused });
}

export async function clearMessages(): Promise<void> {
  closeTrace();
  useMessages.setState({ clearedAt: useConsole.getState().lines.at(-1)?.time ?? 0 });
  await host.call("debug.clear", {});
}

let asked: string | undefined;

function ask(): void {
  const state = useMessages.getState();
  const { agent } = useEditor.getState();
  const { watched } = useOverlay.getState();
  const wire = watched?.agent === agent ? watched : undefined;
  const { text, failuresOnly, failedAt } = state;
  const query: MessageQuery = {
    agent,
    instance: shownInstance(agent),
    text,
    failuresOnly,
    failedAt,
    paused: isListPaused(state),
    wire: wire && { from: wire.from, to: wire.to },
    behind: wire && !isPlainWire(wire) ? portsBehind(runningAgent(agent), wire.from) : undefined,
  };
  if (useLink.getState().state !== "open" || JSON.stringify(query) === asked) return;
  asked = JSON.stringify(query);
  host.call("debug.query", query).catch(toastError);
}

function isIn(flow: Flow, { agent, from, to }: WatchedWire): boolean {
  const nodes = sheetOf(flow, agent)?.nodes;
  return to === "" ? own(nodes, parsePortRef(from).node) !== undefined : (own(nodes, to)?.from ?? []).includes(from);
}

/** Keeps the list in sync with the host, the open agent and the canvas. Called once, at start. */
export function followMessages(): void {
  host.on("debug.messages", receive);
  host.on("debug.watches", (watches) => useWatches.setState(watches, true));
  useMessages.subscribe(ask);
  useLink.subscribe(() => {
    asked = undefined;
    ask();
  });
  useEditor.subscribe(({ agent, opened, flow, instances }, before) => {
    const { watched } = useOverlay.getState();
    if (watched && (!isIn(flow, watched) || opened !== before.opened)) watchWire(undefined);
    if (opened !== before.opened) useMessages.setState(FRESH);
    if (agent !== before.agent) useMessages.setState({ failedAt: undefined });
    if (opened !== before.opened) closeTrace();
    else if (agent !== before.agent || instances !== before.instances) followTrace();
    if (flow.subflows) ask();
  });
  useOverlay.subscribe(({ path, watched }, before) => {
    const newlyWatched = watched && watched !== before.watched;
    if (newlyWatched) showPanel("messages");
    // The canvas clears the path on Escape.
    if ((before.path && !path) || (newlyWatched && path)) closeTrace();
    ask();
  });
  ask();
}
