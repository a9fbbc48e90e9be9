import { CARD_WIDTH, COLUMN, cardAt, freePlace, snap } from "../../engine/flow/layout/geometry.ts";
import { own, type Point, type Subflow } from "../../engine/flow/model.ts";
import { addedAs, commitAdded, type Site } from "../edits/add.ts";
import { freeName } from "../edits/records.ts";
import { whyNotRename } from "../edits/rename.ts";
import { cardsOf, extentOf, obstaclesOf } from "../layout/places.ts";
import { currentAgent, openSubflow, useEditor } from "../store/editor.ts";
import { OUTPUT_TYPE, outputNode, outputOfNode } from "../store/sheets.ts";
import { askText } from "../ui/kit.ts";
import { focusCanvas } from "../viewport/viewport.ts";

export function whyNotOutput(old: string, name: string, outputs: Subflow["outputs"]): string | undefined {
  return name === "error"
    ? 'Choose another name: every instance has an "error" port already.'
    : whyNotRename(old, name, outputs);
}

/** Under the other outputs, or else to the right of everything. */
function placeForOutput(): Point {
  const cards = [...cardsOf(currentAgent())];
  const { x = 0, y = 0, width = 0 } = extentOf(currentAgent()) ?? {};
  const last = cards.findLast(([name]) => outputOfNode(name) !== undefined)?.[1];
  return freePlace(last ?? cardAt(snap([x + width + COLUMN - CARD_WIDTH, y])), obstaclesOf(currentAgent()));
}

export async function addOutput({ at, from }: Site = { at: placeForOutput() }): Promise<void> {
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
