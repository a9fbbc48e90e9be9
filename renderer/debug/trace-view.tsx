import { Copy, FlaskConical, Pencil, RotateCcw, X } from "lucide-react";
import type { ReactNode } from "react";
import { formatPortRef, own } from "../../engine/flow/model.ts";
import type { HopView } from "../../engine/flow/trace-view.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import type { ShownTrace } from "../../host/api/debug.ts";
import { runCommand } from "../commands/command.ts";
import { specOf } from "../layout/shapes.ts";
import { counted, elapsed, timeOfDay } from "../messages/format.ts";
import { closeTrace, showHop, useMessages } from "../messages/messages.ts";
import { ENDINGS, markOf } from "../messages/path.ts";
import { currentAgent, useEditor } from "../store/editor.ts";
import { nodeAt, onOpenSheet, portsBehind } from "../store/instances.ts";
import { cardTitle, outputOfNode } from "../store/sheets.ts";
import { reveal } from "../store/view.ts";
import { Badge, Button, IconButton, NodeIcon, Notice } from "../ui/kit.ts";
import { conditionActions, copyActions, copyText, guardActions, plotActions } from "./field-actions.ts";
import { FreshStartNote } from "./fresh-start-note.tsx";
import { HopDetail } from "./hop-detail.tsx";
import { openInject } from "./inject-dialog.tsx";
import { PickList } from "./pick-list.tsx";
import type { FieldActions } from "./tree.tsx";
import { fieldsOfMessage } from "./tree-rows.ts";

/** The end of the panel's toolbar while a trace is open. */
export function TraceBar({ trace }: { trace: ShownTrace }): ReactNode {
  const { tone, label } = ENDINGS[trace.ending];
  const outputs = [...new Set(trace.hops.flatMap(({ node }) => outputOfNode(node) ?? []))];
  const isOld = useMessages(({ changedAt }) => trace.time < changedAt) && !trace.dry && trace.ending !== "waiting";
  return (
    <>
      <p className="truncate debug-note" role="status" aria-label="Outcome">
        {trace.dry && <Badge tone="accent">Dry run</Badge>}
        {trace.entry === "manual" && <Badge tone="warning">Real, sent by you</Badge>}
        {isOld && <Badge>Before your last change</Badge>}
        <Badge tone={tone}>
          {outputs.length > 0 && trace.ending === "delivered"
            ? `Leaves by ${outputs.join(", ")}`
            : trace.dry && trace.ending === "delivered"
              ? "Would be delivered"
              : label}
        </Badge>
        {!trace.dry && `${timeOfDay(trace.time)} · ${elapsed(trace.tookMs)}`}
      </p>
      <Button size="small" icon={RotateCcw} onClick={() => runCommand("debug.replay")}>
        Replay
      </Button>
      <Button size="small" icon={FlaskConical} onClick={() => runCommand("debug.saveTest")}>
        Save as test
      </Button>
      <IconButton icon={X} size="small" label="Close the trace" onClick={closeTrace} />
    </>
  );
}

function Step({ trace, hop }: { trace: ShownTrace; hop: HopView }): ReactNode {
  const message = hop.after ?? hop.before ?? {};
  const here = onOpenSheet({ agent: trace.agent, node: hop.node });
  // Only a node that has a card of its own on the open sheet can be acted on.
  const name = here?.card === here?.name ? here?.name : undefined;
  const isGuard = specOf(own(currentAgent().nodes, name ?? ""))?.kind === "guard";
  // The port by which the message that is shown travels.
  const drawnFrom = own(currentAgent().nodes, name ?? "")?.from?.find((wire) =>
    portsBehind(trace.agent, wire).includes(hop.from ?? ""),
  );
  const port =
    name !== undefined && hop.after && hop.port !== undefined
      ? formatPortRef({ node: name, port: hop.port })
      : drawnFrom;
  const actions: FieldActions = (path, value) => [
    ...(isGuard && name ? conditionActions(name, path, value) : []),
    ...guardActions(port, path, value),
    ...plotActions(port, path, value),
    ...copyActions(path, value),
  ];
  const entry = hop.before && hop.from !== undefined ? { into: name } : { from: port };
  return (
    <div className="trace-step">
      <div className="trace-step-head">
        <button
          type="button"
          className="truncate"
          aria-label={`Go to ${hop.node}`}
          onClick={() => reveal({ agent: trace.agent, node: hop.node })}
        >
          {cardTitle(hop.node)}
        </button>
        <span className="muted truncate">
          at {hop.atMs < 0.001 ? "0" : elapsed(hop.atMs)}
          {hop.outcome !== "waiting" && ` · took ${elapsed(hop.tookMs)}`}
        </span>
        <IconButton
          icon={Pencil}
          size="small"
          label="Edit, and dry-run from here"
          disabled={trace.clipped || name === undefined || outputOfNode(name) !== undefined}
          onClick={() => openInject({ ...(hop.before ?? message), ...(port ? entry : { into: name }) })}
        />
        <IconButton
          icon={Copy}
          size="small"
          label="Copy the message"
          onClick={() => copyText(stringifyJson(fieldsOfMessage(message), 2))}
        />
      </div>
      <FreshStartNote what="A dry run" nodes={trace.remembering} />
      {trace.entry === "watched" && <Notice>Only shown, not handled: {hop.node} had no wire.</Notice>}
      {trace.clipped && <Notice>Large content is truncated here. A replay or a test uses all of it.</Notice>}
      {trace.omitted > 0 && (
        <Notice>The trace is too long: {counted(trace.omitted, "step")} at its end are left out.</Notice>
      )}
      <HopDetail key={trace.id} hop={hop} dry={trace.dry} actions={actions} />
    </div>
  );
}

export function TraceSteps({ trace }: { trace: ShownTrace }): ReactNode {
  const index = useMessages((state) => state.hop);
  const hop = trace.hops[index];
  return (
    <>
      <PickList label="Steps" className="hop-list" items={trace.hops} chosen={index} onChoose={(_, at) => showHop(at)}>
        {(one) => {
          const { tone, label } = markOf(one, trace.dry);
          return (
            <>
              <NodeIcon spec={specOf(nodeAt(useEditor.getState().flow, trace.agent, one.node))} size={16} />
              <span className="truncate">{cardTitle(one.node)}</span>
              <Badge tone={tone}>{label}</Badge>
            </>
          );
        }}
      </PickList>
      {hop && <Step trace={trace} hop={hop} />}
    </>
  );
}
