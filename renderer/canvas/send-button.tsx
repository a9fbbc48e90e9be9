import { SendHorizontal } from "lucide-react";
import type { MouseEvent, ReactNode } from "react";
import type { FlowNode } from "../../engine/flow/model.ts";
import { sendFrom, sendModeOf } from "../messages/sending.ts";
import { useAgentState } from "../run/live.ts";
import { currentAgent, useEditor } from "../store/editor.ts";
import { foldsOf } from "../store/folds.ts";

/** A source that fires by itself always has one. Any other has it while it runs and leads somewhere. */
export function SendButton({ agent, name, node }: { agent: string; name: string; node: FlowNode }): ReactNode {
  const mode = sendModeOf(node);
  const isRunning = useAgentState(agent) === "running";
  const isSource = useEditor((state) => mode === "ask" && foldsOf(currentAgent(state)).apart.has(name));
  if (mode !== "fire" && !(isRunning && isSource)) return null;
  const label = mode === "fire" ? `Send from ${name} now` : `Send a real message from ${name}`;
  const send = (event: MouseEvent): void => {
    event.stopPropagation();
    void sendFrom(name);
  };
  return (
    <button
      type="button"
      tabIndex={-1}
      className="badge card-send nodrag"
      data-tone="accent"
      aria-label={label}
      title={label}
      onClick={send}
      onDoubleClick={(event) => event.stopPropagation()}
    >
      <SendHorizontal size={11} aria-hidden />
      <span>{mode === "fire" ? "Send" : "Send…"}</span>
    </button>
  );
}
