import * as z from "zod";
import type { AgentStats } from "../../../engine/flow/live.ts";
import type { Problem } from "../../../engine/flow/problem.ts";
import { flowParam, method } from "./method.ts";

/** A line of the Console tab: the log, and the stand-ins for standard input and output. */
export interface ConsoleLine {
  /** Counts up. A gap is lines that came too fast to show. */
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

export const runMethods = {
  /** Starts the flow's agents, or one of them. Agents that already run take the edit, as in `run.apply`. */
  "run.start": method({ flow: flowParam, agent: z.string().optional() }).returns<RunOutcome>(),
  /** Brings the running agents in line with the flow. */
  "run.apply": method({ flow: flowParam }).returns<RunOutcome>(),
  /** Answers once the agents have drained. */
  "run.stop": method({ agent: z.string().optional() }).returns<void>(),
  "run.input": method({ line: z.string() }).returns<void>(),
};

export interface RunEvents {
  /** Every agent of the last run, with only the nodes whose figures changed. `reset` forgets earlier figures. */
  "run.stats": { agents: Record<string, AgentStats>; reset: boolean };
  "run.console": ConsoleLine[];
}
