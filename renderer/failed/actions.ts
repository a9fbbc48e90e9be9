/** What the user can do with failed messages, other than retry them. */

import { messageOf } from "../../engine/base/errors.ts";
import { own } from "../../engine/flow/model.ts";
import type { FailedDetail, FailedPage, QueueOwner, Which } from "../../host/api/failed.ts";
import { addTest } from "../debug/tests.ts";
import { host } from "../host/client.ts";
import { counted } from "../messages/format.ts";
import { showTrace } from "../messages/messages.ts";
import { confirmBeforeConnect } from "../run/requirements.ts";
import { showAgent, useEditor } from "../store/editor.ts";
import { useFailed } from "../store/failed.ts";
import { onOpenSheet } from "../store/instances.ts";
import { ask } from "../ui/kit.ts";
import { toast } from "../ui/toast.tsx";
import { inList, loadPage } from "./list.ts";

export async function whileBusy<T>(busy: string, work: Promise<T>): Promise<T> {
  useFailed.setState({ busy, report: undefined });
  try {
    return await work;
  } finally {
    useFailed.setState({ busy: undefined });
  }
}

function openAgentOf({ agent }: FailedDetail): void {
  const state = useEditor.getState();
  if (agent !== undefined && agent !== state.agent && own(state.flow.agents, agent)) showAgent(agent);
}

export async function trace(detail: FailedDetail): Promise<void> {
  const shown = await whileBusy("Tracing…", host.call("failed.trace", { ...inList(), id: detail.id }));
  // The tab of the subflow that it failed in shows it best.
  if (!onOpenSheet({ agent: detail.agent ?? "", node: detail.node ?? "" })) openAgentOf(detail);
  showTrace(shown);
  const wasSent = shown.hops.some(({ node, sent, outcome }) => node === detail.node && sent && outcome === "passed");
  if (wasSent) toast(`A dry run sends nothing, so it cannot tell whether "${detail.node}" would fail again.`);
}

export function saveAsTest(detail: FailedDetail): Promise<void> {
  openAgentOf(detail);
  return addTest(host.call("failed.makeTest", { ...inList(), id: detail.id }));
}

/** Says whether it was read. */
export async function readQueue(queue: QueueOwner): Promise<boolean> {
  const { flow } = useEditor.getState();
  if (!(await confirmBeforeConnect(flow, queue, "connect"))) return false;
  useFailed.setState({ error: undefined });
  const outcome = await whileBusy("Reading the queue…", host.call("failed.readQueue", { flow, queue })).then(
    () => ({ isQueueRead: true }),
    (error: unknown) => ({ error: messageOf(error) }),
  );
  if (useFailed.getState().queue !== queue) return false;
  useFailed.setState(outcome);
  if ("isQueueRead" in outcome) await loadPage();
  return "isQueueRead" in outcome;
}

async function discard(which: Which, title: string, description: string, label: string): Promise<void> {
  const list = inList();
  if (!(await ask({ title, description, choices: [{ value: "discard", label, variant: "danger" }] }))) return;
  await whileBusy("Discarding…", host.call("failed.discard", { ...list, which }));
}

export function discardOne({ id }: FailedDetail): Promise<void> {
  return discard(
    { id },
    "Discard this message?",
    "It is deleted, and will never be delivered. This cannot be undone.",
    "Discard",
  );
}

export function discardAll({ total, name, newest }: FailedPage): Promise<void> {
  const what = useFailed.getState().queue
    ? `The queue ${name} is emptied, including messages that are not listed here or that arrived since it was read.`
    : "They are deleted, and will never be delivered.";
  const title = `Discard ${counted(total, "message")}?`;
  return discard({ all: true, upTo: newest }, title, `${what} This cannot be undone.`, "Discard all");
}
