/** The depths of the flow's queues, for the cards of a flow that is stopped. */
import { useEditor } from "../store/editor.ts";
import { runningNode } from "../store/instances.ts";
import { useQueues } from "../store/queues.ts";

/** Undefined while any agent runs, and for a node that is no durable queue. */
export function useStoredDepth(sheet: string, name: string): number | undefined {
  const agent = useEditor((state) => runningNode(sheet, name, state).agent);
  const node = useEditor((state) => runningNode(sheet, name, state).node);
  return useQueues(({ isLive, queues }) =>
    isLive
      ? undefined
      : queues.find(({ nodes }) => nodes.some((one) => one.agent === agent && one.node === node))?.messages,
  );
}
