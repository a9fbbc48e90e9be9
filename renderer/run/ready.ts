/** What is typed is what is used, or else it is refused. */

import { flushSync } from "react-dom";
import { create } from "zustand";
import type { Problem } from "../../engine/base/problem.ts";
import { own } from "../../engine/flow/model.ts";
import { commitDrafts, useDrafts } from "../store/drafts.ts";
import { useEditor } from "../store/editor.ts";
import { withSheetsUsed } from "../store/instances.ts";
import { sheetOf } from "../store/sheets.ts";
import { reveal } from "../store/view.ts";

export type Verb = "run" | "apply" | "save" | "export" | "test";

interface Attempt {
  /** A start or an apply is under way. */
  busy: boolean;
  /** Why the last one did not go through. It stands until the flow is edited. */
  refusal?: { verb: Verb; problems: readonly Problem[] };
}

export const useAttempt = create<Attempt>(() => ({ busy: false }));

/**
 * Call it before reading the flow. Where a field holds text that cannot go into the flow, it says so, goes to that
 * field and returns false. A test concerns the open agent; the rest all agents, unless some are named.
 */
export function readyTo(verb: Verb, agents = verb === "test" ? [useEditor.getState().agent] : undefined): boolean {
  // A committed name may repeat another, which its form finds out as it renders.
  flushSync(commitDrafts);
  const { flow } = useEditor.getState();
  const sheets = agents && withSheetsUsed(flow, agents);
  const problems = useDrafts.getState().problems.filter(({ agent = "", node = "" }) => {
    const isOff = own(sheetOf(flow, agent)?.nodes, node)?.disabled;
    return sheets === undefined || (sheets.includes(agent) && !isOff);
  });
  const [first] = problems;
  if (!first) return true;
  useAttempt.setState({ refusal: { verb, problems } });
  reveal(first);
  return false;
}
