/** What the rest of the editor takes from files and runs, and the start of its session with the host. */
import { stringifyJson } from "../../engine/language/json.ts";
import type { Command } from "../commands/command.ts";
import { host, useLink } from "../host/client.ts";
import { isDesktop } from "../host/desktop.ts";
import { followRuns } from "../run/actions.ts";
import { runCommands } from "../run/commands.ts";
import { isDirty, useEditor } from "../store/editor.ts";
import { toastError } from "../ui/kit.ts";
import { fileCommands } from "./commands.ts";
import { followDocument, showDocument, syncEdits, useDocument, watchForNewerEdits } from "./document.ts";
import { mayClose } from "./leave.ts";
import { feedNativeMenus } from "./native-menus.ts";
import { showOpened } from "./open.ts";

export { ConsolePanel } from "../run/console-panel.tsx";
export { RunControls } from "../run/controls.tsx";
export { NoticeBanner } from "./banner.tsx";
export { FileDrop } from "./drop.tsx";
export { admitPasted, importText, withoutSecrets } from "./paste.ts";
export { DocumentTitle } from "./title.tsx";

export const fileAndRunCommands: readonly Command[] = [...fileCommands, ...runCommands];

/** So that a reload comes back to the same workspace. */
function rememberWindow(id: string): void {
  const address = new URL(location.href);
  address.searchParams.set("window", id);
  history.replaceState(null, "", address);
}

/** After a dropped connection, what was edited meanwhile is kept, and so is Undo. */
async function loadInitialState(): Promise<void> {
  const hasNewerEdits = watchForNewerEdits();
  const { window: id, document: opened, pending } = await host.call("window.hello", {});
  if (!isDesktop) rememberWindow(id);
  const same = opened.info.id === useDocument.getState().info.id;
  if (same && (hasNewerEdits() || stringifyJson(opened.flow) === stringifyJson(useEditor.getState().flow))) {
    useDocument.setState({ info: opened.info });
    await syncEdits();
  } else await showDocument(opened, same);
  document.body.dataset.ready = "true";
  if (pending) await showOpened(pending);
}

function answerClosing(): void {
  let asking = false;
  host.on("window.closing", async () => {
    if (asking) return;
    asking = true;
    const close = await mayClose().catch(toastError);
    asking = false;
    await host.call("window.close", { close: close === true });
  });
}

export function startHostSession(commands: readonly Command[]): void {
  followDocument();
  followRuns();
  loadInitialState().catch(toastError);
  useLink.subscribe(({ state }, before) => {
    if (state === "open" && before.state === "lost") loadInitialState().catch(toastError);
  });
  if (isDesktop) {
    feedNativeMenus(commands);
    answerClosing();
  } else {
    // The host keeps every synced edit, so only unsynced ones can be lost.
    window.addEventListener("beforeunload", (event) => {
      const { state } = useLink.getState();
      if (state === "open") void syncEdits();
      else if (state === "lost" && isDirty()) event.preventDefault();
    });
  }
}
