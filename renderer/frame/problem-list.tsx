import { CircleCheck } from "lucide-react";
import type { ReactNode } from "react";
import { isError, type Problem } from "../../engine/base/problem.ts";
import { editSharedConnection } from "../inspector/shared-dialog.tsx";
import { RepairButton } from "../notices/repair-button.tsx";
import { useDrafts } from "../store/drafts.ts";
import { settingTitle, useProblems } from "../store/problems.ts";
import { cardTitle, sheetTitle } from "../store/sheets.ts";
import { shownName } from "../store/shown-name.ts";
import { reveal } from "../store/view.ts";
import { Badge, EmptyState } from "../ui/kit.ts";
import { TONE_ICONS } from "../ui/notice.tsx";
import { Ticks } from "../ui/ticks.tsx";
import "./problem-list.css";

const MAX_SHOWN = 200;

/** Those of the flow, after those of text that is not in it yet. */
export function useAllProblems(): readonly Problem[] {
  return [...useDrafts((drafts) => drafts.problems), ...useProblems()];
}

export function ProblemCount({ problems }: { problems: readonly Problem[] }): ReactNode {
  return problems.length > 0 && <Badge tone={problems.some(isError) ? "danger" : "warning"}>{problems.length}</Badge>;
}

function Row({ problem }: { problem: Problem }): ReactNode {
  const { agent, connection, node, setting = [], message, mend } = problem;
  const tone = isError(problem) ? "danger" : "warning";
  const Icon = TONE_ICONS[tone];
  return (
    <li>
      <button
        type="button"
        data-tone={tone}
        onClick={() =>
          connection === undefined ? reveal({ agent, node, setting }) : editSharedConnection(connection, setting)
        }
      >
        <Icon size={14} role="img" aria-label={problem.severity} />
        <span>
          <strong>
            {[connection, node && cardTitle(shownName(agent ?? "", node)), settingTitle(problem)]
              .filter(Boolean)
              .join(" › ")}
          </strong>{" "}
          <Ticks>{message}</Ticks>{" "}
          <span className="muted">
            <Ticks>{mend}</Ticks>
          </span>
        </span>
        <span className="problem-place truncate">
          {connection === undefined ? agent && sheetTitle(agent) : "shared connection"}
        </span>
      </button>
      <RepairButton problem={problem} />
    </li>
  );
}

export function ProblemList(): ReactNode {
  const problems = useAllProblems();
  if (problems.length === 0) {
    return (
      <EmptyState icon={CircleCheck} title="No problems">
        The flow is checked as you type, and its messages as it runs.
      </EmptyState>
    );
  }
  const shown = [...problems].sort((a, b) => Number(isError(b)) - Number(isError(a))).slice(0, MAX_SHOWN);
  return (
    <ul className="problem-list" aria-label="Problems">
      {shown.map((problem, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: a problem has no identity, and a row no state.
        <Row key={index} problem={problem} />
      ))}
      {problems.length > shown.length && (
        <li className="problem-more muted">and {problems.length - shown.length} more</li>
      )}
    </ul>
  );
}
