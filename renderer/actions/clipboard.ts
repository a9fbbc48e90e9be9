/** The clipboard holds a flow file, so what is copied can be pasted into another window, a chat or a file. */

import { readFlow, readWrittenFlow } from "../../engine/flow/file/read.ts";
import { writeFlow } from "../../engine/flow/file/write.ts";
import { around } from "../../engine/flow/layout/geometry.ts";
import { type Agent, FLOW_VERSION, type Flow, type FlowNode, own } from "../../engine/flow/model.ts";
import { subflowOf } from "../../engine/flow/reuse/instance.ts";
import { sharedConnectionOf } from "../../engine/flow/reuse/shared-connection.ts";
import { onlyUsed, whyNotUse } from "../../engine/flow/reuse/used.ts";
import { catalog } from "../../nodes/catalog.ts";
import { isInDialog, isTyping } from "../commands/shortcuts.ts";
import { cardsIn, fragmentOf, merged, withoutShared } from "../edits/fragment.ts";
import { removed } from "../edits/graph.ts";
import { joined, needsOf } from "../edits/needs.ts";
import { freeName, mapValues, only, withMember } from "../edits/records.ts";
import { withoutUnknownSecrets } from "../edits/unknown-secrets.ts";
import { admitPasted, importText, withoutSecrets } from "../files/files-and-runs.tsx";
import { cardsOf } from "../layout/places.ts";
import { currentAgent, edit, editAgent, openSubflow, useEditor } from "../store/editor.ts";
import { newInstance, subflowNameOf } from "../store/instances.ts";
import { isEnd, sheetTitle } from "../store/sheets.ts";
import { toast, toastError } from "../ui/toast.tsx";
import { bringIntoView, placeForNew } from "../viewport/viewport.ts";

/** With no secret, and as it reads once it has been written and read again. */
function shareable(flow: Flow): string {
  const connections = withoutUnknownSecrets({ nodes: flow.connections ?? {} }).nodes;
  const subflows = mapValues(flow.subflows, withoutUnknownSecrets);
  const guessed = withMember(
    withMember({ ...flow, agents: mapValues(flow.agents, withoutUnknownSecrets) }, "connections", connections),
    "subflows",
    subflows,
  );
  return writeFlow(withoutSecrets(guessed), catalog);
}

function withNeeds(part: Agent): string {
  const { flow, agent } = useEditor.getState();
  return shareable({ version: FLOW_VERSION, ...needsOf(part.nodes, flow), agents: { [sheetTitle(agent)]: part } });
}

/** A subflow's tab, as one instance that brings the subflow along. */
export async function copySubflow(name: string): Promise<void> {
  await navigator.clipboard.writeText(withNeeds({ nodes: { [name]: newInstance(name) } }));
  toast(`Copied "${name}" with all that it needs. Paste it into an agent of another flow.`);
}

export function hasCopyable(): boolean {
  const { nodes, notes, groups } = useEditor.getState().selection;
  return nodes.length + notes.length + groups.length > 0;
}

function take(cut: boolean): string {
  const { selection } = useEditor.getState();
  const text = withNeeds(fragmentOf(currentAgent(), selection, true));
  // A subflow's outputs are not copied, so they are not cut.
  const nodes = cardsIn(currentAgent(), selection).filter((name) => !isEnd(currentAgent().nodes[name]));
  if (cut) editAgent((agent) => removed(agent, { ...selection, nodes }));
  return text;
}

export function commitMerged({ agent, selection }: ReturnType<typeof merged>, coalesce?: string): void {
  editAgent(() => agent, { select: selection, coalesce });
  const extent = around((selection.nodes ?? []).flatMap((name) => cardsOf(agent).get(name) ?? []));
  if (extent) bringIntoView(extent);
}

function pasteAgent(pasted: Agent, coalesce: string): void {
  const agent = currentAgent();
  const alone = (holder: Agent, name: string): string => withNeeds({ nodes: only(holder.nodes, [name]) });
  const isSame = (name: string): boolean =>
    own(agent.nodes, name) !== undefined && alone(agent, name) === alone(pasted, name);
  commitMerged(merged(agent, withoutShared(pasted, isSame), placeForNew()), coalesce);
}

function pasteAgents(agents: Flow["agents"], coalesce: string): void {
  for (const [wanted, agent] of Object.entries(agents)) {
    const name = freeName(wanted, useEditor.getState().flow.agents);
    edit((flow) => ({ ...flow, agents: { ...flow.agents, [name]: agent } }), { agent: name, select: {}, coalesce });
  }
}

/** Why these nodes cannot go into the open subflow, if they cannot. */
function whyNotInside({ nodes }: Agent, flow: Flow): string | undefined {
  const used = Object.values(nodes).flatMap((node) => subflowNameOf(node) ?? []);
  return used.map((subflow) => whyNotUse(flow, openSubflow(), subflow)).find(Boolean);
}

let pastes = 0;

function pasteFlow(pasted: Flow): void {
  const before = useEditor.getState().flow;
  const hasDefinitions = pasted.connections ?? pasted.subflows;
  const comparable = hasDefinitions && readWrittenFlow(shareable({ ...before, agents: {} }));
  const { flow, agents, remarks } = joined(before, pasted, comparable);
  const [first, second] = Object.values(agents);
  const reason = first && !second ? whyNotInside(first, flow) : undefined;
  if (reason !== undefined) return void toast(reason, { tone: "warning" });
  // The cards are placed once the flow has their subflows, and both are one step for Undo.
  const coalesce = `paste ${++pastes}`;
  edit(() => flow, { coalesce });
  if (first && !second) pasteAgent(first, coalesce);
  else pasteAgents(agents, coalesce);
  if (remarks.length > 0) toast(remarks.join(" "), { tone: "warning" });
}

/** A paste may use a definition of this flow without bringing one. What it does with that needs a review too. */
async function admitBorrowed(pasted: Flow): Promise<void> {
  const { flow, agents } = joined(useEditor.getState().flow, pasted);
  const drawings = [...Object.values(pasted.agents), ...Object.values(pasted.subflows ?? {})];
  const borrows = (node: FlowNode): boolean =>
    node.use !== undefined && !subflowOf(node, pasted) && !sharedConnectionOf(node, pasted);
  if (drawings.some(({ nodes }) => Object.values(nodes).some(borrows)))
    await admitPasted(withoutSecrets(onlyUsed({ ...flow, agents })));
}

async function pasteText(clip: string): Promise<void> {
  // Code copied from a chat may be inside a Markdown code fence.
  const text = /^\s*```\w*\r?\n(.*)```\s*$/s.exec(clip)?.[1] ?? clip;
  if (!/^\s*[{/]/.test(text) || !/"agents"\s*:/.test(text)) {
    if (!(await importText(text)))
      toast("Copy nodes, a flow file, a Node-RED export or a qswarm file first. The clipboard has no flow.");
    return;
  }
  const pasted = await admitPasted(readFlow(text).flow);
  await admitBorrowed(pasted);
  pasteFlow(pasted);
}

/** For `cut`, `copy` and `paste` on the document. Text fields and selected text keep their usual meaning. */
export function onClipboard(event: ClipboardEvent): void {
  if (event.defaultPrevented || isTyping() || isInDialog() || !event.clipboardData) return;
  if (event.type === "paste") {
    event.preventDefault();
    pasteText(event.clipboardData.getData("text/plain")).catch(toastError);
  } else if (hasCopyable() && !getSelection()?.toString()) {
    event.preventDefault();
    event.clipboardData.setData("text/plain", take(event.type === "cut"));
  }
}

/** From a menu there is no clipboard event, unless the platform agrees to raise one. */
export async function clipboardAction(action: "cut" | "copy" | "paste"): Promise<void> {
  if (document.execCommand(action)) return;
  if (action !== "paste") return navigator.clipboard.writeText(take(action === "cut"));
  const text = await navigator.clipboard.readText().catch(() => {
    throw new Error("Paste with the keyboard. The clipboard cannot be read from a menu here.");
  });
  if (isTyping()) document.execCommand("insertText", false, text);
  else await pasteText(text);
}
