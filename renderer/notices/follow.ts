/** Keeps the notices up to date: the host's, whenever messages have passed or the agent is edited, and the log's. */

import { type Flow, own } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import type { Notice } from "../../host/api/notices.ts";
import { catalog } from "../../nodes/catalog.ts";
import { host } from "../host/client.ts";
import { useAgents } from "../run/live.ts";
import { currentAgent, type EditorState, useEditor } from "../store/editor.ts";
import { runningAgent } from "../store/instances.ts";
import { NO_NOTICES, showNotices, useNotices } from "../store/notices.ts";
import { LoggedWarnings } from "./logged.ts";

const MIN_WAIT_MS = 250;
const MAX_WAIT_MS = 1000;
/** Between those limits, the host spends about one part in this many of its time on notices. */
const WAIT_PER_WORK = 20;

function runningFlow(): Flow {
  return expandFlow(useEditor.getState().flow, catalog);
}

function isRedefined(now: EditorState, before: EditorState): boolean {
  return (
    now.flow.subflows !== before.flow.subflows ||
    now.flow.connections !== before.flow.connections ||
    now.instances !== before.instances
  );
}

export function followNotices(): void {
  const found = new Map<string, readonly Notice[]>();
  let logged = new LoggedWarnings();
  let [hasMessages, isDue, isBusy] = [false, false, false];

  function show(agent: string): void {
    showNotices(agent, [...(found.get(agent) ?? []), ...logged.of(agent, runningFlow())]);
  }

  async function refresh(): Promise<void> {
    isDue = true;
    if (isBusy || !hasMessages) return;
    isBusy = true;
    while (isDue) {
      isDue = false;
      const { agent: sheet, opened } = useEditor.getState();
      const [flow, agent] = [runningFlow(), runningAgent(sheet)];
      const began = performance.now();
      const part = { version: flow.version, agents: { [agent]: { nodes: own(flow.agents, agent)?.nodes ?? {} } } };
      // A lost connection has its own banner.
      const notices = await host.call("debug.notices", { flow: part, agent }).catch(() => undefined);
      if (notices && opened === useEditor.getState().opened) found.set(agent, notices);
      show(agent);
      const wait = Math.max(MIN_WAIT_MS, Math.min(MAX_WAIT_MS, (performance.now() - began) * WAIT_PER_WORK));
      await new Promise((resolve) => setTimeout(resolve, wait));
    }
    isBusy = false;
  }

  host.on("debug.messages", ({ seen }) => {
    hasMessages ||= seen > 0;
    void refresh();
  });
  host.on("run.console", ({ lines, reset }) => {
    // After a reset come old lines, which may be about an earlier flow.
    if (!reset) for (const agent of logged.add(lines, runningFlow())) show(agent);
  });
  useAgents.subscribe((states) => {
    for (const [agent, state] of Object.entries(states)) {
      logged.noteState(agent, state === "running");
      show(agent);
    }
  });
  useEditor.subscribe((now, before) => {
    if (now.opened !== before.opened) {
      hasMessages = false;
      found.clear();
      logged = new LoggedWarnings();
      useNotices.setState(NO_NOTICES);
    } else if (currentAgent(now).nodes !== currentAgent(before).nodes || isRedefined(now, before)) {
      show(runningAgent(now.agent));
      void refresh();
    }
  });
}
