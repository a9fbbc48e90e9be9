import { Wrench } from "lucide-react";
import type { ReactNode } from "react";
import type { Problem } from "../../engine/base/problem.ts";
import { repaired } from "../../engine/flow/check/repair.ts";
import { type Flow, own } from "../../engine/flow/model.ts";
import { edit, useEditor } from "../store/editor.ts";
import { drawnNode } from "../store/instances.ts";
import { sheetOf, withSheet } from "../store/sheets.ts";
import { Button } from "../ui/button.tsx";
import "./notices.css";

/** The same flow where the problem has no repair, or that would change nothing. */
function withRepair(flow: Flow, { agent: name = "", node, repair }: Problem): Flow {
  if (!repair) return flow;
  const { sheet, node: target } = drawnNode(flow, name, repair.node ?? node ?? "");
  const agent = sheetOf(flow, sheet);
  const old = own(agent?.nodes, target);
  const next = old && repaired(old, repair);
  return agent && next ? withSheet(flow, sheet, { ...agent, nodes: { ...agent.nodes, [target]: next } }) : flow;
}

interface RepairButtonProps {
  problem: Problem;
  /** A label with more characters than this is shortened to one word. */
  room?: number;
}

/** Makes a warning's fix, as one edit that can be undone. Nothing where it has none. */
export function RepairButton({ problem, room = Number.POSITIVE_INFINITY }: RepairButtonProps): ReactNode {
  const label = problem.repair?.label ?? "";
  const works = useEditor(({ flow }) => withRepair(flow, problem) !== flow);
  return (
    works && (
      <Button
        size="small"
        icon={Wrench}
        className="repair nodrag"
        title={label}
        aria-label={label}
        onClick={(event) => {
          event.stopPropagation();
          edit((flow) => withRepair(flow, problem));
        }}
      >
        <span className="truncate">{label.length > room ? "Fix" : label}</span>
      </Button>
    )
  );
}
