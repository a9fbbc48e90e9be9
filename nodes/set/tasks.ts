import type { Settings, Task } from "../../engine/kit/spec.ts";

/** A second counter must not add to the first. */
function counter(others: readonly Settings[], number = 1): Settings {
  const path = `shared.count${number === 1 ? "" : number}`;
  if (others.some(({ values }) => Object.hasOwn(Object(values), path))) return counter(others, number + 1);
  return { values: { [path]: `{{ (${path} ?? 0) + 1 }}` } };
}

export const tasks: readonly Task[] = [
  {
    title: "Count messages",
    summary: "Adds one to shared.count for each message. Later nodes can read it, and the Values tab shows it.",
    keywords: ["counter", "increment", "total", "tally", "sum", "number", "remember", "memory", "context", "global"],
    icon: "tally-5",
    name: "count",
    settings: (others) => counter(others),
  },
];
