import { findFolds } from "../../engine/flow/layout/folds.ts";
import { withSharedAll } from "../../engine/flow/reuse/shared-connection.ts";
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
