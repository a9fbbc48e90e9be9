import { findFolds } from "../../engine/flow/layout/folds.ts";
import { own } from "../../engine/flow/model.ts";
import { placeOf } from "../../engine/flow/reuse/place.ts";
import { sharedConnectionOf, withSharedAll } from "../../engine/flow/reuse/shared-connection.ts";
import { catalog } from "../../nodes/catalog.ts";
import { useEditor } from "./editor.ts";
import { cardNameOf } from "./folds.ts";
import { sheetOf } from "./sheets.ts";

/** The name on a node's card, in any agent. For a connection that serves one sink, it is that sink's. */
export function shownName(agent: string, node: string): string {
  const { flow, agent: open } = useEditor.getState();
  const drawn = sheetOf(flow, agent);
  return (
    (drawn &&
      (agent === open ? cardNameOf(drawn, node) : findFolds(withSharedAll(drawn, flow), catalog).sinks.get(node))) ??
    node
  );
}

interface Names {
  /** The cards of the instances that it is inside of, and then its own: for a folded connection, its sink's. */
  cards: string[];
  subflow?: string | undefined;
  shared?: string | undefined;
}

/** `node` is its name in a run, such as `hot/broker`. */
export function namesOf(agent: string, node: string): Names {
  const { flow } = useEditor.getState();
  const place = placeOf(flow, agent, node);
  if (!place) return { cards: [node] };
  const { subflow, instances, written } = place;
  const drawing = subflow === undefined ? undefined : own(flow.subflows, subflow);
  const card = drawing
    ? (findFolds(withSharedAll(drawing, flow), catalog).sinks.get(place.node) ?? place.node)
    : shownName(agent, node);
  return { cards: [...instances, card], subflow, shared: sharedConnectionOf(written, flow) && `${written.use}` };
}
