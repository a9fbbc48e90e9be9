import type { ConnectionLineComponentProps, EdgeProps } from "@xyflow/react";
import { memo, type ReactNode } from "react";
import { type Point, parsePortRef } from "../../engine/flow/model.ts";
import { pathOf, pointOn, wireLine } from "../layout/curves.ts";
import { useWireRuns } from "../run/applied.ts";
import { useNodeStats, useWireCount } from "../run/live.ts";
import { useEditor } from "../store/editor.ts";
import { useOverlay } from "../store/overlay.ts";
import { type Wire, wireId } from "../store/selection.ts";
import { formatCount } from "../ui/count.ts";
import { useGesture } from "../viewport/gesture.ts";
import type { WireElement } from "./elements.ts";
import "./wire.css";

function Count({ agent, wire: { from, to }, at: [x, y] }: { agent: string; wire: Wire; at: Point }): ReactNode {
  const count = useWireCount(agent, parsePortRef(from));
  const taken = useNodeStats(agent, to)?.in ?? 0;
  // The count is its port's, but a disabled node takes nothing in.
  const runs = useWireRuns(agent, { from, to });
  if (count === undefined || !runs) return null;
  const text = formatCount(Math.min(count, taken));
  const width = 12 + 6.6 * text.length;
  return (
    <g className="wire-count" transform={`translate(${x} ${y})`}>
      <rect x={-width / 2} y={-9} width={width} height={18} rx={9} />
      <text>{text}</text>
    </g>
  );
}

function WireView(props: EdgeProps<WireElement>): ReactNode {
  const { id, data, selected, source, sourceX, sourceY, target, targetX, targetY } = props;
  const agent = useEditor((state) => state.agent);
  const lit = useOverlay(({ path }) => (path?.agent === agent ? path.wires.has(id) : undefined));
  const watched = useOverlay(({ watched }) => watched?.agent === agent && wireId(watched) === id);
  const aimed = useGesture(({ into }) => into !== undefined && wireId(into) === id);
  const moving = useGesture(({ dragged }) => dragged.has(source) || dragged.has(target));
  if (!data) return null;
  const line = wireLine([sourceX, sourceY], [targetX, targetY], moving ? undefined : data.lane);
  const path = pathOf(line);
  const state = aimed
    ? "aimed"
    : selected
      ? "selected"
      : lit
        ? "lit"
        : watched
          ? "watched"
          : lit === false
            ? "off"
            : undefined;
  return (
    <g className="wire" data-state={state} data-port={parsePortRef(data.wire.from).port}>
      <path className="wire-grip" d={path} />
      <path className="wire-line" d={path} />
      <Count agent={agent} wire={data.wire} at={pointOn(line, 0.5)} />
    </g>
  );
}

export const WireLine = memo(WireView);

/** The wire that follows the pointer. */
export function LooseWire({
  fromX,
  fromY,
  toX,
  toY,
  fromHandle,
  connectionStatus,
}: ConnectionLineComponentProps): ReactNode {
  const [held, loose]: [Point, Point] = [
    [fromX, fromY],
    [toX, toY],
  ];
  const line = fromHandle.type === "source" ? wireLine(held, loose) : wireLine(loose, held);
  return (
    <g className="wire" data-state={connectionStatus === "invalid" ? "refused" : "selected"}>
      <path className="wire-line" d={pathOf(line)} />
    </g>
  );
}
