/** Warnings from recent messages, by agent. They count among the flow's problems, and never stop a run. */

import { create } from "zustand";
import { own } from "../../engine/flow/model.ts";
import { expandAgent } from "../../engine/flow/reuse/expand.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import type { Notice } from "../../host/api/notices.ts";
import { catalog } from "../../nodes/catalog.ts";
import { useEditor } from "./editor.ts";
import { titledProblem } from "./setting-titles.ts";

interface NoticeState {
  byAgent: Readonly<Record<string, readonly Notice[]>>;
  /** What the user has said is as it should be, until another flow is opened. */
  dismissed: ReadonlySet<string>;
}

export const NO_NOTICES: NoticeState = { byAgent: {}, dismissed: new Set() };
export const useNotices = create<NoticeState>(() => NO_NOTICES);

const keyOf = ({ agent, node, title }: Notice): string => JSON.stringify([agent, node, title]);

export function showNotices(agent: string, notices: readonly Notice[]): void {
  const { byAgent, dismissed } = useNotices.getState();
  const { flow } = useEditor.getState();
  const written = own(flow.agents, agent);
  const drawn = written && expandAgent(written, flow, catalog);
  const shown = notices.filter((notice) => !dismissed.has(keyOf(notice))).map((notice) => titledProblem(notice, drawn));
  if (stringifyJson(shown) !== stringifyJson(own(byAgent, agent) ?? []))
    useNotices.setState({ byAgent: { ...byAgent, [agent]: shown } });
}

export function dismiss(notice: Notice): void {
  useNotices.setState(({ dismissed }) => ({ dismissed: new Set(dismissed).add(keyOf(notice)) }));
  showNotices(notice.agent, useNotices.getState().byAgent[notice.agent] ?? []);
}
