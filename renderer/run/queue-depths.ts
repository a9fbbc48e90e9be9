/** The depths of the flow's queues, for the Values tab and for the cards of a flow that is stopped. */
import { create } from "zustand";
import type { QueuesView } from "../../host/api/values.ts";
import { useEditor } from "../store/editor.ts";
import { runningNode } from "../store/instances.ts";

export const NO_QUEUES: QueuesView = { isLive: false, queues: [] };

export const useQueues = create<QueuesView>(() => NO_QUEUES);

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
