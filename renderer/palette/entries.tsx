/** What the palette offers: each type's tasks, the bare types, and a note. */

import { StickyNote } from "lucide-react";
import type { ReactNode } from "react";
import type { Flow } from "../../engine/flow/model.ts";
import { isInstance } from "../../engine/flow/reuse/instance.ts";
import type { NodeSpec } from "../../engine/flow/spec/spec.ts";
import type { Task } from "../../engine/flow/spec/task.ts";
import { catalog } from "../../nodes/catalog.ts";
import { newInstance } from "../store/instances.ts";
import { OUTPUT_TYPE } from "../store/sheets.ts";
import { catalog as drawnTypes } from "../store/specs.ts";
import { NodeIcon } from "../ui/node-icon.tsx";
import type { Findable } from "../ui/search.ts";

const GROUPS = ["Subflows", "Receive", "Decide and change", "Send", "More tasks", "Connections", "Other"] as const;

export interface Entry extends Findable {
  group: (typeof GROUPS)[number];
  /** A note has none. */
  spec?: NodeSpec;
  task?: Task;
  /** It adds an instance of this subflow. */
  subflow?: string;
  /** It adds an output to the open subflow. */
  isOutput?: true;
}

/** Whether it starts a flow, and so takes no wire in. */
export function isSource({ spec, task }: Pick<Entry, "spec" | "task">): boolean {
  if (spec?.kind !== "connection") return false;
  return !task?.sink || Object.values(task.before ?? {}).some(({ type }) => catalog.get(type)?.kind === "connection");
}

export function EntryIcon({ entry, size }: { entry: Entry; size: number }): ReactNode {
  const { spec, task } = entry;
  if (!spec) return <StickyNote size={size} className="palette-note" aria-hidden />;
  const isSink = task?.sink !== undefined && !isSource(entry);
  return <NodeIcon spec={spec} icon={task?.icon} kind={isSink ? "sink" : spec.kind} size={size} />;
}

function entriesOfType(spec: NodeSpec): Entry[] {
  if (isInstance({ type: spec.type })) return [];
  const keywords = [spec.type, spec.kind, ...(spec.keywords ?? [])];
  const step = spec.kind === "sink" ? "Other" : "Decide and change";
  const tasks = (spec.tasks ?? []).map((task): Entry => {
    const role = spec.kind !== "connection" ? step : isSource({ spec, task }) ? "Receive" : "Send";
    const more = task.title === spec.title ? keywords : [`${spec.type} ${spec.title}`];
    return {
      spec,
      task,
      group: task.use === "rare" ? "More tasks" : role,
      label: task.title,
      hint: task.summary,
      keywords: [...task.keywords, ...more],
    };
  });
  if (tasks.some(({ label }) => label === spec.title)) return tasks;
  const group = spec.kind === "connection" ? "Connections" : step;
  return [...tasks, { spec, group, label: spec.title, hint: spec.summary.replaceAll("`", ""), keywords }];
}

const NOTE: Entry = {
  group: "Other",
  label: "Note",
  hint: "Puts a comment on the canvas.",
  keywords: ["comment", "sticky", "text", "annotation"],
};

/** In a group, the tasks that most flows start with come first. */
const placeOf = ({ group, task }: Entry): number =>
  GROUPS.indexOf(group) * 3 + (task ? Number(task.use !== "most") : 2);

export const ENTRIES: readonly Entry[] = [...[...catalog.values()].flatMap(entriesOfType), NOTE].sort(
  (one, other) => placeOf(one) - placeOf(other),
);

const OUTPUT: Entry = {
  group: "Subflows",
  label: "Output",
  hint: "Adds a port by which messages leave this subflow.",
  keywords: ["subflow", "port", "return", "exit"],
  spec: drawnTypes.get(OUTPUT_TYPE),
  isOutput: true,
};

/** With the flow's subflows. `open` is the one whose tab is open. */
export function entriesOf(subflows: Flow["subflows"], open: string | undefined): Entry[] {
  const instances = Object.entries(subflows ?? {}).map(
    ([subflow, { note }]): Entry => ({
      group: "Subflows",
      label: subflow,
      hint: note || "A subflow of this flow.",
      keywords: ["subflow"],
      spec: catalog.get(newInstance(subflow).type),
      subflow,
    }),
  );
  return [...(open === undefined ? [] : [OUTPUT]), ...instances, ...ENTRIES];
}
