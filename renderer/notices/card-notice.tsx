import { TriangleAlert, X } from "lucide-react";
import type { ReactNode } from "react";
import type { Problem } from "../../engine/base/problem.ts";
import type { Notice } from "../../host/api/notices.ts";
import { dismiss } from "../store/notices.ts";
import { useNodeProblems } from "../store/problems.ts";
import { reveal } from "../store/view.ts";
import { RepairButton } from "./repair-button.tsx";
import "./notices.css";

/** About this many characters fit under a card. */
const ROOM = 36;

const isNotice = (problem: Problem): problem is Notice => "title" in problem;

/** Under a card: what its recent messages show to be wrong, or else a warning that one click fixes. */
export function CardNotice({ name, folded = name }: { name: string; folded?: string }): ReactNode {
  const problems = [...useNodeProblems(name), ...useNodeProblems(folded)];
  const problem = problems.find(isNotice) ?? problems.find(({ repair }) => repair);
  if (!problem) return null;
  const text = isNotice(problem) ? problem.title : problem.message;
  return (
    <div className="card-notice nodrag" role="status" aria-label={`Warning on ${name}`}>
      <button
        type="button"
        className="card-notice-text"
        title={`${problem.message} ${problem.mend}`}
        onClick={(event) => {
          event.stopPropagation();
          reveal({ ...problem, setting: problem.setting ?? [] });
        }}
      >
        <TriangleAlert size={12} aria-hidden />
        <span className="truncate">{text}</span>
      </button>
      <RepairButton problem={problem} room={ROOM - text.length} />
      {isNotice(problem) && (
        <button
          type="button"
          aria-label="Dismiss"
          title="Dismiss: this is as it should be"
          onClick={() => dismiss(problem)}
        >
          <X size={12} aria-hidden />
        </button>
      )}
    </div>
  );
}
