import { X } from "lucide-react";
import type { ReactNode } from "react";
import { settingTitle } from "../store/problems.ts";
import { cardTitle } from "../store/sheets.ts";
import { reveal, showPanel } from "../store/view.ts";
import { Button, IconButton, Notice } from "../ui/kit.ts";
import { useAttempt, type Verb } from "./ready.ts";

const HEADLINES: Readonly<Record<Verb, string>> = {
  run: "Not started.",
  apply: "Not applied: the old version is still running.",
  save: "Not saved.",
  export: "Not exported.",
  test: "Not tried.",
};

/** Why the last Run, Apply, Save, Export or dry run did not go through. */
export function RunRefusal(): ReactNode {
  const refusal = useAttempt((attempt) => attempt.refusal);
  const [first, ...more] = refusal?.problems ?? [];
  if (!refusal || !first) return null;
  const show = (): void => {
    if (first.agent !== undefined) reveal(first);
    if (more.length > 0 || first.agent === undefined) showPanel("problems");
  };
  const actions = (
    <>
      {(first.agent ?? first.connection) !== undefined && (
        <Button size="small" onClick={show}>
          Show
        </Button>
      )}
      <IconButton size="small" icon={X} label="Dismiss" onClick={() => useAttempt.setState({ refusal: undefined })} />
    </>
  );
  return (
    <Notice tone="danger" actions={actions}>
      <strong>{HEADLINES[refusal.verb]}</strong>{" "}
      {(first.node ?? first.connection) !== undefined &&
        `${[first.connection, first.node && cardTitle(first.node), settingTitle(first)].filter(Boolean).join(" › ")}: `}
      {first.message} {first.mend} {more.length > 0 && `(And ${more.length} more.)`}
    </Notice>
  );
}
