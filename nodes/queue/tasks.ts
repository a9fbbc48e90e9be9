import type { Settings, Task } from "../../engine/kit/spec.ts";

/** A second node is most often the other end of the first. */
const sameQueue = (others: readonly Settings[]): Settings => ({ name: others.at(-1)?.name ?? "jobs" });

export const tasks: readonly Task[] = [
  {
    title: "Add to a queue",
    summary: "Keeps each message on disk, to be worked on later or by another agent.",
    keywords: ["link out", "enqueue", "push", "buffer", "later", "loop", "retry", "back-off", "execute workflow"],
    name: "enqueue",
    settings: sameQueue,
    sink: {},
    first: "name",
  },
  {
    title: "Take from a queue",
    summary: "Gives the messages that this flow has added to a queue, oldest first.",
    keywords: ["link in", "dequeue", "pop", "worker", "jobs", "backlog"],
    name: "jobs",
    settings: sameQueue,
    first: "name",
  },
];
