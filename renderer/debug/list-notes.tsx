/** What the message list would otherwise leave the user to guess. */
import { ArrowUp, Eye, EyeOff, Pause } from "lucide-react";
import type { ReactNode } from "react";
import { wiredFrom } from "../../engine/flow/layout/folds.ts";
import { type FlowNode, own } from "../../engine/flow/model.ts";
import { writtenOf } from "../../engine/flow/spec/settings.ts";
import { specOf } from "../layout/shapes.ts";
import { counted } from "../messages/format.ts";
import { isListPaused, missedIn, showNewest, useMessages } from "../messages/messages.ts";
import { useWatches } from "../messages/watches.ts";
import { useApplied } from "../run/applied.ts";
import { currentAgent, useEditor } from "../store/editor.ts";
import { runningAgent } from "../store/instances.ts";
import { showPanel } from "../store/view.ts";
import { formatCount } from "../ui/count.ts";
import { Button, Notice } from "../ui/kit.ts";
import { Ticks } from "../ui/ticks.tsx";

/** It is there for the whole pause, so that a new message moves nothing under the pointer. */
export function PausedNote(): ReactNode {
  const paused = useMessages(isListPaused);
  const missed = useMessages(missedIn);
  if (!paused) return null;
  return (
    <Button
      size="small"
      variant={missed > 0 ? "primary" : undefined}
      icon={missed > 0 ? ArrowUp : Pause}
      className="paused-note"
      title="Resume the list, and show the newest messages"
      onClick={showNewest}
    >
      <span aria-live="polite">List paused{missed > 0 && ` · ${formatCount(missed)} new`}</span>
    </Button>
  );
}

export function WatchNotes(): ReactNode {
  const agent = useEditor((state) => state.agent);
  const watches = Object.entries(useWatches((all) => own(all, agent)) ?? {});
  const nodes = useEditor((state) => currentAgent(state).nodes);
  if (watches.length === 0) return null;
  const wired = wiredFrom({ nodes });
  return (
    <ul className="watch-notes" aria-label="Sources with no wire">
      {watches.map(([name, { reads, note }]) => (
        <li key={name} data-tone={reads ? "accent" : "warning"}>
          {reads ? <Eye size={13} aria-hidden /> : <EyeOff size={13} aria-hidden />}
          <span>
            <b>{name}</b>{" "}
            {wired.has(name)
              ? `is wired now. Press Apply to use the wire: until then it is ${reads ? "only watched" : "not read"}.`
              : `has no wire, ${reads ? "so it is only watched" : "and is not read"}. ${note}`}
          </span>
        </li>
      ))}
    </ul>
  );
}

function fateOfUnstored(node: FlowNode | undefined): string {
  const spec = specOf(node);
  if (!node || spec?.kind !== "connection") return "not acknowledged.";
  const queue = spec.innerQueue?.(writtenOf(spec.settings, node));
  if (!queue) return `not acknowledged, and not listed under Failed. Redelivery: ${spec.source?.redelivery}`;
  return queue.durable
    ? "they stay in the queue, on disk, for the next run. One that was being sent may arrive twice."
    : "they went back to the queue, which is in memory, so they are lost once the whole flow has stopped.";
}

/** The waiting rows go with a stop, so this says where their messages went. It lasts until the next run. */
export function StopNote(): ReactNode {
  const left = useMessages((state) => state.left);
  const agent = useEditor((state) => runningAgent(state.agent, state));
  // As they ran, which includes those in subflows.
  const nodes = useApplied((applied) => own(applied, agent));
  if (!left) return null;
  const showFailed = left.sources.some(({ stored }) => stored) && (
    <Button size="small" onClick={() => showPanel("failed")}>
      Show in Failed
    </Button>
  );
  return (
    <div className="stop-note" role="status" aria-label="Left at the stop">
      <Notice tone="warning" actions={showFailed}>
        <b>The agent stopped with {counted(left.count, "message")} still waiting.</b>
        {left.sources.map(({ node, stored }) => (
          <span key={`${node} ${stored}`}>
            {" "}
            From <b>{node}</b>:{" "}
            <Ticks>{stored ? "stored under Failed, ready to retry." : fateOfUnstored(own(nodes, node))}</Ticks>
          </span>
        ))}
        {left.hasOthers && " Any that you sent by hand are gone."}
      </Notice>
    </div>
  );
}
