import { Play, RefreshCw, ShieldCheck, Square } from "lucide-react";
import type { Command } from "../commands/command.ts";
import { isAgentOpen, useEditor } from "../store/editor.ts";
import { apply, reviewFlow, run, stop, stopNow } from "./actions.ts";
import { agentState, runState } from "./live.ts";
import { useAttempt } from "./ready.ts";

const idle = (): boolean => !useAttempt.getState().busy;
const openAgent = (): string => useEditor.getState().agent;

const all = { menu: "Run", section: "all" } as const;
const one = { menu: "Run", section: "agent", context: ["agent"] } as const;

export const runCommands: readonly Command[] = [
  {
    ...all,
    id: "run.start",
    title: "Run",
    icon: Play,
    keys: ["Mod+Enter", "F5"],
    keywords: ["start", "deploy"],
    enabled: () => idle() && runState() !== "stopping",
    // One key serves both, so it always means "run what I see".
    run: () => (runState() === "running" ? apply() : run()),
  },
  {
    ...all,
    id: "run.apply",
    title: "Apply changes",
    icon: RefreshCw,
    keywords: ["deploy", "live"],
    enabled: () => idle() && runState() === "running",
    run: apply,
  },
  {
    ...all,
    id: "run.stop",
    title: "Stop",
    icon: Square,
    keys: ["Mod+.", "Shift+F5"],
    enabled: () => runState() !== "stopped",
    run: () => (runState() === "stopping" ? stopNow() : stop()),
  },
  {
    ...one,
    id: "run.startAgent",
    title: "Run this agent",
    icon: Play,
    keys: ["Mod+Shift+Enter"],
    enabled: () => idle() && isAgentOpen() && agentState(openAgent()) === "stopped",
    run: () => run(openAgent()),
  },
  {
    ...one,
    id: "run.stopAgent",
    title: "Stop this agent",
    icon: Square,
    enabled: () => isAgentOpen() && agentState(openAgent()) === "running",
    run: () => stop(openAgent()),
  },
  {
    id: "run.review",
    title: "Review what this flow accesses…",
    menu: "Run",
    section: "review",
    icon: ShieldCheck,
    keywords: ["review", "trust", "hosts", "safety"],
    run: reviewFlow,
  },
];
