import "@xyflow/react/base.css";
import { ReactFlowProvider, useConnection, useViewportStore, type Viewport } from "@xyflow/react";
import { Workflow } from "lucide-react";
import { type MouseEvent, type ReactNode, useCallback, useEffect, useLayoutEffect, useRef, useState } from "react";
import { own, type Point } from "../../engine/flow/model.ts";
import { withShared, withSharedAll } from "../../engine/flow/reuse/shared-connection.ts";
import { describeNode } from "../../engine/flow/spec/settings.ts";
import { runCommand } from "../commands/command.ts";
import { CommandButton, CommandIcon, contextItems } from "../commands/controls.tsx";
import { wiresOf } from "../layout/shapes.ts";
import { addByPicking } from "../palette/pick-node.tsx";
import { currentAgent, type EditorState, select, selectedNode, useEditor } from "../store/editor.ts";
import { sizeOf, wireId } from "../store/selection.ts";
import { catalog } from "../store/specs.ts";
import { useView } from "../store/view.ts";
import { Button, ContextMenu, EmptyState, type MenuItem, Tooltip } from "../ui/kit.ts";
import { useGesture } from "../viewport/gesture.ts";
import {
  attachFrame,
  COMFORTABLE_ZOOM,
  COMPACT_ZOOM,
  canvasElement,
  cardPlaceAt,
  focusCanvas,
  followResize,
  openingView,
  trackPointer,
} from "../viewport/viewport.ts";
import { parseId } from "./elements.ts";
import { Minimap } from "./minimap.tsx";
import { shownParams } from "./shown-params.ts";
import { Surface } from "./surface.tsx";
import "./canvas.css";

/** Each tab comes back as it was left. */
const views = new Map<string, Viewport>();

/** Two lines of it fill the room between two rows of cards. */
const MAX_NAME_SIZE = 40;

function announcement(state: EditorState): string {
  const [agent, name, count] = [currentAgent(state), selectedNode(state), sizeOf(state.selection)];
  const node = own(agent.nodes, name ?? "");
  if (!node) return count === 0 ? "" : `${count} selected`;
  const sources = node.from?.length ? `, wired from ${node.from.join(" and ")}` : "";
  const does = describeNode(withShared(node, state.flow), withSharedAll(agent, state.flow), catalog);
  return `${name}, ${node.type}${sources}. ${[does, ...shownParams(node, state.flow.subflows)].join(", ")}`;
}

/** A right click acts on what it is over, or on the whole selection if that is part of it. */
function selectMenuTarget({ target, currentTarget }: MouseEvent): void {
  if (target === currentTarget) return;
  const element = (target as Element).closest(".react-flow__node, .react-flow__edge");
  const id = element?.getAttribute("data-id") ?? "";
  const { list, name } = parseId(id);
  if (!element) select({});
  else if (element.matches(".react-flow__edge"))
    select({ wires: wiresOf(currentAgent()).filter((wire) => wireId(wire) === id) });
  else if (!useEditor.getState().selection[list].includes(name)) select({ [list]: [name] });
}

function menuItems(): MenuItem[] {
  const { selection } = useEditor.getState();
  const count = sizeOf(selection);
  return contextItems(count === 0 ? "canvas" : count === selection.wires.length ? "wire" : "node");
}

function addOnEmptyCanvas({ target, clientX, clientY }: MouseEvent): void {
  const pointer: Point = [clientX, clientY];
  if ((target as Element).matches(".react-flow__pane")) void addByPicking({ at: cardPlaceAt(pointer) }, pointer);
}

function takeFocus({ target, currentTarget }: MouseEvent): void {
  // Menus are React children of the canvas without being inside it.
  if (target instanceof HTMLTextAreaElement || !currentTarget.contains(target as Node)) return;
  focusCanvas();
  currentTarget.setAttribute("data-by-pointer", "");
}

function ZoomBar(): ReactNode {
  const percent = useViewportStore((state) => Math.round(100 * state.transform[2]));
  return (
    <div className="zoom-bar" role="toolbar" aria-label="Zoom and layout">
      <CommandIcon id="view.zoomOut" />
      <Tooltip text="Zoom to 100%" keys="Mod+0">
        <Button variant="ghost" size="small" className="zoom-level" onClick={() => runCommand("view.zoomReset")}>
          {percent}%
        </Button>
      </Tooltip>
      <CommandIcon id="view.zoomIn" />
      <CommandIcon id="view.fit" />
      <CommandIcon id="view.compact" />
      <CommandIcon id="arrange.tidy" />
    </div>
  );
}

/** Exposes to CSS which end of a wire is being dragged. */
function WiringFlag(): ReactNode {
  const end = useConnection((connection) => connection.fromHandle?.type ?? "");
  useEffect(() => canvasElement()?.setAttribute("data-wiring", end), [end]);
  return null;
}

/** Exposes to CSS that cards are small or compact, and the size at which their names are about 11px on screen. */
function CompactFlag(): ReactNode {
  const exporting = useGesture((state) => state.exportingImage);
  const size = useViewportStore(({ transform: [, , zoom] }) =>
    zoom < COMPACT_ZOOM ? Math.min(MAX_NAME_SIZE, 2 * Math.round(5.5 / zoom)) : 0,
  );
  const isSmall = useViewportStore(({ transform: [, , zoom] }) => zoom >= COMPACT_ZOOM && zoom < COMFORTABLE_ZOOM);
  useLayoutEffect(() => {
    canvasElement()?.toggleAttribute("data-small", isSmall && !exporting);
    canvasElement()?.toggleAttribute("data-compact", size > 0 && !exporting);
    canvasElement()?.style.setProperty("--name", `${size}px`);
  }, [size, isSmall, exporting]);
  return null;
}

function Tab({ id }: { id: string }): ReactNode {
  const [start] = useState(() => views.get(id) ?? openingView());
  const agent = useEditor(currentAgent);
  const minimap = useView((state) => state.minimap);
  const remember = useCallback((_: unknown, viewport: Viewport) => void views.set(id, viewport), [id]);
  return (
    <ReactFlowProvider>
      <Surface start={start} onMoved={remember} />
      <ZoomBar />
      {minimap && <Minimap agent={agent} />}
      <WiringFlag />
      <CompactFlag />
    </ReactFlowProvider>
  );
}

function Announcer(): ReactNode {
  return (
    <p className="visually-hidden" aria-live="polite">
      {useEditor(announcement)}
    </p>
  );
}

function EmptyCanvas(): ReactNode {
  return (
    <div className="canvas-empty">
      <EmptyState
        icon={Workflow}
        title="Start with a connection"
        actions={
          <>
            <CommandButton id="node.add" variant="primary" />
            <CommandButton id="file.examples" />
          </>
        }
      >
        Drag RabbitMQ, XMPP or a timer from the palette. Then drag from its port to choose what comes next.
      </EmptyState>
    </div>
  );
}

export function Canvas(): ReactNode {
  const id = useEditor((state) => `${state.opened}/${state.agent}`);
  const empty = useEditor(
    (state) =>
      Object.keys({ ...currentAgent(state).notes }).length + Object.keys(currentAgent(state).nodes).length === 0,
  );
  const frame = useRef<HTMLDivElement>(null);
  // The first view is fitted to the canvas, so it waits for the panels to take their sizes.
  const [sized, setSized] = useState(false);
  useLayoutEffect(() => {
    const element = frame.current as HTMLDivElement;
    const observer = new ResizeObserver(() => {
      setSized(true);
      followResize();
    });
    attachFrame(element);
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return (
    <ContextMenu items={menuItems}>
      <div
        ref={frame}
        className="canvas"
        role="application"
        aria-label="Canvas"
        aria-describedby="canvas-keys"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: an application region takes the keys for all that it draws.
        tabIndex={0}
        data-home
        onPointerDownCapture={takeFocus}
        onBlur={({ currentTarget }) => currentTarget.removeAttribute("data-by-pointer")}
        onPointerMove={({ clientX, clientY }) => trackPointer([clientX, clientY])}
        onPointerLeave={() => trackPointer(undefined)}
        onContextMenuCapture={selectMenuTarget}
        onDoubleClick={addOnEmptyCanvas}
      >
        {sized && <Tab key={id} id={id} />}
        {empty && <EmptyCanvas />}
        <p id="canvas-keys" hidden>
          Arrow keys select the next node, and Shift with an arrow moves it. A adds a node, W wires it, and Enter opens
          its settings. A question mark lists all shortcuts.
        </p>
        <Announcer />
      </div>
    </ContextMenu>
  );
}
