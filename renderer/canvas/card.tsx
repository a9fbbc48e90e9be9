import { Handle, type NodeProps, Position } from "@xyflow/react";
import { type CSSProperties, createElement, Fragment, memo, type ReactNode, useMemo } from "react";
import { useShallow } from "zustand/react/shallow";
import { isError, type Problem } from "../../engine/base/problem.ts";
import { PORT_ROW } from "../../engine/flow/layout/geometry.ts";
import { type FlowNode, MAIN_PORT, own } from "../../engine/flow/model.ts";
import { withShared } from "../../engine/flow/reuse/shared-connection.ts";
import { valueAt } from "../../engine/flow/spec/schema-walk.ts";
import { connectionNamesOf, describeNode } from "../../engine/flow/spec/settings.ts";
import { connectionsOf, iconSpecOf, portOffset, portsOfNode, type Shape, specOf } from "../layout/shapes.ts";
import { CardNotice } from "../notices/card-notice.tsx";
import { currentAgent, useEditor } from "../store/editor.ts";
import { foldsOf } from "../store/folds.ts";
import { withShownValues } from "../store/instances.ts";
import { type Mark, useOverlay } from "../store/overlay.ts";
import { settingTitle, useNodeProblems } from "../store/problems.ts";
import { withSettingTitles } from "../store/setting-titles.ts";
import { useEffectiveProblems } from "../store/shared-problems.ts";
import { cardTitle } from "../store/sheets.ts";
import { catalog } from "../store/specs.ts";
import { NodeIcon } from "../ui/node-icon.tsx";
import type { Tone } from "../ui/tone.ts";
import { BlockedReason, CardFlags, LiveStatus, useLiveError } from "./card-status.tsx";
import { type CardElement, INPUT } from "./elements.ts";
import { shownParams } from "./shown-params.ts";
import { useIsTypedIn } from "./typing.ts";
import "./card.css";
import "./compact.css";

function Output({ port, node, shape }: { port: string; node: FlowNode; shape: Shape }): ReactNode {
  const description = portsOfNode(node).find(({ name }) => name === port)?.description;
  return (
    <Handle
      id={port}
      type="source"
      position={Position.Right}
      className="port"
      style={{ top: portOffset(shape, port) }}
      title={description?.replaceAll("`", "")}
    />
  );
}

function PortLabels({ className, ports }: { className: string; ports: readonly string[] }): ReactNode {
  return ports.length === 0 ? null : (
    <div className={className}>
      {ports.map((port) => (
        <span key={port} title={port.length > 24 ? port : undefined}>
          {shortened(port, 28)}
        </span>
      ))}
    </div>
  );
}

/** On a small card the braces of a template take the room, so a colour stands for them. */
function withValues(text: string): ReactNode {
  const parts = text.split(/\{\{ ?(.*?) ?\}\}/);
  return createElement(
    Fragment,
    null,
    ...parts.map((part, index) => (index % 2 ? createElement("var", null, part) : part)),
  );
}

/** Among several cases, the list's own title would not say which is meant. */
function titleAt(node: FlowNode, problem: Problem): string {
  const { setting = [] } = problem;
  const port = setting[2] === "when" ? valueAt(node, [...setting.slice(0, 2), "port"]) : undefined;
  return typeof port === "string" ? `Condition of ${port}` : settingTitle(problem);
}

function cardProblemOf(
  node: FlowNode,
  todo: FlowNode["todo"],
  problem: Problem | undefined,
): { text: string; tone: Tone } | undefined {
  if (todo) return { text: todo.reason, tone: "warning" };
  if (!problem) return undefined;
  const [title, { message }] = [titleAt(node, problem), problem];
  const text =
    title && message.startsWith("This is ")
      ? title + message.slice("This".length)
      : [!message.startsWith(`"${title}"`) && title, message].filter(Boolean).join(": ");
  return { text, tone: "danger" };
}

/** `folded` is the connection that shares a sink's card. */
function Summary({ name, node, folded }: { name: string; node: FlowNode; folded: string | undefined }): ReactNode {
  const spec = specOf(node);
  const through = useEditor((state) => connectionsOf(node, currentAgent(state))[0]);
  const written = useEditor((state) => own(currentAgent(state).nodes, through ?? ""));
  const connection = useEditor(({ flow }) => written && withShared(written, flow));
  const effective = useEditor(useShallow((state) => withShared(withShownValues(name, node, state), state.flow)));
  const ofConnection = useEffectiveProblems(folded ?? name, folded === undefined ? node : written);
  const error = [...ofConnection, ...useNodeProblems(name)].find(isError);
  const problem = useIsTypedIn(folded ?? name) ? undefined : error;
  const subflows = useEditor(({ flow }) => flow.subflows);
  const does = useMemo(() => {
    const agent = { nodes: through && connection ? { [through]: connection } : {} };
    const sends = [describeNode(effective, agent, catalog), ...shownParams(effective, subflows)].join(" · ");
    const where = folded !== undefined && connection ? describeNode(connection, agent, catalog) : "";
    const connectionSpec = specOf(connection);
    const saysWhere = connectionSpec?.kind === "connection" && connectionSpec.sink?.describe !== undefined;
    return where === "" || saysWhere ? sends : `${where} · ${sends}`;
  }, [effective, through, connection, folded, subflows]);
  const live = useLiveError(folded ?? name);
  const liveError = live && { ...live, text: withSettingTitles(live.text, currentAgent(), folded ?? name) };
  const todo = node.todo ?? (folded === undefined ? undefined : connection?.todo);
  const trouble = (spec && cardProblemOf(node, todo, problem)) ?? liveError;
  const text = trouble?.text ?? (does || spec?.title);
  return (
    <div className="card-text">
      <div className="card-title">
        <strong className="truncate" title={cardTitle(name)}>
          {cardTitle(name)}
        </strong>
        {(spec?.kind === "connection" || folded !== undefined) && <LiveStatus name={folded ?? name} />}
        {through !== undefined && folded === undefined && (
          <span className="card-via truncate">via {connectionNamesOf(node).join(", ")}</span>
        )}
      </div>
      <p className="card-does" data-fixable={problem ? true : undefined} data-tone={trouble?.tone} title={text}>
        {trouble?.text ?? withValues(text ?? "")}
      </p>
    </div>
  );
}

/** `null` off the highlighted path. A connection that the path sends through is neither highlighted nor dimmed. */
function useMark(name: string, isConnection: boolean): Mark | null | undefined {
  const agent = useEditor((state) => state.agent);
  return useOverlay(({ path }) => {
    if (path?.agent !== agent) return undefined;
    const sendsHere = (step: string): boolean =>
      connectionsOf(own(currentAgent().nodes, step), currentAgent()).includes(name);
    return path.nodes.get(name) ?? (isConnection && [...path.nodes.keys()].some(sendsHere) ? undefined : null);
  });
}

/** Clipping by CSS would cost each of a thousand cards a paint layer. */
function shortened(name: string, most = 12): string {
  return name.length > most ? `${name.slice(0, most - 1)}…` : name;
}

function CardView({ id: name, data: { shape, detail } }: NodeProps<CardElement>): ReactNode {
  const node = useEditor((state) => own(currentAgent(state).nodes, name));
  const mark = useMark(name, specOf(node)?.kind === "connection");
  const folded = useEditor((state) => foldsOf(currentAgent(state)).connections.get(name));
  const connection = useEditor((state) => own(currentAgent(state).nodes, folded ?? ""));
  if (!node) return null;
  const spec = specOf(node);
  const ports = [...(shape.main ? [MAIN_PORT] : []), ...shape.rows, ...(detail === "open" ? shape.spare : [])];
  return (
    <div
      className="card"
      data-kind={spec?.kind ?? "unknown"}
      style={detail === "open" ? ({ "--spare": `${shape.spare.length * PORT_ROW}px` } as CSSProperties) : undefined}
      data-end={spec?.kind === "connection" ? undefined : spec?.end}
      data-detail={detail}
      data-tone={mark?.tone}
      data-lit={mark === undefined ? undefined : mark === null ? "off" : mark.current ? "current" : "on"}
      data-disabled={node.disabled || connection?.disabled || undefined}
      data-todo={node.todo || connection?.todo ? true : undefined}
    >
      {detail === "far" ? (
        shortened(cardTitle(name))
      ) : (
        <>
          <div className="card-head">
            <NodeIcon spec={iconSpecOf(node, connection)} size={30} />
            <Summary name={name} node={node} folded={folded} />
          </div>
          <PortLabels className="card-ports" ports={shape.rows} />
          {detail === "open" && <PortLabels className="card-spare" ports={shape.spare} />}
          {(spec?.kind === "connection" || connection) && detail !== "open" && <BlockedReason name={folded ?? name} />}
          <CardNotice name={name} folded={folded} />
          <CardFlags name={name} node={node} mark={mark ?? undefined} connection={folded} />
          {shape.input && <Handle id={INPUT} type="target" position={Position.Left} className="port" />}
          {ports.map((port) => (
            <Output key={port} port={port} node={node} shape={shape} />
          ))}
        </>
      )}
    </div>
  );
}

/** Moving a card does not render it. */
export const Card = memo(CardView, (before, after) => before.data === after.data);
