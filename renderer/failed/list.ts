/** Keeps the Failed tab's page and chosen message in sync with the host. */

import { messageOf } from "../../engine/base/errors.ts";
import { type Flow, own, settingsOf } from "../../engine/flow/model.ts";
import { stringifyJson } from "../../engine/language/json.ts";
import type { FailedPage, QueueOwner } from "../../host/api/failed.ts";
import { host } from "../host/client.ts";
import { counted } from "../messages/format.ts";
import { asItRuns } from "../run/applied.ts";
import { forgetFailures } from "../run/failure-counts.ts";
import { useEditor } from "../store/editor.ts";
import { useFailed } from "../store/failed.ts";
import { showPanel, useView } from "../store/view.ts";
import { toast, toastError } from "../ui/kit.ts";
import { describeReport } from "./report.ts";

/** The list that is shown, as the host's methods take it. */
export function inList(): { flow: Flow; queue: QueueOwner | undefined } {
  return { flow: useEditor.getState().flow, queue: useFailed.getState().queue };
}

function isShown({ panelOpen, panelTab } = useView.getState()): boolean {
  return panelOpen && panelTab === "failed";
}

/** Goes up when another list is shown, so that a late answer about the old one is ignored. */
let generation = 0;
let isLoading = false;
let isStale = false;
let isLoadingDetail = false;

/** One at a time, so that holding an arrow key does not read every large message that it passes. */
async function loadDetail(): Promise<void> {
  const [id, asked] = [useFailed.getState().chosen, generation];
  if (id === undefined || isLoadingDetail) return;
  isLoadingDetail = true;
  const detail = await host
    .call("failed.detail", { ...inList(), id })
    .catch((error: unknown) => void toastError(error));
  isLoadingDetail = false;
  if (useFailed.getState().chosen !== id || asked !== generation) return loadDetail();
  const row = useFailed.getState().page?.rows.find((other) => other.id === id);
  // One that has gone stays chosen while it is listed, since the next page chooses the one that takes its place.
  useFailed.setState({ detail, chosen: (detail ?? row)?.id });
  // A file that is fixed in place does not change its folder, so nothing else would tell.
  if (row?.damaged && detail && !detail.damaged) await loadPage();
}

export function choose(id: string | undefined): void {
  useFailed.setState(id === undefined ? { chosen: undefined, detail: undefined } : { chosen: id });
  void loadDetail();
}

/** When the chosen message goes, the one that takes its place is chosen, so that a list can be worked through. */
function showPage(page: FailedPage): void {
  const { chosen, detail, page: before } = useFailed.getState();
  useFailed.setState({ page, offset: page.offset, error: undefined });
  // Saved under another name, the flow has another store.
  if (before && before.name !== page.name) useFailed.setState({ report: undefined });
  if (before && before.name !== page.name && page.total < before.total && !useFailed.getState().queue)
    toast(`${counted(before.total, "failed message")} stayed with the file that this flow was saved from.`);
  if (chosen === undefined) return;
  const row = page.rows.find(({ id }) => id === chosen);
  const index = before?.rows.findIndex(({ id }) => id === chosen) ?? -1;
  if (row) {
    if (row.time !== detail?.time || !row.retrying !== !detail?.retrying) void loadDetail();
  } else if (before && before.offset !== page.offset) choose(page.rows.at(page.offset < before.offset ? -1 : 0)?.id);
  else if (before && index >= 0 && page.total < before.total) choose((page.rows[index] ?? page.rows.at(-1))?.id);
  else if (page.total !== before?.total) void loadDetail();
}

export async function loadPage(): Promise<void> {
  const { queue, isQueueRead, offset } = useFailed.getState();
  isStale = isLoading;
  if (isLoading || !isShown() || (queue && !isQueueRead)) return;
  isLoading = true;
  const asked = generation;
  try {
    const page = await host.call("failed.page", { ...inList(), offset });
    if (asked === generation && offset === useFailed.getState().offset) showPage(page);
  } catch (error) {
    if (asked === generation) useFailed.setState({ error: messageOf(error) });
  }
  isLoading = false;
  if (isStale) await loadPage();
}

export function turnTo(offset: number): void {
  useFailed.setState({ offset });
  void loadPage();
}

/** Shows the stored messages, or a queue. Nothing connects until the queue is read. */
export function showList(queue: QueueOwner | undefined): void {
  generation++;
  useFailed.setState(({ status, busy }) => ({ status, busy, queue, isQueueRead: false, offset: 0 }), true);
  void loadPage();
}

function settingsText(flow: Flow, { agent, node }: QueueOwner): string | undefined {
  const found = own(asItRuns(agent, flow)?.nodes, node);
  return found && stringifyJson(settingsOf(found));
}

/** Called once, at start. */
export function followFailed(): void {
  host.on("failed.changed", (status) => {
    // Once they are all retried or discarded, the cards have nothing to count.
    const { page, queue, status: before } = useFailed.getState();
    if (status.count === 0 && before.count > 0 && !queue)
      for (const { agent = "", node = "" } of page?.rows ?? []) forgetFailures(agent, [node]);
    useFailed.setState({ status });
    void loadPage();
  });
  host.on("failed.retried", (report) => {
    useFailed.setState({ report });
    const { text, tone } = describeReport(report);
    if (!isShown()) toast(text, { tone, action: { label: "Show", run: () => showPanel("failed") } });
  });
  useView.subscribe((view, before) => isShown(view) && !isShown(before) && loadPage());
  useEditor.subscribe(({ opened, flow }, before) => {
    const { queue } = useFailed.getState();
    if (opened !== before.opened) showList(undefined);
    else if (queue && flow !== before.flow) {
      // With other settings it may be another queue, on another server.
      const now = settingsText(flow, queue);
      if (now !== settingsText(before.flow, queue)) showList(now === undefined ? undefined : queue);
    }
  });
}
