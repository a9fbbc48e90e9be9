import type { ReactNode } from "react";
import { useLink } from "../host/client.ts";
import { restart, useElsewhere } from "../run/actions.ts";
import { RunRefusal } from "../run/refusal.tsx";
import { Button, Notice, toastError } from "../ui/kit.ts";
import { useDocument } from "./document.ts";
import { revert } from "./open.ts";
import { save, saveAs } from "./save.ts";
import "./banner.css";

function Action({ run, children }: { run(): unknown; children: string }): ReactNode {
  return (
    <Button size="small" onClick={() => Promise.resolve(run()).catch(toastError)}>
      {children}
    </Button>
  );
}

function LinkNotice(): ReactNode {
  const state = useLink((link) => link.state);
  if (state === "taken") {
    return (
      <Notice tone="warning" actions={<Action run={() => location.reload()}>Use it here</Action>}>
        This flow is now open in another tab. Changes made here are not saved.
      </Notice>
    );
  }
  return (
    state === "lost" && (
      <Notice tone="danger">
        Lost the connection to Swarmwire. Reconnecting… Your edits are kept in this tab, and agents keep running as long
        as <code>swarmwire edit</code> does.
      </Notice>
    )
  );
}

function DiskNotice(): ReactNode {
  const { name, onDisk } = useDocument((state) => state.info);
  if (onDisk === "deleted") {
    return (
      <Notice tone="warning" actions={<Action run={save}>Save it again</Action>}>
        {name} has been deleted or moved.
      </Notice>
    );
  }
  const actions = (
    <>
      <Action run={revert}>Reload</Action>
      <Action run={saveAs}>Save mine as…</Action>
    </>
  );
  return (
    onDisk === "changed" && (
      <Notice tone="warning" actions={actions}>
        {name} has been changed by another program.
      </Notice>
    )
  );
}

function DraftNotice(): ReactNode {
  const { recoveredAt, draftError } = useDocument();
  if (draftError) return <Notice tone="warning">Unsaved work would not survive a crash: {draftError}</Notice>;
  if (recoveredAt === undefined) return null;
  const actions = (
    <>
      <Action run={save}>Save</Action>
      <Action run={revert}>Discard</Action>
    </>
  );
  return (
    <Notice tone="accent" actions={actions}>
      Unsaved work from {new Date(recoveredAt).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })} has been
      recovered.
    </Notice>
  );
}

function FolderNotice(): ReactNode {
  const { dir, takesState } = useElsewhere();
  return (
    dir !== undefined && (
      <Notice tone="warning" actions={<Action run={restart}>Restart in the new folder</Action>}>
        The flow still runs in <code>{dir}</code>. Relative paths lead there until you restart it. Its queues, read
        positions and stored values {takesState ? "move with it" : "stay with the old file"}. Files that it has written
        stay there.
      </Notice>
    )
  );
}

/** A notice that floats over the canvas for as long as it is true. */
export function NoticeBanner(): ReactNode {
  return (
    <div className="notice-banner" role="status" aria-label="Notices">
      <LinkNotice />
      <DiskNotice />
      <DraftNotice />
      <FolderNotice />
      <RunRefusal />
    </div>
  );
}
