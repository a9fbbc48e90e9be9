/** A traced delivery, as plain data. */
import type { Verdict } from "../language/types.ts";
import type { ExpectedSend, StoredMessage } from "./model.ts";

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
  /** The result of a guard, or of a filter's `when`. */
  verdict?: Verdict;
  /** What a sink sent, or in a dry run would have sent. */
  sent?: ExpectedSend;
  /** Whether `after` is the answer to a sink's request. */
  answered?: boolean;
  /** That answer as it came, for a replay: with `into`, `after` is not it. It is not shown. */
  answer?: StoredMessage;
  error?: string;
  /** Why it was dropped, or what it is waiting for. */
  reason?: string;
  /** The value that the node lists. `value` is absent where it is missing. */
  shown?: { path: string; value?: unknown };
  /** The file that a sink works on. */
  file?: string;
  /** From the start of the delivery to the message's arrival here. */
  atMs: number;
  tookMs: number;
}

/**
 * `delivered`: a sink confirmed it. `stopped`: it reached none. `handled`: it failed, and an `error` port handled it.
 * `shown`: it reached no sink, but a node that lists it, or its source is only watched. `waiting`: it has not settled.
 */
export type Ending = "delivered" | "shown" | "stopped" | "handled" | "failed" | "waiting";

/** `watched`: from a source with no wire. `manual`: a real message that the user sent by hand. */
export type Entry = "watched" | "manual";

export interface TraceView {
  agent: string;
  /** Epoch milliseconds. */
  time: number;
  tookMs: number;
  ending: Ending;
  entry?: Entry;
  /** The first is where the message entered. */
  hops: HopView[];
  /** Hops past the limit of a trace. */
  omitted: number;
}
