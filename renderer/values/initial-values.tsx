/** The flow's own settings for `shared`. Unlike the stored values, they are in its file, and Undo covers them. */
import { FileJson, Pencil } from "lucide-react";
import { type ReactNode, useId, useMemo } from "react";
import type { Shared } from "../../engine/flow/model.ts";
import { isRecord, stringifyJson } from "../../engine/language/json.ts";
import { truncate } from "../messages/format.ts";
import { edit, useEditor } from "../store/editor.ts";
import { Button, EmptyState, Switch } from "../ui/kit.ts";
import { askJson } from "./json-dialog.tsx";

const MAX_SHOWN_LENGTH = 20_000;

function changeShared(change: Shared): void {
  edit((flow) => {
    const { shared: old, ...rest } = flow;
    const { initial = {}, persist } = { ...old, ...change };
    const shared = { ...(Object.keys(initial).length > 0 && { initial }), ...(persist && { persist }) };
    if (stringifyJson(shared) === stringifyJson(old ?? {})) return flow;
    return Object.keys(shared).length > 0 ? { ...rest, shared } : rest;
  });
}

function editInitialValues(): Promise<void> {
  return askJson({
    title: "Initial values",
    description: "What `shared` starts with. They are saved in the flow's file, so keep secrets out of them.",
    action: "Save",
    json: stringifyJson(useEditor.getState().flow.shared?.initial ?? {}, 2),
    save(initial) {
      if (!isRecord(initial)) throw new Error('Write an object, such as { "mode": "day", "orders": 0 }.');
      changeShared({ initial });
    },
  });
}

export function KeepSharedSwitch(): ReactNode {
  const persist = useEditor(({ flow }) => flow.shared?.persist ?? false);
  const id = useId();
  return (
    <span className="values-persist">
      <Switch id={id} checked={persist} onChange={(event) => changeShared({ persist: event.target.checked })} />
      <label htmlFor={id}>Keep shared across restarts</label>
    </span>
  );
}

export function InitialValues(): ReactNode {
  const { initial } = useEditor(({ flow }) => flow.shared) ?? {};
  const text = useMemo(() => initial && truncate(stringifyJson(initial, 2), MAX_SHOWN_LENGTH), [initial]);
  return (
    <>
      <div className="debug-bar">
        <span className="debug-note truncate">Part of the flow, and the same in every environment</span>
        <KeepSharedSwitch />
        <Button size="small" icon={Pencil} aria-label="Edit initial values" onClick={editInitialValues}>
          Edit…
        </Button>
      </div>
      {text ? (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: long text must scroll by keyboard.
        <pre className="values-initial mono" tabIndex={0}>
          {text}
        </pre>
      ) : (
        <EmptyState icon={FileJson} title="No initial values">
          `shared` starts as an empty object.
        </EmptyState>
      )}
    </>
  );
}
