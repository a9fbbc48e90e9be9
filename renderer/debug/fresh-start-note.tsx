import type { ReactNode } from "react";
import { Notice } from "../ui/kit.ts";

const MAX_NAMED = 3;

/** Without it, a count of 1 would pass for what the flow sends next. */
export function FreshStartNote({ what, nodes = [] }: { what: string; nodes?: readonly string[] }): ReactNode {
  if (nodes.length === 0) return null;
  return (
    <Notice tone="warning">
      {what} starts with empty <code>state</code>, no keys seen and the initial <code>shared</code> values. A real run
      may differ at <b>{nodes.slice(0, MAX_NAMED).join(", ")}</b>
      {nodes.length > MAX_NAMED && ` and ${nodes.length - MAX_NAMED} more`}.
    </Notice>
  );
}
