import type { Task } from "../../engine/kit/spec.ts";

export const tasks: readonly Task[] = [
  {
    title: "Run a program",
    summary: "Runs a program for each message, and passes on what it prints.",
    keywords: ["exec", "execute command", "shell", "script", "spawn", "process", "bash", "python"],
    name: "run",
    settings: { endLine: true },
    sink: {},
    first: "run",
  },
  {
    title: "Read from a program",
    summary: "Starts a program, and gives a message for each line that it prints.",
    keywords: ["daemon", "exec", "spawn", "subprocess", "stdout", "journalctl"],
    use: "rare",
    name: "program",
    first: "run",
  },
];
