import { Ban, PenLine, Plus, Search, SlidersHorizontal, StickyNote, Ungroup } from "lucide-react";
import { type Agent, own } from "../../engine/flow/model.ts";
import { withShared, withSharedAll } from "../../engine/flow/reuse/shared-connection.ts";
import { describeNode } from "../../engine/flow/spec/settings.ts";
import type { Command } from "../commands/command.ts";
import { cardsIn } from "../edits/fragment.ts";
import { isFixture, toggled } from "../edits/graph.ts";
import { renamed } from "../edits/records.ts";
import { renameTo, whyNotRename } from "../edits/rename.ts";
import { cardsOf, groupBox, noteBox, withSavedLayout } from "../layout/places.ts";
import { specOf } from "../layout/shapes.ts";
import { addNote } from "../palette/add-note.ts";
import { addByPicking, siteOfSelection } from "../palette/pick-node.tsx";
import { currentAgent, editAgent, openSubflow, select, selectedNode, showAgent, useEditor } from "../store/editor.ts";
import { foldsOf, keepApart } from "../store/folds.ts";
import { sizeOf } from "../store/selection.ts";
import { cardTitle, outputOfNode, sheetNames, sheetOf, sheetTitle } from "../store/sheets.ts";
import { catalog } from "../store/specs.ts";
import { reveal } from "../store/view.ts";
import { renameOutputOf } from "../subflows/actions.ts";
import { askText, NodeIcon } from "../ui/kit.ts";
import { type Choice, pick } from "../ui/picker.tsx";
import { useGesture } from "../viewport/gesture.ts";
import { bringIntoView, focusCanvas } from "../viewport/viewport.ts";

/** The name of the one thing that is selected, if it is of this sort. */
function sole(list: "nodes" | "notes" | "groups"): string | undefined {
  const { selection } = useEditor.getState();
  return sizeOf(selection) === 1 ? selection[list][0] : undefined;
}

export function chosenNodes(): string[] {
  return cardsIn(currentAgent(), useEditor.getState().selection);
}

function open(): void {
  if (sole("notes") === undefined) reveal({ node: selectedNode(), setting: [] });
  else useGesture.setState({ writing: sole("notes") });
}

async function rename(): Promise<void> {
  const [node, group] = [sole("nodes"), sole("groups")];
  const [subflow, output] = [openSubflow(), outputOfNode(node ?? "")];
  if (subflow !== undefined && output !== undefined) return renameOutputOf(subflow, output);
  const old = node ?? group ?? "";
  const name = await askText({
    title: node === undefined ? "Rename group" : "Rename node",
    label: "Name",
    action: "Rename",
    initial: old,
    help: node === undefined ? undefined : "References in wires, sinks and tests are updated too.",
    whyNot: (text) => whyNotRename(old, text, node === undefined ? currentAgent().groups : currentAgent().nodes),
  });
  if (name === undefined || name === old) return;
  if (node !== undefined) renameTo(old, name);
  else editAgent((agent) => ({ ...agent, groups: renamed(agent.groups, old, name) }), { select: { groups: [name] } });
}

function foldedConnection(): string | undefined {
  return foldsOf(currentAgent()).connections.get(sole("nodes") ?? "");
}

/** Gives the connection its own card, to wire from or into. */
function unfold(): void {
  const [agent, connection = ""] = [withSavedLayout(currentAgent()), foldedConnection()];
  keepApart(connection, true);
  editAgent(() => withSavedLayout({ ...agent, nodes: { ...agent.nodes } }));
  reveal({ node: connection });
  focusCanvas();
}

async function find(): Promise<void> {
  const { flow } = useEditor.getState();
  const choices = sheetNames(flow).flatMap((agentName): Choice<() => void>[] => {
    const agent = sheetOf(flow, agentName) as Agent;
    const title = own(flow.agents, agentName) ? agentName : `${sheetTitle(agentName)} (subflow)`;
    const annotation = (list: "notes" | "groups", name: string, label: string, hint: string): Choice<() => void> => ({
      label,
      hint,
      group: title,
      value: () => {
        showAgent(agentName);
        select({ [list]: [name] });
        const [note, group] = list === "notes" ? [agent.notes?.[name]] : [undefined, agent.groups?.[name]];
        const box = note ? noteBox(note) : group && groupBox(group, (node) => cardsOf(agent).get(node));
        // The agent's tab must have opened first.
        if (box) requestAnimationFrame(() => bringIntoView(box));
      },
    });
    return [
      ...Object.entries(agent.nodes).map(([name, node]) => ({
        label: cardTitle(name),
        hint: describeNode(withShared(node, flow), withSharedAll(agent, flow), catalog),
        keywords: [node.type, specOf(node)?.title ?? "", node.note ?? "", agentName],
        group: title,
        icon: <NodeIcon spec={specOf(node)} size={20} />,
        value: () => reveal({ agent: agentName, node: name }),
      })),
      ...Object.keys(agent.groups ?? {}).map((group) => annotation("groups", group, group, "Group")),
      ...Object.entries(agent.notes ?? {}).map(([name, { text }]) => annotation("notes", name, text || name, "Note")),
    ];
  });
  const go = await pick({ title: "Find a node", choices, empty: "There are no nodes yet. Press A to add one." });
  go?.();
  if (go) focusCanvas();
}

const inNode = { menu: "Node", scope: "canvas" } as const;

export const findCommand: Command = {
  id: "edit.find",
  title: "Find…",
  menu: "Edit",
  section: "find",
  icon: Search,
  keys: ["Mod+F"],
  keywords: ["search", "go to"],
  run: find,
};

export const nodeCommands: readonly Command[] = [
  {
    ...inNode,
    id: "node.add",
    title: "Add a node…",
    section: "add",
    icon: Plus,
    keys: ["A"],
    context: ["canvas", "wire", "node"],
    keywords: ["new", "insert"],
    run: () => addByPicking(siteOfSelection()),
  },
  {
    ...inNode,
    id: "node.note",
    title: "Add a note",
    section: "add",
    icon: StickyNote,
    keys: ["N"],
    context: ["canvas"],
    keywords: ["sticky", "comment"],
    run: () => addNote(),
  },
  {
    ...inNode,
    id: "node.open",
    title: "Edit",
    icon: SlidersHorizontal,
    keys: ["Enter"],
    context: ["node"],
    keywords: ["settings", "inspector"],
    enabled: () => (sole("nodes") ?? sole("notes")) !== undefined,
    run: open,
  },
  {
    ...inNode,
    id: "node.rename",
    title: "Rename…",
    icon: PenLine,
    keys: ["F2"],
    context: ["node"],
    enabled: () => (sole("nodes") ?? sole("groups")) !== undefined && !isFixture(currentAgent(), sole("nodes") ?? ""),
    run: rename,
  },
  {
    ...inNode,
    id: "node.disable",
    title: "Disable or enable",
    icon: Ban,
    keys: ["D"],
    context: ["node"],
    enabled: () => chosenNodes().length > 0,
    run: () => editAgent((agent) => toggled(agent, chosenNodes())),
  },
  {
    ...inNode,
    id: "node.unfold",
    title: "Use the connection for more",
    icon: Ungroup,
    keys: ["U"],
    context: ["node"],
    keywords: ["split", "separate", "share", "read", "own card"],
    enabled: () => foldedConnection() !== undefined,
    run: unfold,
  },
];
