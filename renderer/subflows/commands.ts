import {
  Boxes,
  CopyPlus,
  CornerLeftUp,
  LogOut,
  PackageOpen,
  PenLine,
  SquareArrowOutUpRight,
  Trash2,
  Variable,
} from "lucide-react";
import { type Command, runCommand } from "../commands/command.ts";
import { addOutput } from "../palette/add-output.ts";
import { siteOfSelection } from "../palette/pick-node.tsx";
import { openSubflow, selectedNode, useEditor } from "../store/editor.ts";
import { shownInstance } from "../store/instances.ts";
import { outputOfNode } from "../store/sheets.ts";
import {
  addEmpty,
  addParam,
  duplicate,
  inlineSelected,
  leave,
  makeFromSelection,
  openSelected,
  remove,
  rename,
  selectedSubflow,
} from "./actions.ts";

const inMenu = { menu: "Node", section: "subflows" } as const;
const onInstance = {
  ...inMenu,
  scope: "canvas",
  context: ["node"],
  enabled: () => selectedSubflow() !== undefined,
} as const;

function onOpen(run: (subflow: string) => unknown): Pick<Command, "menu" | "section" | "context" | "enabled" | "run"> {
  return {
    ...inMenu,
    context: ["agent"],
    enabled: () => openSubflow() !== undefined,
    run: () => run(openSubflow() ?? ""),
  };
}

/** What a double click on a card does. */
function enter(): Promise<void> {
  if (selectedSubflow() !== undefined) return runCommand("subflow.open");
  return runCommand(outputOfNode(selectedNode() ?? "") === undefined ? "node.open" : "node.rename");
}

export const subflowCommands: readonly Command[] = [
  { ...inMenu, id: "node.enter", title: "Open the card", keysOnly: true, run: enter },
  {
    ...inMenu,
    id: "subflow.make",
    title: "Make a subflow…",
    icon: Boxes,
    keys: ["B"],
    scope: "canvas",
    context: ["node"],
    keywords: ["selection", "extract", "reuse", "convert"],
    enabled() {
      const { nodes, groups } = useEditor.getState().selection;
      return nodes.length + groups.length > 0;
    },
    run: makeFromSelection,
  },
  {
    ...onInstance,
    id: "subflow.open",
    title: "Open the subflow",
    icon: SquareArrowOutUpRight,
    keys: ["O"],
    run: openSelected,
  },
  {
    ...onInstance,
    id: "subflow.inline",
    title: "Turn back into nodes",
    icon: PackageOpen,
    keys: ["Shift+B"],
    keywords: ["subflow", "inline", "expand", "unpack", "detach"],
    run: inlineSelected,
  },
  {
    ...inMenu,
    id: "subflow.add",
    title: "Add a subflow…",
    icon: Boxes,
    context: ["agent"],
    keywords: ["new", "empty"],
    run: addEmpty,
  },
  {
    ...inMenu,
    id: "subflow.leave",
    title: "Go to the instance",
    icon: CornerLeftUp,
    keys: ["Shift+O"],
    scope: "canvas",
    context: ["canvas"],
    keywords: ["subflow", "back", "up", "parent"],
    enabled: () => shownInstance(useEditor.getState().agent) !== undefined,
    run: leave,
  },
  {
    id: "subflow.addOutput",
    title: "Add an output…",
    icon: LogOut,
    ...onOpen(() => addOutput(siteOfSelection().from === undefined ? undefined : siteOfSelection())),
    context: ["canvas"],
  },
  { id: "subflow.addParam", title: "Add a parameter…", icon: Variable, ...onOpen(addParam), context: ["canvas"] },
  { id: "subflow.rename", title: "Rename subflow…", icon: PenLine, keys: ["Shift+F2"], ...onOpen(rename) },
  { id: "subflow.duplicate", title: "Duplicate subflow…", icon: CopyPlus, keys: ["Mod+Shift+D"], ...onOpen(duplicate) },
  {
    id: "subflow.delete",
    title: "Delete subflow…",
    icon: Trash2,
    keys: ["Mod+Shift+Backspace"],
    scope: "canvas",
    ...onOpen(remove),
  },
];
