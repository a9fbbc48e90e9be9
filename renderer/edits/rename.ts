import { renameNodeIn, whyNotName } from "../../engine/flow/graph/rename.ts";
import { type Flow, own } from "../../engine/flow/model.ts";
import { withSavedLayout } from "../layout/places.ts";
import { currentAgent, edit, useEditor } from "../store/editor.ts";
import { foldsOf, keepApart } from "../store/folds.ts";
import { isBorrowed, ownerOf, sheetOf, withSheet } from "../store/sheets.ts";
import { freeName } from "./records.ts";

export function whyNotRename(
  old: string,
  name: string,
  taken: Readonly<Record<string, unknown>> | undefined,
): string | undefined {
  if (name === old) return undefined;
  if (isBorrowed(name)) return "Choose another name: this one stands for a parameter.";
  return whyNotName(name) ?? (own(taken, name) === undefined ? undefined : `Choose another name: "${name}" is taken.`);
}

/** The connection in a sink's card follows the card's name, unless someone has chosen its own. */
function withCardRenamed(flow: Flow, sheet: string, old: string, name: string): Flow {
  const before = currentAgent();
  const { connections, apart } = foldsOf(before);
  const connection = connections.get(old) ?? "";
  const type = own(before.nodes, connection)?.type;
  keepApart(name, apart.has(old));
  const next = renameNodeIn(withSheet(flow, sheet, withSavedLayout(before)), ownerOf(sheet), old, name);
  const stem = connection.replace(/-\d+$/, "");
  const wanted = freeName(`${name}-${type}`, sheetOf(next, sheet)?.nodes);
  const follows = (stem === type || stem === `${old}-${type}`) && whyNotName(wanted) === undefined;
  return follows ? renameNodeIn(next, ownerOf(sheet), connection, wanted) : next;
}

/** Renames a node of the open agent and every reference to it, or returns why not. */
export function renameTo(old: string, name: string): string | undefined {
  const reason = whyNotRename(old, name, currentAgent().nodes);
  if (reason === undefined && name !== old)
    edit((flow) => withCardRenamed(flow, useEditor.getState().agent, old, name), { select: { nodes: [name] } });
  return reason;
}
