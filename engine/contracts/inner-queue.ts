/** The contract of a connection whose messages come from the flow's own sinks, and so have no end of their own. */

import type { QueueDepth } from "../flow/stats.ts";
import type { Database } from "./database.ts";

/** The engine ends it once it is empty and every other source has ended. */
export interface InnerQueue {
  /** From `queueKey`. */
  readonly key: string;
  /** Called before the flow starts or changes. A `FlowError` refuses that. */
  open(): Promise<void>;
  /** Called once the version that it was opened for is sure to run. */
  commit(): void;
  depth(): QueueDepth;
  /** It has handed over all that it has, and nothing is on its way in. */
  isDry(): boolean;
  /** Called once in a turn of the event loop in which an agent has made progress. */
  review(isStopping: boolean): void;
}

/** What the connectors of one run of a flow share. */
export interface FlowServices {
  /** Gives all who ask with this key the same value. `end` is called once every agent has stopped. */
  shared<T extends { end(): void }>(key: string, make: () => T): T;
  /** `tables` is SQL that makes the caller's tables if they do not exist. Throws a `FlowError`. */
  openDatabase(tables: string): Promise<Database>;
  /** What stands for the inner queue of this name in the version that is being prepared. It lasts through renames. */
  queueKey(name: string): string;
  /** In that version, the keys of all that a rename has joined with this queue, its own included, oldest first. */
  queueParts(key: string): string[];
  /** Whether wires and sinks can take a message from the inner queue of one key to another, or back to itself. */
  leadsTo(from: string, to: string): boolean;
  /** Whether the nodes behind an inner queue have a line of messages that they have not begun on. */
  isBackedUp(agent: string, node: string): boolean;
  /** Whether every way from an inner queue leads straight to a connection that can begin on no more sends. */
  isFullBehind(agent: string, node: string): boolean;
}
