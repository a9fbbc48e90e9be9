/** Adds what was chosen in the palette. */

import { formatPortRef, own } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import { whyNotUse } from "../../engine/flow/reuse/used.ts";
import type { NodeSpec } from "../../engine/flow/spec/spec.ts";
import type { Task } from "../../engine/flow/spec/task.ts";
import { catalog } from "../../nodes/catalog.ts";
import { added, addedAs, commitAdded } from "../edits/add.ts";
import { changeNode } from "../edits/graph.ts";
import { withSavedLayout } from "../layout/places.ts";
import { wiresOf } from "../layout/shapes.ts";
import { currentAgent, editAgent, openSubflow, showAgent, useEditor } from "../store/editor.ts";
import { cardNameOf } from "../store/folds.ts";
import { newInstance } from "../store/instances.ts";
import { reveal } from "../store/view.ts";
import { toast } from "../ui/toast.tsx";
import { focusCanvas } from "../viewport/viewport.ts";
import { addNote } from "./add-note.ts";
import { addOutput } from "./add-output.ts";
import { type Entry, isSource } from "./entries.tsx";
import { guardsBefore } from "./task-wires.ts";
import { type TaskSite, withTask } from "./with-task.ts";

/** Only a single step, or a single send, can stand in a wire. */
export function fitsInWire(entry: Entry): boolean {
  const { spec, task } = entry;
  return spec !== undefined && !entry.isOutput && !isSource(entry) && !task?.before && !task?.answers && !task?.port;
}

/** The row that a task has just added, from the node that is selected for typing to its last. */
let lastRow: { typedIn: string | undefined; end: string } | undefined;

/** The node after which the next one belongs, while `name` is selected. */
export function endOfRow(name: string): string {
  const agent = currentAgent();
  const end = lastRow?.typedIn === name && own(agent.nodes, lastRow.end) ? lastRow.end : name;
  return wiresOf(agent).some(({ from }) => from === end) ? name : end;
}

/** Whether those whom a guard turns away get the same answer is the user's to say. */
function offerToAnswerAll(answer: string, otherwise: string): void {
  const guards = guardsBefore(currentAgent(), answer);
  if (guards.length === 0) return;
  const { agent: sheet, opened } = useEditor.getState();
  const run = (): void => {
    if (useEditor.getState().opened !== opened) return;
    showAgent(sheet);
    const ports = guardsBefore(currentAgent(), answer).map((node) => formatPortRef({ node, port: "else" }));
    if (ports.length === 0) return;
    editAgent((agent) =>
      changeNode(withSavedLayout(agent), answer, (node) => ({ ...node, from: [...(node.from ?? []), ...ports] })),
    );
  };
  const names = guards.map((name) => `"${name}"`).join(" or ");
  toast(`Callers whom ${names} turns away get ${otherwise}.`, { action: { label: "Answer them too", run } });
}

function addTask(spec: NodeSpec, task: Task, site: TaskSite): void {
  const others = Object.values(expandFlow(useEditor.getState().flow, catalog).agents).flatMap(({ nodes }) =>
    Object.values(nodes),
  );
  const result = withTask(currentAgent(), spec, task, site, others);
  if (!result) {
    const source = spec.tasks?.find((one) => isSource({ spec, task: one }))?.title ?? spec.title;
    toast(`Add "${source}" first: this answers what it receives.`, { tone: "warning" });
    return;
  }
  commitAdded(result);
  if (task.unanswered) offerToAnswerAll(result.name, task.unanswered);
  lastRow = { typedIn: result.first && cardNameOf(result.agent, result.first.node), end: result.name };
  if (result.first) reveal(result.first);
  else focusCanvas();
}

function addInstance(subflow: string, site: TaskSite): void {
  const inside = openSubflow();
  const reason = inside === undefined ? undefined : whyNotUse(useEditor.getState().flow, inside, subflow);
  if (reason === undefined) commitAdded(addedAs(currentAgent(), subflow, newInstance(subflow), site));
  else toast(reason, { tone: "warning" });
  focusCanvas();
}

export function addEntry({ spec, task, subflow, isOutput }: Entry, site: TaskSite): void {
  if (!spec) addNote(site.at);
  else if (subflow !== undefined) addInstance(subflow, site);
  else if (isOutput) void addOutput(site);
  else if (task) addTask(spec, task, site);
  else {
    commitAdded(added(currentAgent(), spec, site));
    focusCanvas();
  }
}
