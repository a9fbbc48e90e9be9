import { CircleAlert, StickyNote, TriangleAlert } from "lucide-react";
import type { MouseEvent, ReactNode } from "react";
import { useShallow } from "zustand/react/shallow";
import { counted } from "../../engine/base/counted.ts";
import { isError } from "../../engine/base/problem.ts";
import { type FlowNode, own } from "../../engine/flow/model.ts";
import type { ConnectionStatus, NodeStats } from "../../engine/flow/stats.ts";
import { runCommand } from "../commands/command.ts";
import { useWatch } from "../messages/watches.ts";
import { useFailures } from "../run/failure-counts.ts";
import { useHealth } from "../run/health.ts";
import { useAgentState, useNodeStats } from "../run/live.ts";
import { useStoredDepth } from "../run/queue-depths.ts";
import { useRate } from "../run/rates.ts";
import { useDrafts } from "../store/drafts.ts";
import { currentAgent, select, useEditor } from "../store/editor.ts";
import type { Mark } from "../store/overlay.ts";
import { useNodeProblems } from "../store/problems.ts";
import { Badge } from "../ui/badge.tsx";
import { formatCount } from "../ui/count.ts";
import { withoutTicks } from "../ui/ticks.tsx";
import type { Tone } from "../ui/tone.ts";
import { SendButton } from "./send-button.tsx";
import "./card-status.css";

const STATES: Readonly<Record<ConnectionStatus["state"], { word: string; tone: Tone }>> = {
  connecting: { word: "connecting", tone: "warning" },
  ready: { word: "ready", tone: "ok" },
  blocked: { word: "blocked", tone: "warning" },
  disconnected: { word: "down", tone: "danger" },
  closed: { word: "closed", tone: "neutral" },
};

const WATCHING = { word: "watching", tone: "accent" } as const;
const NOT_READING = { word: "not reading", tone: "warning" } as const;
const FAILING = { word: "failing", tone: "warning" } as const;

function useStats(name: string): NodeStats | undefined {
  return useNodeStats(
    useEditor((state) => state.agent),
    name,
  );
}

function useStatus(name: string): ConnectionStatus | undefined {
  const status = useStats(name)?.status;
  return useAgentState(useEditor((state) => state.agent)) === "stopped" ? undefined : status;
}

export function LiveStatus({ name }: { name: string }): ReactNode {
  const [status, watch, isFailing] = [useStatus(name), useWatch(name), useStats(name)?.isFailing];
  if (!status) return null;
  const watched = status.state === "ready" || watch?.reads === false ? watch : undefined;
  const state = status.state === "ready" && isFailing ? FAILING : STATES[status.state];
  const { word, tone } = watched ? (watched.reads ? WATCHING : NOT_READING) : state;
  const title = state === FAILING ? "Its last send failed." : watched && withoutTicks(watched.note);
  return (
    <span className="card-status" data-tone={tone} title={title}>
      {word}
    </span>
  );
}

/** A reason for being blocked, or for not reading, is too long for the card, so it hangs below. */
export function BlockedReason({ name }: { name: string }): ReactNode {
  const [status, watch] = [useStatus(name), useWatch(name)];
  const reason = status?.state === "blocked" ? status.detail : watch?.reads === false ? watch.note : undefined;
  return (
    status &&
    reason !== undefined && (
      <p className="card-blocked">
        <span>{withoutTicks(reason)}</span>
      </p>
    )
  );
}

/** Why a connection is down, while it is. */
export function useLiveError(name: string): { text: string; tone: Tone } | undefined {
  const status = useStatus(name);
  return status?.detail && status.state !== "blocked"
    ? { text: withoutTicks(status.detail), tone: STATES[status.state].tone }
    : undefined;
}

function Rate({ agent, name, connection }: { agent: string; name: string; connection?: string }): ReactNode {
  const rate = useRate(agent, name);
  // Messages that only queue up behind a connection must not look as if they left.
  const isHeld = useHealth(({ troubles }) =>
    troubles.some((one) => one.agent === agent && one.node === (connection ?? name)),
  );
  return (
    useAgentState(agent) === "running" &&
    !isHeld &&
    rate !== undefined && (
      <Badge className="card-rate" title="The recent rate of messages">
        {rate}
      </Badge>
    )
  );
}

/** For an inner queue, on its own card or on that of its sink. */
function Depth({ agent, name }: { agent: string; name: string }): ReactNode {
  const depth = useNodeStats(agent, name)?.depth;
  const isStopped = useAgentState(agent) === "stopped";
  const stored = useStoredDepth(agent, name);
  // A stopped agent's last stats may be old: others may have gone on using the queue.
  const messages = isStopped ? stored : depth?.messages;
  if (messages === undefined || (isStopped && messages === 0)) return null;
  const delayed = depth?.delayed ? `, ${depth.delayed.toLocaleString("en")} of them delayed` : "";
  const later = isStopped ? ", on disk for the next run" : delayed;
  return (
    <Badge
      className="card-depth"
      tone={messages > 0 ? "accent" : undefined}
      title={`${counted(messages, "message")} in the queue${later}`}
    >
      {formatCount(messages)} queued
    </Badge>
  );
}

function Failures({ agent, name, connection }: { agent: string; name: string; connection?: string }): ReactNode {
  const [here, folded] = [useFailures(agent, name), useFailures(agent, connection ?? "")];
  const count = here.count + folded.count;
  const lastError = (here.count > 0 ? here : folded).lastError ?? "";
  const isEarlier = [here, folded].every((one) => one.count === 0 || one.isEarlier);
  const show = (event: MouseEvent): void => {
    event.stopPropagation();
    select({ nodes: [name] });
    void runCommand("failed.ofNode");
  };
  return (
    count > 0 && (
      // The canvas is one stop for Tab. By keyboard, the command does this for the selected card.
      <button
        type="button"
        tabIndex={-1}
        className="badge card-failures nodrag"
        data-tone="danger"
        title={`${withoutTicks(lastError)}\nClick to see the messages.`}
        onClick={show}
      >
        {formatCount(count)} failed{isEarlier && " earlier"}
      </button>
    )
  );
}

interface CardFlagsProps {
  name: string;
  node: FlowNode;
  mark?: Mark;
  /** The connection that shares a sink's card. */
  connection?: string;
}

/** The badges on a card's top edge. */
export function CardFlags({ name, node, mark, connection }: CardFlagsProps): ReactNode {
  const agent = useEditor((state) => state.agent);
  const folded = useEditor((state) => own(currentAgent(state).nodes, connection ?? ""));
  const typed = useDrafts(
    useShallow(({ problems }) =>
      problems.filter((one) => one.agent === agent && [name, connection].includes(one.node)),
    ),
  );
  const problems = [...typed, ...useNodeProblems(name), ...useNodeProblems(connection ?? "")];
  const note = node.note ?? folded?.note;
  const hasError = problems.some(isError);
  const Icon = hasError ? CircleAlert : TriangleAlert;
  return (
    <div className="card-flags">
      {mark?.label ? (
        <Badge tone={mark.tone} title={mark.detail && withoutTicks(mark.detail)} className="card-mark">
          {mark.label}
        </Badge>
      ) : (
        <Rate agent={agent} name={name} connection={connection} />
      )}
      <Depth agent={agent} name={connection ?? name} />
      <SendButton agent={agent} name={name} node={node} />
      {note && (
        <Badge title={note}>
          <StickyNote size={11} role="img" aria-label="Has a note" />
        </Badge>
      )}
      {(node.disabled || folded?.disabled) && <Badge>disabled</Badge>}
      {(node.todo ?? folded?.todo) && <Badge tone="warning">to do</Badge>}
      <Failures agent={agent} name={name} connection={connection} />
      {problems.length > 0 && (
        <Badge
          tone={hasError ? "danger" : "warning"}
          className="card-problems"
          title={withoutTicks(problems.map(({ message, mend }) => `${message} ${mend}`).join("\n"))}
        >
          <Icon size={11} role="img" aria-label={hasError ? "Errors" : "Warnings"} />
          {problems.length}
        </Badge>
      )}
    </div>
  );
}
