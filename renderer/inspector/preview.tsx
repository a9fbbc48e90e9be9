import { ChevronDown, ChevronUp, SkipBack, Syringe } from "lucide-react";
import type { ReactNode } from "react";
import { create } from "zustand";
import type { FlowNode } from "../../engine/flow/model.ts";
import type { HopView } from "../../engine/flow/trace-view.ts";
import type { Sample } from "../../host/api/debug.ts";
import { runCommand } from "../commands/command.ts";
import { conditionActions, copyActions, plotActions } from "../debug/field-actions.ts";
import { FreshStartNote } from "../debug/fresh-start-note.tsx";
import { HopDetail } from "../debug/hop-detail.tsx";
import type { FieldActions } from "../debug/tree.tsx";
import { specOf } from "../layout/shapes.ts";
import { timeOfDay } from "../messages/format.ts";
import { markOf } from "../messages/path.ts";
import { usePreview, useSample } from "../messages/sample.ts";
import { useDrafts } from "../store/drafts.ts";
import { useEditor } from "../store/editor.ts";
import { Badge, IconButton, Notice } from "../ui/kit.ts";
import "./preview.css";

const INCOMPLETE = { tone: "warning", label: "incomplete" } as const;

const useFolded = create<boolean>(() => false);

function sourceOf({ source, isReal }: Sample): string {
  return "test" in source ? `test: ${source.test}` : `${isReal ? "" : "dry run, "}from ${timeOfDay(source.time)}`;
}

/** What the node, as it now stands, does with a recent message. */
export function Preview({ name, node }: { name: string; node: FlowNode }): ReactNode {
  const folded = useFolded();
  const { sample, next } = useSample(name, node);
  const result = usePreview(name, node, sample);
  const agent = useEditor((state) => state.agent);
  // The node does not have a field's unfinished text yet, so its result would be that of the old value.
  const isTyping = useDrafts(({ problems }) => problems.some((one) => one.node === name && one.agent === agent));
  const [first, ...others] = isTyping ? [] : (result?.hops ?? []);
  const hop: HopView = first ?? { node: name, outcome: "waiting", before: sample?.message, atMs: 0, tookMs: 0 };
  const mark = first && (sample?.unanswered ? INCOMPLETE : markOf(first, true));
  const isGuard = specOf(node)?.kind === "guard";
  const actions: FieldActions = (path, value) => [
    ...conditionActions(name, path, value),
    ...(isGuard
      ? []
      : [...plotActions(first?.after ? name : node.from?.[0], path, value), ...copyActions(path, value)]),
  ];
  return (
    <section className="preview" aria-label="Preview" data-open={(sample && !folded) || undefined}>
      <div className="preview-head">
        <h3>Preview</h3>
        <span role="status">
          {mark && <Badge tone={mark.tone}>{others.length > 0 ? "several messages" : mark.label}</Badge>}
          {result && !mark && <Badge>cannot run yet</Badge>}
        </span>
        <span className="muted truncate">{sample ? sourceOf(sample) : "needs a message: run, or dry-run one"}</span>
        {sample && <IconButton icon={SkipBack} size="small" label="Try an earlier message" onClick={next} />}
        <IconButton
          icon={Syringe}
          size="small"
          label="Dry-run a message to preview"
          onClick={() => runCommand("debug.inject")}
        />
        {sample && (
          <IconButton
            icon={folded ? ChevronUp : ChevronDown}
            size="small"
            label={folded ? "Show the preview" : "Collapse the preview"}
            onClick={() => useFolded.setState(!folded, true)}
          />
        )}
      </div>
      {sample && !folded && (
        <div className="preview-body">
          {sample.unanswered && (
            <Notice tone="warning">
              A dry run makes no request, so this message lacks the response of <b>{sample.unanswered}</b>. Send a real
              message to preview with it.
            </Notice>
          )}
          <FreshStartNote what="A preview" nodes={result?.remembering} />
          {result && result.logged.length > 0 && <pre>{result.logged.join("\n")}</pre>}
          {result?.droppedBefore && (
            <Notice tone="warning">
              Before your edit this message was dropped: {result.droppedBefore}. A preview knows no earlier messages.
            </Notice>
          )}
          <HopDetail
            hop={hop}
            dry
            actions={actions}
            hint={isGuard ? "Click a field to add it to the condition." : undefined}
          />
          {others.map((piece) => (
            <HopDetail
              key={`${piece.atMs}`}
              hop={{ ...piece, before: undefined, verdict: undefined }}
              dry
              actions={copyActions}
            />
          ))}
        </div>
      )}
    </section>
  );
}
