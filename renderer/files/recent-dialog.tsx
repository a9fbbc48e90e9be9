import { File } from "lucide-react";
import { Button, Dialog, openDialog, toastError } from "../ui/kit.ts";
import { refreshRecent, useDocument } from "./document.ts";
import { openPath } from "./open.ts";
import "./chooser-dialog.css";

export async function browseRecent(): Promise<void> {
  const chosen = await openDialog<string>((close) => (
    <Dialog
      title="Open recent"
      width={560}
      onClose={close}
      footer={<Button onClick={() => refreshRecent(true).then(() => close(), toastError)}>Clear the list</Button>}
    >
      <div className="chooser">
        <ul>
          {useDocument.getState().recent.map((path) => (
            <li key={path}>
              <button type="button" onClick={() => close(path)}>
                <File size={14} aria-hidden />
                <span className="truncate">{path.replace(/.*[\\/]/, "")}</span>
                <span className="truncate muted">{path.replace(/[\\/][^\\/]*$/, "")}</span>
              </button>
            </li>
          ))}
        </ul>
      </div>
    </Dialog>
  ));
  if (chosen !== undefined) await openPath(chosen);
}
