/** The failures that the cards count and the store does not hold, so that the two never seem to disagree. */

import { type ReactNode, useEffect, useReducer } from "react";
import type { Flow } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import type { FailedPage } from "../../host/api/failed.ts";
import { catalog } from "../../nodes/catalog.ts";
import { host } from "../host/client.ts";
import { counted } from "../messages/format.ts";
import { showFailuresAt } from "../messages/messages.ts";
import { countedSince, failuresOf } from "../run/failure-counts.ts";
import { showAgent, useEditor } from "../store/editor.ts";
import { useFailed } from "../store/failed.ts";
import { Button, Notice } from "../ui/kit.ts";

export interface Unlisted {
  count: number;
  /** The agent to look in. */
  agent: string;
  /** False where the page does not have every stored message, so that there may be more. */
  isExact: boolean;
}

function unlistedIn(flow: Flow, open: string, { rows, total }: FailedPage): Unlisted | undefined {
  const nodes = Object.entries(expandFlow(flow, catalog).agents)
    .flatMap(([agent, { nodes }]) =>
      Object.keys(nodes).map((node) => ({ agent, node, count: failuresOf(agent, node) })),
    )
    .filter(({ count }) => count > 0)
    .map(({ agent, node, count }) => {
      const since = countedSince(agent, node);
      const stored = rows.filter((row) => row.agent === agent && row.node === node && (row.time ?? 0) >= since);
      return { agent, count: count - stored.length };
    })
    .filter(({ count }) => count > 0);
  const onOtherPages = total - rows.length;
  const count = nodes.reduce((sum, one) => sum + one.count, 0) - onOtherPages;
  const first = nodes.find(({ agent }) => agent === open) ?? nodes[0];
  return first && count > 0 ? { count, agent: first.agent, isExact: onOtherPages === 0 } : undefined;
}

export function useUnlisted(): Unlisted | undefined {
  const [, refresh] = useReducer((turn: number) => turn + 1, 0);
  useEffect(() => host.on("run.stats", refresh), []);
  const flow = useEditor((state) => state.flow);
  const agent = useEditor((state) => state.agent);
  const page = useFailed(({ page, queue }) => (queue ? undefined : page));
  return page && unlistedIn(flow, agent, page);
}

export function UnlistedNotice({ unlisted: { count, agent, isExact } }: { unlisted: Unlisted }): ReactNode {
  const show = (): void => {
    if (agent !== useEditor.getState().agent) showAgent(agent);
    showFailuresAt(undefined);
  };
  const action = (
    <Button size="small" onClick={show}>
      Show in Messages
    </Button>
  );
  return (
    <Notice tone="warning" actions={action}>
      <strong>
        The cards count {!isExact && "at least "}
        {counted(count, "failure")} that {count === 1 ? "is" : "are"} not stored here.
      </strong>{" "}
      Only a message that would otherwise be lost is stored, and only once: not a timer's tick, a request whose caller
      got the error, a message that you typed, or one that an error port or a dead-letter queue took.
    </Notice>
  );
}
