export interface ConnectionStatus {
  /** `blocked`: up, but the other side holds sends back. `disconnected`: down, and waiting to try again. */
  state: "connecting" | "ready" | "blocked" | "disconnected" | "closed";
  /** Why it is blocked or disconnected, with the fix. */
  detail?: string;
  diagnosis?: string;
  /** When the next attempt is due, in epoch milliseconds. */
  retryAt?: number;
}

/** What an inner queue holds, the messages that are being worked on included. */
export interface QueueDepth {
  messages: number;
  /** Those of the messages that wait out a delay. */
  delayed: number;
  bytes: number;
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
  depth?: QueueDepth | undefined;
  /** For a connection: its last send failed for an outage, or an error of the other side. */
  isFailing?: boolean;
}

export interface AgentStats {
  state: "running" | "stopping" | "stopped";
  nodes: Record<string, NodeStats>;
  /** Failures that no `error` port handled. */
  failures: number;
}
