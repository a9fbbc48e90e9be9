/** What a running agent shows of itself, as plain data with secrets hidden. The editor and the metrics read it. */
import type { Verdict } from "../language/types.ts";
import type { ExpectedSend, StoredMessage } from "./model.ts";

export interface ConnectionStatus {
  /** `blocked`: up, but the other side holds sends back. `disconnected`: down, and waiting to try again. */
  state: "connecting" | "ready" | "blocked" | "disconnected" | "closed";
  /** Why it is blocked or disconnected, with the mend. */
  detail?: string;
  diagnosis?: string;
  /** When the next attempt is due, in epoch milliseconds. */
  retryAt?: number;
}

export interface NodeStats {
  /** Messages that came in; for a connection, sends that it was given. */
  in: number;
  /** Messages that left, by port, wired or not. Every wire from a port carries that port's count. */
  out: Record<string, number>;
  failed: number;
  lastError?: string;
  status?: ConnectionStatus;
  /** For a connection: its deliveries that have not settled. */
  inFlight?: number;
  /** For a connection: sends that it has not confirmed. */
  unconfirmed?: number;
}

export interface AgentStats {
  state: "running" | "stopping" | "stopped";
  nodes: Record<string, NodeStats>;
  /** Failures that no `error` port took. */
  failures: number;
}

/** What one node did with one message. */
export interface HopView {
  node: string;
  /** The port that the message came from, as in `from`. Absent at the start of a path. */
  from?: string;
  /** `passed` left by `port`; `dropped` ended in a filter; `waiting` had not ended when the trace was taken. */
  outcome: "passed" | "dropped" | "failed" | "waiting";
  port?: string;
  /** Absent for a connection. */
  before?: StoredMessage;
  /** Absent where the message left as it came. */
  after?: StoredMessage;
  /** Of a guard, or of a filter's `when`. */
  verdict?: Verdict;
  /** What a sink sent, or in a dry run would have sent. */
  sent?: ExpectedSend;
  /** Whether `after` is the answer to a sink's request. */
  answered?: boolean;
  error?: string;
  /** From the start of the delivery to the message's arrival here. */
  atMs: number;
  tookMs: number;
}

/** `delivered`: a sink confirmed it. `stopped`: it reached none. `handled`: it failed, and an `error` port took it. */
export type Ending = "delivered" | "stopped" | "handled" | "failed";

export interface TraceView {
  agent: string;
  /** Epoch milliseconds. */
  time: number;
  tookMs: number;
  ending: Ending;
  /** The first is where the message entered. */
  hops: HopView[];
  /** Hops past the limit of a trace. */
  omitted: number;
}
