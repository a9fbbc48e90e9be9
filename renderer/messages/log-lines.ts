import { useMemo } from "react";
import { useShallow } from "zustand/react/shallow";
import type { MessageSummary } from "../../host/api/debug.ts";
import type { ConsoleLine } from "../../host/api/run.ts";
import { useConsole } from "../run/console.ts";
import { useEditor } from "../store/editor.ts";
import { onOpenSheet, runningAgent } from "../store/instances.ts";
import { isListPaused, useMessages } from "./messages.ts";

export type Line = MessageSummary | ConsoleLine;

/** The waiting messages, then the others, and among them the agent's log lines if those are asked for. Newest first. */
export function useLines(): readonly Line[] {
  const agent = useEditor((state) => runningAgent(state.agent, state));
  const [messages, withLog, text, failuresOnly, clearedAt, still] = useMessages(
    useShallow((s) => [s.lines, s.withLog, s.text, s.failuresOnly, s.clearedAt, isListPaused(s)] as const),
  );
  // Undefined during a pause, so the log then stays as it was.
  const live = useConsole((state) => (withLog && !still ? state.lines : undefined));
  const log = useMemo(() => live ?? useConsole.getState().lines, [live]);
  const waiting = useMessages((state) => state.waiting.lines);
  return useMemo(() => {
    if (!withLog) return [...waiting, ...messages];
    const wanted = log.filter(
      (line) =>
        line.agent === agent &&
        onOpenSheet({ agent, node: line.node ?? "" }) !== undefined &&
        line.time > clearedAt &&
        (failuresOnly ? line.kind === "error" : line.kind !== "input" && line.kind !== "output") &&
        line.text.toLowerCase().includes(text.toLowerCase()),
    );
    return [...waiting, ...[...messages, ...wanted.toReversed()].sort((one, other) => other.time - one.time)];
  }, [waiting, messages, withLog, log, agent, clearedAt, failuresOnly, text]);
}
