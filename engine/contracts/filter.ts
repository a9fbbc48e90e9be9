/** The contract of a filter type. The engine applies `when`, counts, traces and routes failures. */

import type { Clock } from "../base/clock.ts";
import type { Log } from "../base/log.ts";
import type { Message } from "../language/message.ts";
import type { Language, Use } from "../language/types.ts";
import type { Keep } from "./keep.ts";
import type { NodeMemory } from "./memory.ts";
import type { StoreAccess } from "./store.ts";

/** What a guard, filter or sink is made with. Making one compiles, and starts nothing. */
export interface StepContext {
  language: Language;
  clock: Clock;
  log: Log;
  memory: NodeMemory;
  /** The start of the value at a path of a message, as text, with secrets and credentials hidden. */
  describeValue(path: string, value: unknown, message: Message, length: number): string;
  /** For `language.assignment`, by each path in the node's `assignments`. */
  uses?: ReadonlyMap<string, Use>;
  /** Set where its `store` setting names a connection, but never in a dry run. */
  store?: StoreAccess | undefined;
}

/** A clause for a trace, such as `it repeats the message before`. A function is called only if the message is traced. */
export type Reason = string | (() => string);

/** A value that the editor lists for each message. */
export interface Shows {
  path: string;
  /** Called only when someone looks, and must not throw. */
  read(message: Message): unknown;
  /** The value is not the message's, and so must be read at once. */
  changes?: boolean;
}

/** A synchronous filter. A live edit keeps the instance, and so its state, if its settings are unchanged. */
export interface Filter {
  /** Null drops the message. Throwing fails it. */
  apply(message: Message): Message | null;
  /** Why `apply` gives null, if it can. */
  readonly whyDropped?: string;
  readonly shows?: Shows;
  close?(): void;
}

/** A filter that may keep a message, or make several of it. */
export interface HoldingFilter {
  /** The delivery stays open until `release`, `fail` or a `join`. Throwing is `fail`. */
  take(held: Held): void;
  /**
   * `stalled`: a source can read no more until something settles, and no sink behind it has work. `ended`: every source has
   * ended. In both, pass on what waits for more input; what waits on a timer may keep waiting.
   * `stopping`: pass on everything now. It is called again whenever more has arrived.
   */
  flush?(reason: FlushReason): void;
  /** What a message that it holds is waiting for, such as `its delay of 5s`. */
  waitsFor?(held: Held): string;
  /** It awaits an answer that will move a message on, so filters behind it are not flushed yet. */
  readonly isAsking?: boolean;
  /** How many messages it must be able to hold to do its job. The sources' in-flight limit is raised by this much. */
  readonly room?: number;
  /**
   * For one that keeps messages after it has released them. What it returns is called when the agent stops reading, or
   * when a live edit replaces or removes it, with its wires still in place.
   */
  start?(keep: Keep): () => void;
  /** Cancels timers. */
  close?(): void;
}

export type FlushReason = "stalled" | "ended" | "stopping";

/** A message that a filter is holding. Held messages count as in flight, so sources slow down as they pile up. */
export interface Held {
  readonly message: Message;
  /** The messages that its delivery began with. */
  readonly origins: readonly Message[];
  /**
   * Passes a message on as part of this delivery, any number of times before `release`. `ended` is called once
   * everything downstream of it has ended, and says whether that went without any failure, and whether
   * one has failed the whole delivery.
   */
  send(message: Message, ended?: (well: boolean, escalated: boolean) => void): void;
  /** The filter has finished with it. With no `send` before, the message is dropped, which counts as success: say `why`. */
  release(why?: Reason): void;
  fail(error: Error): void;
  /** Passes on one message that stands for this and the `earlier` ones, and releases them all. They settle with it. */
  join(earlier: readonly Held[], message: Message): void;
}
