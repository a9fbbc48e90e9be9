/** The sources that are running with no wire, and what each does to show its messages. */

import { create } from "zustand";
import { useShallow } from "zustand/shallow";
import { own } from "../../engine/flow/model.ts";
import type { WatchStatus } from "../../engine/flow/spec/spec.ts";
import type { DebugEvents } from "../../host/api/debug.ts";
import { useEditor } from "../store/editor.ts";
import { runningNode } from "../store/instances.ts";

export const useWatches = create<DebugEvents["debug.watches"]>(() => ({}));

/** For a node of the open agent. */
export function useWatch(name: string): WatchStatus | undefined {
  const { agent, node } = useEditor(useShallow((state) => runningNode(state.agent, name, state)));
  return useWatches(useShallow((all) => own(own(all, agent), node)));
}
