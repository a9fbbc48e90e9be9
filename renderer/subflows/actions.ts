/** What the user does with subflows. */
import { type Flow, own, SUBFLOW_INPUT, type Subflow } from "../../engine/flow/model.ts";
import { renameOutput, renameParam, renameSubflow } from "../../engine/flow/reuse/rename.ts";
import { cardsIn } from "../edits/fragment.ts";
import { removed } from "../edits/graph.ts";
import { askParamName, withParam } from "../edits/params.ts";
import { namesRead } from "../edits/reads.ts";
import { freeName } from "../edits/records.ts";
import { whyNotRename } from "../edits/rename.ts";
import { withSavedLayout } from "../layout/places.ts";
import { counted } from "../messages/format.ts";
import { whyNotOutput } from "../palette/add-output.ts";
import { currentAgent, edit, openSubflow, selectedNode, useEditor } from "../store/editor.ts";
import { nodesOfCards } from "../store/folds.ts";
import { chooseInstance, openTab, shownInstance, subflowNameOf } from "../store/instances.ts";
import { NOTHING, type Selection } from "../store/selection.ts";
import { outputNode, outputOfNode, sheetOfSubflow, sheetTitle, withSheet } from "../store/sheets.ts";
import { reveal } from "../store/view.ts";
import { ask, askText, toast } from "../ui/kit.ts";
import { focusCanvas } from "../viewport/viewport.ts";
import { boundaryOf } from "./boundary.ts";
import { holdersOf, withoutOutputWires, withoutParam, withoutSubflow } from "./definition.ts";
import { extracted, layoutOfEnds } from "./extract.ts";
import { inlined } from "./inline.ts";

const MAX_NAMED = 5;

function flowNow(): Flow {
  return useEditor.getState().flow;
}

function askName(title: string, action: string, wanted: string, help: string): Promise<string | undefined> {
  const { subflows } = flowNow();
  const whyNot = (text: string): string | undefined => whyNotRename("", text, subflows);
  return askText({ title, label: "Name", action, initial: freeName(wanted, subflows), help, whyNot });
}

export async function makeFromSelection(): Promise<void> {
  const { agent: sheet, selection } = useEditor.getState();
  const agent = withSavedLayout(currentAgent());
  const boundary = boundaryOf(flowNow(), agent, nodesOfCards(agent, cardsIn(agent, selection)));
  if (typeof boundary === "string")
    return toast(`This selection cannot become a subflow. ${boundary}`, { tone: "warning" });
  const help = [`One card takes the place of ${counted(boundary.inside.size, "node")}.`, ...boundary.leftOut].join(" ");
  const name = await askName("Make a subflow", "Make", selection.groups[0] ?? "subflow", help);
  if (name === undefined) return;
  const { flow, instance } = extracted(flowNow(), { sheet, agent, boundary, notes: selection.notes, name });
  edit(() => flow, { select: { nodes: [instance] } });
  reveal({ node: instance });
  focusCanvas();
}

async function add(title: string, wanted: string, subflow: Subflow): Promise<void> {
  const name = await askName(title, "Add", wanted, "A subflow is drawn once. Add it to agents from the palette.");
  if (name === undefined) return;
  edit((flow) => ({ ...flow, subflows: { ...flow.subflows, [name]: subflow } }), {
    agent: sheetOfSubflow(name),
    select: {},
  });
  focusCanvas();
}

export function addEmpty(): Promise<void> {
  return add("Add a subflow", "subflow", {
    nodes: {},
    outputs: { main: [SUBFLOW_INPUT] },
    layout: layoutOfEnds({}, ["main"]),
  });
}

export function duplicate(name: string): Promise<void> {
  return add("Duplicate subflow", name, { nodes: {}, ...own(flowNow().subflows, name) });
}

/** The subflow of the selected node, if that is an instance of one that the flow has. */
export function selectedSubflow(): string | undefined {
  const name = subflowNameOf(own(currentAgent().nodes, selectedNode() ?? ""));
  return own(flowNow().subflows, name ?? ":") && name;
}

/** Opens the tab of the selected instance's subflow, on that instance. */
export function openSelected(): void {
  openTab(sheetOfSubflow(selectedSubflow() ?? ""));
  focusCanvas();
}

/** Goes out to the card of the instance that is shown. */
export function leave(): void {
  const instance = shownInstance(useEditor.getState().agent);
  if (instance) reveal(instance);
  focusCanvas();
}

export function inlineSelected(): void {
  const { agent: sheet } = useEditor.getState();
  const result = inlined(withSheet(flowNow(), sheet, withSavedLayout(currentAgent())), sheet, selectedNode() ?? "");
  if (typeof result === "string") toast(result, { tone: "warning" });
  else edit(() => result.flow, { select: { nodes: result.nodes } });
}

export async function rename(old: string): Promise<void> {
  const { subflows } = flowNow();
  const name = await askText({
    title: "Rename subflow",
    label: "Name",
    action: "Rename",
    initial: old,
    help: "Its instances keep their own names, and go on using it.",
    whyNot: (text) => whyNotRename(old, text, subflows),
  });
  if (name === undefined || name === old) return;
  const instance = shownInstance(sheetOfSubflow(old));
  if (instance) chooseInstance(sheetOfSubflow(name), instance);
  edit((flow) => renameSubflow(flow, old, name), { agent: sheetOfSubflow(name) });
}

export async function remove(name: string): Promise<void> {
  const holders = holdersOf(flowNow(), name);
  const named = holders.slice(0, MAX_NAMED).map(({ sheet, node }) => `${node} in ${sheetTitle(sheet)}`);
  const more = holders.length > MAX_NAMED ? `, and ${holders.length - MAX_NAMED} more` : "";
  const answer = await ask({
    title: `Delete the subflow "${name}"?`,
    description:
      holders.length === 0
        ? "Nothing uses it. Undo brings it back."
        : `It has ${counted(holders.length, "instance")}: ${named.join(", ")}${more}. They are deleted too, with their wires, unless you keep them as nodes.`,
    choices: [
      ...(holders.length > 0 ? [{ value: "keep", label: "Keep as nodes" }] : []),
      { value: "delete", label: holders.length > 0 ? "Delete all" : "Delete", variant: "danger" },
    ],
  });
  if (answer === undefined) return;
  let flow = flowNow();
  for (const { sheet, node } of answer === "keep" ? holders : []) {
    const result = inlined(flow, sheet, node);
    if (typeof result === "string") return toast(result, { tone: "warning" });
    flow = result.flow;
  }
  edit(() => withoutSubflow(flow, name), { agent: holders[0]?.sheet, select: {} });
}

export async function renameOutputOf(subflow: string, old: string): Promise<void> {
  const name = await askText({
    title: "Rename output",
    label: "Name",
    action: "Rename",
    initial: old,
    help: "The wires from every instance follow.",
    whyNot: (text) => whyNotOutput(old, text, own(flowNow().subflows, subflow)?.outputs),
  });
  if (name === undefined || name === old) return;
  const placed = withSheet(flowNow(), sheetOfSubflow(subflow), withSavedLayout(currentAgent()));
  edit(() => renameOutput(placed, subflow, old, name), { select: { nodes: [outputNode(name)] } });
}

/** Deletes these from the open sheet. An output takes the wires from its port along, in every instance. */
export function removeSelection(selection: Selection): void {
  const [{ agent: sheet }, subflow] = [useEditor.getState(), openSubflow()];
  const flow = withSheet(flowNow(), sheet || "main", removed(currentAgent(), selection));
  const outputs = selection.nodes.flatMap((node) => outputOfNode(node) ?? []);
  const next = subflow === undefined ? flow : withoutOutputWires(flow, subflow, outputs);
  edit(() => next);
  if (next !== flow) toast("The wires from that output of each instance are deleted too. Undo brings them back.");
}

export function removeOutput(output: string): void {
  removeSelection({ ...NOTHING, nodes: [outputNode(output)] });
}

export async function addParam(subflow: string): Promise<void> {
  const name = await askParamName(subflow, { help: "Inside, write `{{ params.NAME }}`, or `params.NAME` in code." });
  if (name === undefined) return;
  edit((flow) => withParam(flow, subflow, name, {}));
  reveal({ node: SUBFLOW_INPUT, setting: ["params", name] });
}

export async function renameParamOf(subflow: string, old: string): Promise<void> {
  const name = await askParamName(subflow, { old, help: "Its uses inside, and each instance's value, follow." });
  if (name !== undefined && name !== old) edit((flow) => renameParam(flow, subflow, old, name));
}

export async function removeParam(subflow: string, param: string): Promise<void> {
  const nodes = Object.entries(own(flowNow().subflows, subflow)?.nodes ?? {});
  const readers = nodes.filter(([, node]) => namesRead(node, "params", [param]).length > 0).map(([name]) => name);
  const question = {
    title: `Delete the parameter "${param}"?`,
    description: `It is still read by ${readers.slice(0, MAX_NAMED).join(", ")}. Each instance's value is deleted too.`,
    choices: [{ value: "delete", label: "Delete", variant: "danger" }],
  } as const;
  if (readers.length === 0 || (await ask(question))) edit((flow) => withoutParam(flow, subflow, param));
}
