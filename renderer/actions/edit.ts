import { ClipboardPaste, Copy, CopyPlus, Redo2, Scissors, Trash2, Undo2 } from "lucide-react";
import type { Command } from "../commands/command.ts";
import { isTyping } from "../commands/shortcuts.ts";
import { fragmentOf, merged } from "../edits/fragment.ts";
import { currentAgent, openSubflow, redo, select, undo, useEditor } from "../store/editor.ts";
import { useOverlay } from "../store/overlay.ts";
import { sizeOf } from "../store/selection.ts";
import { removeSelection } from "../subflows/actions.ts";
import { clipboardAction, commitMerged, copySubflow, hasCopyable } from "./clipboard.ts";

/** The native menu offers the same entries while a text field has the focus, where they mean the text. */
function orText(action: string, run: () => void): () => void {
  return () => (isTyping() ? void document.execCommand(action) : run());
}

function duplicate(): void {
  const agent = currentAgent();
  const result = merged(agent, fragmentOf(agent, useEditor.getState().selection, false));
  commitMerged(result);
}

function selectAll(): void {
  const { nodes, notes = {} } = currentAgent();
  select({ nodes: Object.keys(nodes), notes: Object.keys(notes) });
}

function clear(): void {
  select({});
  useOverlay.setState({ path: undefined, watched: undefined });
}

const inEdit = { menu: "Edit", scope: "canvas" } as const;
const canCopy = (): boolean => isTyping() || hasCopyable() || Boolean(getSelection()?.toString());

export const editCommands: readonly Command[] = [
  {
    ...inEdit,
    id: "edit.undo",
    title: "Undo",
    section: "history",
    icon: Undo2,
    keys: ["Mod+Z"],
    enabled: () => isTyping() || useEditor.getState().history.past.length > 0,
    run: orText("undo", undo),
  },
  {
    ...inEdit,
    id: "edit.redo",
    title: "Redo",
    section: "history",
    icon: Redo2,
    keys: ["Mod+Shift+Z", "Mod+Y"],
    enabled: () => isTyping() || useEditor.getState().history.future.length > 0,
    run: orText("redo", redo),
  },
  {
    ...inEdit,
    id: "edit.cut",
    title: "Cut",
    icon: Scissors,
    keys: ["Mod+X"],
    context: ["node"],
    enabled: canCopy,
    run: () => clipboardAction("cut"),
  },
  {
    ...inEdit,
    id: "edit.copy",
    title: "Copy",
    icon: Copy,
    keys: ["Mod+C"],
    context: ["node"],
    keywords: ["json", "share"],
    enabled: canCopy,
    run: () => clipboardAction("copy"),
  },
  {
    id: "subflow.copy",
    title: "Copy subflow",
    menu: "Edit",
    icon: Copy,
    context: ["agent"],
    keywords: ["share", "another flow"],
    enabled: () => openSubflow() !== undefined,
    run: () => copySubflow(openSubflow() ?? ""),
  },
  {
    ...inEdit,
    id: "edit.paste",
    title: "Paste",
    icon: ClipboardPaste,
    keys: ["Mod+V"],
    context: ["canvas"],
    run: () => clipboardAction("paste"),
  },
  {
    ...inEdit,
    id: "edit.duplicate",
    title: "Duplicate",
    icon: CopyPlus,
    keys: ["Mod+D"],
    context: ["node"],
    enabled: hasCopyable,
    run: duplicate,
  },
  {
    ...inEdit,
    id: "edit.delete",
    title: "Delete",
    icon: Trash2,
    keys: ["Delete", "Backspace"],
    context: ["node", "wire"],
    keywords: ["remove"],
    enabled: () => sizeOf(useEditor.getState().selection) > 0,
    run: () => removeSelection(useEditor.getState().selection),
  },
  {
    ...inEdit,
    id: "edit.selectAll",
    title: "Select all",
    section: "select",
    keys: ["Mod+A"],
    context: ["canvas"],
    run: orText("selectAll", selectAll),
  },
  {
    ...inEdit,
    id: "edit.selectNone",
    title: "Deselect all",
    section: "select",
    keys: ["Escape"],
    keywords: ["clear", "trace"],
    run: clear,
  },
];
