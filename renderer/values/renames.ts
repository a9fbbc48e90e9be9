import { useDocument } from "../files/document.ts";
import { host } from "../host/client.ts";
import { useEditor } from "../store/editor.ts";
import { toastError } from "../ui/kit.ts";
import { findRenames } from "./find-renames.ts";
import { followOwner } from "./store.ts";

/** Tells the host of each rename, so that what a node keeps on disk follows it. */
export function followRenames(): void {
  useEditor.subscribe(({ flow, history }, before) => {
    // A flow that comes from the host has no history, and is no edit.
    if (flow === before.flow || history.past.length + history.future.length === 0) return;
    const renames = findRenames(before.flow, flow);
    if (renames.length > 0)
      host
        .call("values.renamed", { id: useDocument.getState().info.id, renames })
        .then(() => followOwner(renames), toastError);
  });
}
