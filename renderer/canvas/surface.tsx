import {
  Background,
  type Connection,
  type Edge,
  type Node,
  ReactFlow,
  SelectionMode,
  useReactFlow,
  useViewportStore,
  type Viewport,
} from "@xyflow/react";
import { type MouseEvent, type ReactNode, useLayoutEffect, useMemo, useState } from "react";
import { isError } from "../../engine/base/problem.ts";
import { GRID } from "../../engine/flow/layout/geometry.ts";
import { formatPortRef, MAIN_PORT } from "../../engine/flow/model.ts";
import { runCommand } from "../commands/command.ts";
import { whyNotConnect } from "../edits/wiring.ts";
import { cardsOf } from "../layout/places.ts";
import { shapesOf } from "../layout/shapes.ts";
import { currentAgent, select, selectedNode, useEditor } from "../store/editor.ts";
import { nodesOfCards } from "../store/folds.ts";
import { watchWire } from "../store/overlay.ts";
import { problemsOfNode } from "../store/problems.ts";
import { reveal } from "../store/view.ts";
import { useGesture } from "../viewport/gesture.ts";
import { attachCamera, MAX_DETAILED_CARDS, MAX_ZOOM, MIN_ZOOM, readableZoom } from "../viewport/viewport.ts";
import { GroupFrame, StickyNote } from "./annotations.tsx";
import { Card } from "./card.tsx";
import { applyNodeChanges, applyWireChanges, endDrag, endWire } from "./changes.ts";
import { nodeLister, type WireElement, wireLister } from "./elements.ts";
import { FarWires } from "./far-wires.tsx";
import { usePathInView, useRevealing } from "./following.ts";
import { Links } from "./links.tsx";
import { LooseWire, WireLine } from "./wire.tsx";

const NODE_TYPES = { card: Card, note: StickyNote, frame: GroupFrame };
const EDGE_TYPES = { wire: WireLine };
const SNAP: [number, number] = [GRID, GRID];
const MIDDLE_BUTTON = [1];
const ADD_TO_SELECTION = ["Shift", "Control", "Meta"];

function isValid({ source, sourceHandle, target }: Connection | Edge): boolean {
  const from = formatPortRef({ node: source, port: sourceHandle ?? MAIN_PORT });
  return whyNotConnect(currentAgent(), { from, to: target }) === undefined;
}

function watch(_: MouseEvent, { data }: WireElement): void {
  if (data) watchWire({ ...data.wire, agent: useEditor.getState().agent });
}

function open(_: MouseEvent, { type }: Node): void {
  void runCommand(type === "frame" ? "node.rename" : "node.enter");
}

/** A card that says what is wrong with it is clicked to fix that, so the keys go to the field. */
function openProblem({ target, shiftKey, ctrlKey, metaKey }: MouseEvent, { id }: Node): void {
  if (shiftKey || ctrlKey || metaKey || !(target as Element).closest("[data-fixable]")) return;
  const [first] = nodesOfCards(currentAgent(), [id]).reverse().flatMap(problemsOfNode).filter(isError);
  if (first) reveal({ ...first, setting: first.setting ?? [] });
}

function selectNothing(): void {
  select({});
}

interface SurfaceProps {
  start: Viewport;
  onMoved(event: unknown, viewport: Viewport): void;
}

export function Surface({ start, onMoved }: SurfaceProps): ReactNode {
  const agent = useEditor(currentAgent);
  const shapes = useEditor((state) => shapesOf(currentAgent(state)));
  const selection = useEditor((state) => state.selection);
  const selected = useEditor(selectedNode);
  const { dragged, resized, exportingImage, zoomingOut } = useGesture();
  const small = useViewportStore((state) => state.transform[2] < readableZoom());
  const far = exportingImage ? cardsOf(agent).size > MAX_DETAILED_CARDS : small || zoomingOut === true;
  const [[listNodes, listWires]] = useState(() => [nodeLister(), wireLister()] as const);
  const canvasState = useMemo(() => ({ agent, shapes, selection, far }), [agent, shapes, selection, far]);
  const nodes = useMemo(() => listNodes(canvasState, { dragged, resized }), [listNodes, canvasState, dragged, resized]);
  const wires = useMemo(() => listWires(canvasState), [listWires, canvasState]);
  const camera = useReactFlow();
  useLayoutEffect(() => attachCamera(camera), [camera]);
  useRevealing();
  usePathInView();
  return (
    <ReactFlow
      nodes={nodes}
      edges={wires}
      nodeTypes={NODE_TYPES}
      edgeTypes={EDGE_TYPES}
      connectionLineComponent={LooseWire}
      defaultViewport={start}
      minZoom={MIN_ZOOM}
      maxZoom={MAX_ZOOM}
      onlyRenderVisibleElements={!exportingImage}
      zIndexMode="manual"
      snapToGrid
      snapGrid={SNAP}
      panOnScroll
      panOnDrag={MIDDLE_BUTTON}
      selectionOnDrag
      selectionMode={SelectionMode.Partial}
      selectionKeyCode={null}
      multiSelectionKeyCode={ADD_TO_SELECTION}
      zoomOnDoubleClick={false}
      connectOnClick={false}
      // The command list has the keys, and the canvas as a whole has the focus: cards out of view have no DOM.
      deleteKeyCode={null}
      disableKeyboardA11y
      nodesFocusable={false}
      edgesFocusable={false}
      isValidConnection={isValid}
      onConnectEnd={endWire}
      onNodesChange={applyNodeChanges}
      onEdgesChange={applyWireChanges}
      onNodeDragStop={endDrag}
      onNodeClick={openProblem}
      onNodeDoubleClick={open}
      onEdgeClick={watch}
      onPaneClick={selectNothing}
      onMoveEnd={onMoved}
      proOptions={{ hideAttribution: true }}
    >
      {!far && <Background gap={3 * GRID} size={1.6} color="var(--grid)" />}
      {far ? <FarWires agent={agent} /> : <Links agent={agent} selected={selected} />}
    </ReactFlow>
  );
}
