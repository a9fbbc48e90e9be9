/** What a connection type gives the conformance suite. Each test opens a fresh fixture, with nothing waiting in it. */

import type { Stdio } from "../../engine/contracts/connector.ts";
import type { FlowNode, Settings } from "../../engine/flow/model.ts";

/** The way to the other side, which the suite breaks. A `TcpProxy` is one. */
export interface Network {
  /** Breaks open links, and fails new ones until `accept`. */
  refuse(): unknown;
  accept(): unknown;
  /** Breaks open links. New ones work. */
  cut(): unknown;
}

export interface Fixture {
  /** The connection node, without its `type`. */
  settings: Settings;
  /** More nodes for its agent, where the other side is inside the flow. */
  nodes?: Record<string, FlowNode>;
  env?: Record<string, string>;
  /** The flow's folder. */
  dir?: string;
  stdio?: Stdio;
  /** Needed where the side says `network: true`. */
  network?: Network;
  /** Called when the test has ended, after its agents have stopped. */
  close?(): unknown;
}

export interface SourceFixture extends Fixture {
  /**
   * Makes the other side send each text as one message, in order. Called only while the connection is ready, and
   * the suite does not wait for it before it lets messages settle. Left out for a source that feeds itself.
   */
  feed?(texts: string[]): unknown;
  /** A template that gives back the text that was fed. Default: `{{ raw }}`. */
  text?: string;
  /** Sends one message that is not text. Needed where the side says `bytes: true`. */
  feedBytes?(bytes: Buffer): unknown;
  /** Where the other side hears of it: the texts that it has been told were handled. */
  acknowledged?(): string[];
}

export interface SinkFixture extends Fixture {
  /** The sink's own settings. */
  sink?: Settings;
  /** The text of each message that the other side has got so far, in order. */
  received(): string[] | Promise<string[]>;
}

/** A sentence that says why a behaviour cannot apply to this connection. It is shown as a skipped test. */
export type WhyNot = string;

export const OUTAGE_KINDS = {
  unreachable: "nothing answers at the address",
  hangUp: "every link, or every send, is cut",
  silent: "the other side stops answering, and closes nothing",
  busy: "it answers that it cannot serve for now",
  full: "a disk, a queue, a buffer or a quota is full",
} as const;

export interface Outage<F> {
  name: string;
  /** In place of the side's own. */
  open?(): F | Promise<F>;
  /** Called once the connection is ready. `hasNoticed` resolves when it no longer is. */
  begin(fixture: F, hasNoticed: () => Promise<void>): unknown;
  end(fixture: F): unknown;
  /** How many attempts it has met, where the connector retries by itself. Default: the engine's count. */
  attempts?(fixture: F): number;
  /** A send just waits, so there are no attempts to count. The suite sends enough to fill any buffer. */
  blocks?: true;
}

export const REFUSAL_KINDS = {
  answer: "the other side says that it will not take the message",
  hangUp: "it only closes the connection",
} as const;

export interface Refusal<F> {
  name: string;
  /** In place of the side's own. */
  open?(): F | Promise<F>;
  /** Called before the agent starts. */
  arrange?(fixture: F): unknown;
  /**
   * The refused message starts with "refused", and is padded to this length. A sink's settings can also tell it by
   * `headers.verdict`, which is "refused" or "accepted".
   */
  length?: number;
  /** What the failure must say. */
  error: RegExp;
}

/** Who has a source's message once it has failed. */
export type Keeper<F> =
  | { by: "engine" }
  /** The other side keeps it, or is told to. `retry` sends it again as a user would. */
  | { by: "otherSide"; kept(fixture: F): string[] | Promise<string[]>; retry(fixture: F): unknown }
  | { by: "nobody"; why: WhyNot };

interface Side<F> {
  /** Every kind: the ways to cause it, or why it cannot happen. */
  outages: Record<keyof typeof OUTAGE_KINDS, Outage<F>[] | WhyNot>;
  open(): F | Promise<F>;
  /** Whether there is a link that can be down or cut. */
  network: boolean;
}

export interface SourceSide extends Side<SourceFixture> {
  /** Whether the other side sends again what had not settled when the link was cut. */
  redelivers: boolean;
  /** Whether what was sent but not yet read at a stop is there for the next run. Default: as `redelivers`. */
  resumes?: boolean;
  /** The most messages that it has in flight with these settings. Without it, the engine's own bound is not reached. */
  window?: number;
  failed: Keeper<SourceFixture>;
  /** Whether a message can be bytes that are not text. */
  bytes: boolean;
}

export interface SinkSide extends Side<SinkFixture> {
  /** Whether the other side acknowledges sends, so that a cut loses none. */
  acknowledged: boolean;
  /** Every kind: the ways to cause it, or why it cannot happen. */
  refusals: Record<keyof typeof REFUSAL_KINDS, Refusal<SinkFixture>[] | WhyNot>;
  /** The failure, where the other side refuses a message that it already has, as one is sent again after a kill. */
  refusesRepeats?: RegExp;
}

export interface Conformance {
  /** Names the variant, where a type runs the suite more than once. */
  title?: string;
  source?: SourceSide;
  sink?: SinkSide;
  /** Messages in a burst. Default: 100. */
  burst?: number;
}

/** What `connectors/TYPE.ts` exports as `subject`. */
export interface Subject {
  type: string;
  /** Registers the hooks that start and stop its servers. */
  setUp?(): void;
  variants: Conformance[];
}
