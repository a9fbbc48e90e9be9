import { Ban, CopyPlus, PenLine, Plus, Trash2 } from "lucide-react";
import type { Agent } from "../../engine/flow/model.ts";
import type { Command } from "../commands/command.ts";
import { freeName, renamed, withMember, without } from "../edits/records.ts";
import { whyNotRename } from "../edits/rename.ts";
import { currentAgent, edit, editAgent, isAgentOpen, undo, useEditor } from "../store/editor.ts";
import { openTab } from "../store/instances.ts";
import { sheetNames } from "../store/sheets.ts";
import { askText, toast } from "../ui/kit.ts";

async function add(title: string, wanted: string, agent: Agent): Promise<void> {
  const { agents } = useEditor.getState().flow;
  const name = await askText({
    title,
    label: "Name",
    action: "Add",
    initial: freeName(wanted, agents),
    help: "Each agent has its own nodes, and can be run and exported alone.",
    whyNot: (text) => whyNotRename("", text, agents),
  });
  if (name !== undefined)
    edit((flow) => ({ ...flow, agents: { ...flow.agents, [name]: agent } }), { agent: name, select: {} });
}

async function rename(): Promise<void> {
  const { agent: old, flow: before } = useEditor.getState();
  const name = await askText({
    title: "Rename agent",
    label: "Name",
    action: "Rename",
    initial: old,
    help: "A queue that is named after the agent changes its name too.",
    whyNot: (text) => whyNotRename(old, text, before.agents),
  });
  if (name !== undefined && name !== old)
    edit((flow) => ({ ...flow, agents: renamed(flow.agents, old, name) }), { agent: name });
}

function remove(): void {
  const { agent } = useEditor.getState();
  edit((flow) => ({ ...flow, agents: without(flow.agents, [agent]) }));
  const after = useEditor.getState().flow;
  const run = (): void =>
    useEditor.getState().flow === after ? undo() : toast("Use Undo to step back: there have been other edits since.");
  toast(`Deleted the agent "${agent}".`, { action: { label: "Undo", run } });
}

function switchAgent(by: number): void {
  const names = sheetNames(useEditor.getState().flow);
  openTab(names.at((names.indexOf(useEditor.getState().agent) + by) % names.length) ?? "");
}

const inAgents = { menu: "Node", section: "agents", context: ["agent"], enabled: isAgentOpen } as const;
const several = (): boolean => sheetNames(useEditor.getState().flow).length > 1;

export const agentCommands: readonly Command[] = [
  {
    ...inAgents,
    id: "agent.add",
    title: "Add an agent…",
    icon: Plus,
    keys: ["Shift+A"],
    scope: "canvas",
    keywords: ["tab", "new"],
    enabled: () => true,
    run: () => add("Add an agent", "agent", { nodes: {} }),
  },
  { ...inAgents, id: "agent.rename", title: "Rename agent…", icon: PenLine, keys: ["Shift+F2"], run: rename },
  {
    ...inAgents,
    id: "agent.duplicate",
    title: "Duplicate agent…",
    icon: CopyPlus,
    keys: ["Mod+Shift+D"],
    run: () => add("Duplicate agent", useEditor.getState().agent, { ...currentAgent() }),
  },
  {
    ...inAgents,
    id: "agent.disable",
    title: "Disable or enable agent",
    icon: Ban,
    keys: ["Shift+D"],
    scope: "canvas",
    run: () => editAgent((agent) => withMember(agent, "disabled", !agent.disabled)),
  },
  {
    ...inAgents,
    id: "agent.delete",
    title: "Delete agent",
    icon: Trash2,
    keys: ["Mod+Shift+Backspace"],
    scope: "canvas",
    enabled: () => isAgentOpen() && Object.keys(useEditor.getState().flow.agents).length > 1,
    run: remove,
  },
  {
    id: "agent.next",
    title: "Next agent",
    menu: "View",
    section: "agents",
    keys: ["]"],
    scope: "canvas",
    enabled: several,
    run: () => switchAgent(1),
  },
  {
    id: "agent.previous",
    title: "Previous agent",
    menu: "View",
    section: "agents",
    keys: ["["],
    scope: "canvas",
    enabled: several,
    run: () => switchAgent(-1),
  },
];
