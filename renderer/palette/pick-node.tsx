import { CARD_HEIGHT, CARD_WIDTH } from "../../engine/flow/layout/geometry.ts";
import { type Agent, own, type Point, parsePortRef } from "../../engine/flow/model.ts";
import { commitAdded, type Site, sendersOf } from "../edits/add.ts";
import { onwardPort } from "../edits/graph.ts";
import { placeAfter, withSink } from "../edits/wiring.ts";
import { pointOn } from "../layout/curves.ts";
import { lineOf } from "../layout/routes.ts";
import { canSend, specOf } from "../layout/shapes.ts";
import { currentAgent, openSubflow, selectedNode, useEditor } from "../store/editor.ts";
import { cardTitle } from "../store/sheets.ts";
import { NodeIcon } from "../ui/node-icon.tsx";
import { type Choice, pick } from "../ui/picker.tsx";
import { placeForNew } from "../viewport/viewport.ts";
import { addEntry, endOfRow, fitsInWire } from "./add-entry.ts";
import { type Entry, EntryIcon, entriesOf, isSource } from "./entries.tsx";
import type { TaskSite } from "./with-task.ts";

type Addition = Choice<() => void>;

/** After the selected node, inside the selected wire, or else by itself. */
export function siteOfSelection(): TaskSite {
  const [agent, selected] = [currentAgent(), selectedNode()];
  const name = selected && endOfRow(selected);
  const [wire, another] = useEditor.getState().selection.wires;
  const from = name && onwardPort(agent, name);
  if (name && from) return { at: placeAfter(agent, name), from, isFree: true };
  const line = wire && !another && lineOf(agent, wire);
  if (!line) return { at: placeForNew() };
  const [x, y] = pointOn(line, 0.5);
  return { at: [x - CARD_WIDTH / 2, y - CARD_HEIGHT / 2], ...wire };
}

function offered(entry: Entry, site: Site): Addition {
  const { label, hint, keywords, group } = entry;
  return {
    label,
    hint,
    keywords,
    group,
    icon: <EntryIcon entry={entry} size={20} />,
    value: () => addEntry(entry, site),
  };
}

function additions(agent: Agent, site: Site, holdsWire: boolean): Addition[] {
  const { from, to, at } = site;
  const all = (test: (entry: Entry) => boolean, place: Site = site): Addition[] =>
    entriesOf(useEditor.getState().flow.subflows, openSubflow())
      .filter(test)
      .map((entry) => offered(entry, place));
  if (from === undefined && to === undefined) return all(() => true);
  if (from === undefined) {
    const produces = (entry: Entry): boolean => entry.spec?.kind !== "connection" || entry.spec.source !== undefined;
    return all((entry) => fitsInWire(entry) || (isSource(entry) && produces(entry)));
  }
  if (to !== undefined) return all(fitsInWire);
  const known = sendersOf(agent).map((name): Addition => {
    const spec = specOf(own(agent.nodes, name));
    return {
      label: `Send to ${name}`,
      hint: spec?.title,
      group: "Send",
      icon: <NodeIcon spec={spec} size={20} />,
      value: () => commitAdded(withSink(currentAgent(), from, name, at)),
    };
  });
  const fresh = all(({ spec, task }) => !task && canSend(spec)).map(
    (choice): Addition => ({ ...choice, label: `Send to new ${choice.label}`, group: "Send through a new connection" }),
  );
  const fed = all((entry) => entry.spec !== undefined && !isSource(entry));
  const isStep = ({ group }: Addition): boolean => group === "Decide and change" || group === "Subflows";
  return [
    ...fed.filter(isStep),
    ...known,
    ...fed.filter((choice) => !isStep(choice)),
    ...fresh,
    ...(holdsWire ? [] : all((entry) => !entry.spec || isSource(entry), { at: placeForNew() })),
  ];
}

function titleOf({ from, to }: Site): string {
  if (from !== undefined && to !== undefined)
    return `Insert a node between ${parsePortRef(from).node} and ${cardTitle(to)}`;
  if (from !== undefined) return `Add a node after ${from}`;
  return to === undefined ? "Add a node" : `Add a node before ${cardTitle(to)}`;
}

export async function addByPicking(site: Site, near?: Point): Promise<void> {
  // What feeds a connection is a sink, which is wired from its own side.
  const fed = specOf(own(currentAgent().nodes, site.to ?? ""))?.kind === "connection" ? { at: site.at } : site;
  const add = await pick({ title: titleOf(fed), choices: additions(currentAgent(), fed, near !== undefined), near });
  add?.();
}
