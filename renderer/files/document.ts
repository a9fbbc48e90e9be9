/** Syncs the editor's flow to the host. The host's copy survives a reload, and its draft a crash. */
import { create } from "zustand";
import type { DocumentInfo, OpenedDocument } from "../../host/api/documents.ts";
import { host, useLink } from "../host/client.ts";
import { isDirty, load, useEditor } from "../store/editor.ts";
import { refreshSecrets } from "../variables/secrets.ts";

interface DocumentState {
  info: DocumentInfo;
  recent: readonly string[];
  recoveredAt?: number;
  /** Why the crash-recovery draft could not be written. */
  draftError?: string;
}

export const useDocument = create<DocumentState>(() => ({
  info: { id: "", name: "", dir: "", onDisk: "same" },
  recent: [],
}));

const THROTTLE_MS = 500;
let syncTimer: ReturnType<typeof setTimeout> | undefined;
let synced = useEditor.getState();
let syncsUnderWay = 0;

function hasUnsyncedEdits(): boolean {
  const { flow, saved } = useEditor.getState();
  return flow !== synced.flow || saved !== synced.saved;
}

/** Call before asking for the host's copy. What it returns says whether that copy may lack edits, also ones that were sent meanwhile. */
export function watchForNewerEdits(): () => boolean {
  const [wasAhead, before] = [syncsUnderWay > 0 || hasUnsyncedEdits(), synced];
  return () => wasAhead || synced !== before || hasUnsyncedEdits();
}

export async function syncEdits(): Promise<void> {
  if (!hasUnsyncedEdits()) return;
  const before = synced;
  synced = useEditor.getState();
  syncsUnderWay++;
  try {
    await host.call("document.edited", {
      id: useDocument.getState().info.id,
      flow: synced.flow,
      dirty: isDirty(synced),
    });
    useDocument.setState({ draftError: undefined });
  } catch (error) {
    if (useLink.getState().state === "open") useDocument.setState({ draftError: (error as Error).message });
    else synced = before;
  } finally {
    syncsUnderWay--;
  }
}

/** The first edit goes at once, so that the host never mistakes a changed flow for a saved one. */
function syncSoon(): void {
  if (syncTimer !== undefined || !hasUnsyncedEdits()) return;
  syncTimer = setTimeout(() => {
    syncTimer = undefined;
    syncSoon();
  }, THROTTLE_MS);
  // By then `showDocument` has finished, if that is what changed the flow.
  queueMicrotask(syncEdits);
}

export async function refreshRecent(clear = false): Promise<void> {
  useDocument.setState({ recent: await host.call("document.recent", { clear }) });
}

export async function showDocument(
  { info, flow, dirty, recoveredAt }: OpenedDocument,
  keepView = false,
): Promise<void> {
  useDocument.setState({ info, recoveredAt, draftError: undefined });
  load(flow, { dirty, keepView });
  synced = useEditor.getState();
  await Promise.all([refreshSecrets(), refreshRecent()]);
}

function showTitle(): void {
  document.title = `${isDirty() ? "• " : ""}${useDocument.getState().info.name} – Swarmwire`;
}

export function followDocument(): void {
  useEditor.subscribe((state, before) => {
    if (state.flow === before.flow && state.saved === before.saved) return;
    if (isDirty(state) !== isDirty(before)) queueMicrotask(syncEdits);
    syncSoon();
    showTitle();
  });
  useDocument.subscribe(showTitle);
  host.on("document.info", (info) => useDocument.setState({ info }));
}
