import * as z from "zod";
import type { Problem } from "../../engine/base/problem.ts";
import type { Agent, Flow, Shared } from "../../engine/flow/model.ts";
import type { AgentStats } from "../../engine/flow/stats.ts";
import { flowParam, method } from "./method.ts";

/** How many lines the Console tab keeps. */
export const CONSOLE_LINES = 500;

/** A line of the Console tab: the log, and the stand-ins for standard input and output. */
export interface ConsoleLine {
  /** Increases monotonically. */
  id: number;
  time: number;
  kind: "input" | "output" | "debug" | "info" | "warn" | "error";
  agent?: string;
  node?: string;
  text: string;
}

/** Why agents did not start, or kept their old version. Empty where all went well. */
export interface RunOutcome {
  problems: Problem[];
}

/** The agents that Run starts. */
export function runnable({ agents }: Flow): string[] {
  return Object.entries(agents).flatMap(([name, { disabled, nodes }]) =>
    disabled || Object.keys(nodes).length === 0 ? [] : [name],
  );
}

export const runMethods = {
  /**
   * Makes the named agents run as the flow has them: each is started, changed while it runs, or stopped if the flow
   * no longer has it. Other agents are left as they are. If any cannot run, nothing changes.
   */
  "run.apply": method({ flow: flowParam, agents: z.array(z.string()) }).returns<RunOutcome>(),
  /** Resolves once the agents finish their in-flight messages. With `now`, they stop without finishing. */
  "run.stop": method({ agent: z.string().optional(), now: z.boolean().default(false) }).returns<void>(),
  "run.input": method({ line: z.string() }).returns<void>(),
  "run.clearConsole": method({}).returns<void>(),
};

export interface RunEvents {
  /** Every agent of the last run, with only the nodes whose stats changed. `reset` clears earlier stats. */
  "run.stats": { agents: Record<string, AgentStats>; reset: boolean };
  /** The expanded nodes with which each agent was last started or changed, or which it had when it was left out. */
  "run.applied": Record<string, Agent["nodes"]>;
  /** The settings of `shared` at the last start or change. */
  "run.shared": Shared;
  /**
   * `dir` is where the flow still runs, once it has been saved into another folder. `takesState` says whether what it
   * keeps on disk will follow at a stop.
   */
  "run.elsewhere": { dir?: string; takesState?: boolean };
  "run.console": { lines: ConsoleLine[]; reset: boolean };
}
