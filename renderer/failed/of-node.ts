import { PAGE_SIZE } from "../../host/api/failed.ts";
import { host } from "../host/client.ts";
import { showFailuresAt } from "../messages/messages.ts";
import { failuresOf } from "../run/failure-counts.ts";
import { currentAgent, selectedNode, useEditor } from "../store/editor.ts";
import { useFailed } from "../store/failed.ts";
import { nodesOfCards } from "../store/folds.ts";
import { onOpenSheet } from "../store/instances.ts";
import { showPanel } from "../store/view.ts";
import { choose, showList } from "./list.ts";

/** The nodes of the selected card that count failures. */
export function failingNodes(): string[] {
  const [card, { agent }] = [selectedNode(), useEditor.getState()];
  return card === undefined ? [] : nodesOfCards(currentAgent(), [card]).filter((node) => failuresOf(agent, node) > 0);
}

/** In the Failed list if they are stored, since there they can be retried. The others exist only as traces. */
export async function showFailuresOfCard(): Promise<void> {
  const [node] = failingNodes();
  const { flow, agent } = useEditor.getState();
  if (node === undefined) return;
  // Where the store cannot be read, the traces still can.
  const page = await host.call("failed.page", { flow, offset: 0 }).catch(() => undefined);
  const stored =
    page?.rows.filter((row) => onOpenSheet({ agent: row.agent ?? "", node: row.node ?? "" })?.card === node) ?? [];
  if (stored.length < Math.min(failuresOf(agent, node), PAGE_SIZE)) {
    showFailuresAt(node);
    return;
  }
  showList(undefined);
  showPanel("failed");
  choose(stored[0]?.id);
  useFailed.setState({ wantsFocus: true });
}
