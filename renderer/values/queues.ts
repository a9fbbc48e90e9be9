/** Reads the depths of the flow's queues whenever they may have changed. */
import { shallow } from "zustand/shallow";
import type { Flow } from "../../engine/flow/model.ts";
import { syncEdits, useDocument } from "../files/document.ts";
import { host } from "../host/client.ts";
import { specOf } from "../layout/shapes.ts";
import { runState, useAgents } from "../run/live.ts";
import { useEditor } from "../store/editor.ts";
import { NO_QUEUES, useQueues } from "../store/queues.ts";
import { useSecrets } from "../variables/secrets.ts";

/** Each read locks the state file against a run elsewhere, so a burst of edits gets one. */
const AFTER_EDIT_MS = 300;

let generation = 0;

export async function loadQueues(): Promise<void> {
  const asked = ++generation;
  // The Values tab says why the file cannot be read.
  const view = await syncEdits()
    .then(() => host.call("values.queues", {}))
    .catch(() => NO_QUEUES);
  if (asked === generation && JSON.stringify(view) !== JSON.stringify(useQueues.getState())) useQueues.setState(view);
}

/** All that decides which queue a node has. Undefined where the flow has none. */
function queueSettingsOf({ agents, subflows = {}, connections }: Flow): string | undefined {
  const sheets = [...Object.entries(agents), ...Object.entries(subflows)];
  const nodes = sheets.flatMap(([sheet, { nodes }]) =>
    Object.entries(nodes).map(([name, node]) => ({ sheet, name, node })),
  );
  const queues = new Set(
    nodes.filter(({ node }) => {
      const spec = specOf(node);
      return spec?.kind === "connection" && spec.innerQueue;
    }),
  );
  if (queues.size === 0) return undefined;
  return JSON.stringify([connections, nodes.filter((one) => queues.has(one) || one.node.use !== undefined)]);
}

export function followQueues(): void {
  let [place, settings]: [unknown[], unknown[]] = [[], []];
  let timer: ReturnType<typeof setTimeout> | undefined;
  let last: { flow: Flow; written: string | undefined } | undefined;
  const review = (): void => {
    const [{ flow }, secrets] = [useEditor.getState(), useSecrets.getState()];
    if (last?.flow !== flow) last = { flow, written: queueSettingsOf(flow) };
    const isStopped = runState() === "stopped";
    const { info } = useDocument.getState();
    const [nowAt, nowWith] = [
      [info.id, secrets.environment, isStopped],
      [last.written, secrets, info],
    ];
    const hasMoved = !shallow(place, nowAt);
    if (!hasMoved && shallow(settings, nowWith)) return;
    [place, settings] = [nowAt, nowWith];
    clearTimeout(timer);
    if (hasMoved) {
      generation++;
      useQueues.setState(NO_QUEUES);
    }
    // A flow with no queue node may still have messages left in one that it had.
    if (hasMoved || (isStopped && (last.written !== undefined || useQueues.getState().queues.length > 0)))
      timer = setTimeout(loadQueues, hasMoved ? 0 : AFTER_EDIT_MS);
  };
  for (const store of [useEditor, useSecrets, useDocument, useAgents]) store.subscribe(review);
  host.on("run.applied", () => void loadQueues());
}
