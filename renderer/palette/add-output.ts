import { own, type Subflow } from "../../engine/flow/model.ts";
import { addedAs, commitAdded, type Site } from "../edits/add.ts";
import { freeName } from "../edits/records.ts";
import { whyNotRename } from "../edits/rename.ts";
import { currentAgent, openSubflow, useEditor } from "../store/editor.ts";
import { OUTPUT_TYPE, outputNode } from "../store/sheets.ts";
import { askText } from "../ui/kit.ts";
import { focusCanvas } from "../viewport/viewport.ts";

export function whyNotOutput(old: string, name: string, outputs: Subflow["outputs"]): string | undefined {
  return name === "error"
    ? 'Choose another name: every instance has an "error" port already.'
    : whyNotRename(old, name, outputs);
}

export async function addOutput({ at, from }: Site): Promise<void> {
  const outputs = own(useEditor.getState().flow.subflows, openSubflow() ?? "")?.outputs;
  const name = await askText({
    title: "Add an output",
    label: "Name",
    action: "Add",
    initial: own(outputs, "main") ? freeName("other", outputs) : "main",
    help: "Every instance gets a port of this name.",
    whyNot: (text) => whyNotOutput("", text, outputs),
  });
  if (name === undefined) return;
  commitAdded(addedAs(currentAgent(), outputNode(name), { type: OUTPUT_TYPE }, { at, from }));
  focusCanvas();
}
