import type { Task } from "../../engine/kit/spec.ts";

export const tasks: readonly Task[] = [
  {
    title: "Only on change",
    summary: "Passes a message only when a value differs from the last.",
    keywords: ["rbe", "report by exception", "filter", "changed", "changes", "deadband"],
    icon: "diff",
    name: "on-change",
    // After a restart people expect to be told the current value once.
    settings: { drop: "unchanged", persist: false },
    first: "value",
  },
  {
    title: "Remove duplicates",
    summary: "Passes the first message with each key, and drops its repeats, also after a restart.",
    keywords: ["dedupe", "deduplicate", "unique", "only new items", "seen"],
    use: "rare",
    name: "only-new",
    first: "key",
  },
];
