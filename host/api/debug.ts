/** Recent messages and their traces, dry runs, previews, flow tests and "Test connection". */

import * as z from "zod";
import type { FlowTest, Settings, StoredMessage, TestInput } from "../../engine/flow/model.ts";
import type { WatchStatus } from "../../engine/flow/spec/spec.ts";
import type { TableNames } from "../../engine/flow/table-names.ts";
import type { Ending, Entry, HopView, TraceView } from "../../engine/flow/trace-view.ts";
import { FORMATS } from "../../engine/language/formats.ts";
import { flowParam, method } from "./method.ts";
import type { Notice } from "./notices.ts";

/** A line of the message panel. */
export interface MessageSummary {
  /** Increases monotonically. */
  id: number;
  time: number;
  ending: Ending;
  /** The node at which it entered. */
  origin: string;
  entry?: Entry;
  /** Its topic, routing key, path, file or sender. */
  subject?: string;
  /** The subject as a row shows it, where that differs: a file by its name, a path with its query. */
  label?: string;
  /** Set where `text` is what this sink got or sends, because the message itself is a tick or is empty. */
  exchange?: { node: string; part: "response" | "body" };
  /** Set where `text` is a value that this node lists. A message has a line for each, and `index` counts them. */
  shown?: { node: string; path: string; index: number };
  /** The start of its content: on the watched wire if there is one, else as a node lists it, else as it entered. */
  text: string;
  /** How it ended, in a few words. */
  outcome: string;
  dry: boolean;
  /** How many more like it have no line. */
  more?: number;
  /** On a watched wire: its numeric fields, by path. */
  numbers?: Record<string, number>;
}

export interface ShownTrace extends TraceView {
  id: number;
  dry: boolean;
  /** Whether content was truncated for display. Replays and tests use all of it. */
  clipped: boolean;
  /** For a subflow that ran alone: the values that it was given. */
  params?: Settings;
  /** For a dry run: the nodes on its path that started without what the flow remembers. */
  remembering?: string[];
}

/** A recent message, as it reaches one node. */
export interface Sample {
  /** Names it in `debug.preview`. */
  key: number;
  /** The trace that it is from; below zero for a saved test. */
  id: number;
  source: { time: number } | { test: string };
  message: StoredMessage;
  /** False where a dry run brought it to the node. */
  isReal: boolean;
  /** A sink on its way whose request was not made, so that the message lacks the response. */
  unanswered?: string;
}

export interface PreviewResult {
  /** More than one where the node makes several messages. None where it cannot run as it stands. */
  hops: HopView[];
  logged: string[];
  /** Why the node dropped this message when it really came, where the node has been edited since. */
  droppedBefore?: string;
  /** The nodes that started without what the flow remembers: this one, or those that a dry run took the message through. */
  remembering?: string[];
}

export interface TestOutcome {
  passed: boolean;
  /** `expected` and `actual` are JSON, and absent where the test could not run. */
  differences: { node?: string; message: string; expected?: string; actual?: string }[];
}

export interface ConnectionReport {
  ok: boolean;
  diagnosis?: string;
  detail: string;
}

export type TableListing = { state: "listed"; tables: TableNames[] } | { state: "unreviewed" | "unreachable" };

/** `node` is its name as it runs, such as `hot` or `hot/inner`. */
const instance = z.strictObject({ agent: z.string(), node: z.string() });

export type Instance = z.output<typeof instance>;

const query = {
  /** The open sheet. */
  agent: z.string(),
  /** A subflow's sheet lists the messages that passed through this instance, and its own dry runs. */
  instance: instance.optional(),
  text: z.string(),
  failuresOnly: z.boolean(),
  /** Only messages that failed at this node, or at a sink that sends through it. */
  failedAt: z.string().optional(),
  /** With an empty `to`, whatever leaves the port. */
  wire: z.strictObject({ from: z.string(), to: z.string() }).optional(),
  /** For a wire that does not run as it is drawn: the ports behind it in the agent that runs. */
  behind: z.array(z.string()).optional(),
  /** The list is frozen, and its traces stay available. Recording continues. */
  paused: z.boolean(),
};
export type MessageQuery = z.output<z.ZodObject<typeof query>>;

const inAgent = { flow: flowParam, agent: z.string(), instance: instance.optional() };
const id = z.int();
const testOutline = z.looseObject({ input: z.array(z.looseObject({})) });
const test = z.custom<Omit<FlowTest, "expect">>(
  (value) => testOutline.safeParse(value).success,
  "Expected a flow test.",
);

const text = z.string().optional();
const fields = z.record(z.string(), z.unknown()).optional();
const input: z.ZodType<TestInput> = z.strictObject({
  from: text,
  into: text,
  raw: text,
  format: z.enum(FORMATS).optional(),
  headers: fields,
  vars: fields,
  xml: text,
});

export const debugMethods = {
  /** Sets which messages `debug.messages` reports from now on. */
  "debug.query": method(query).returns<void>(),
  "debug.clear": method({}).returns<void>(),
  "debug.trace": method({ id }).returns<ShownTrace>(),
  /** Gives the trace of the last input that failed, or else of the last. */
  "debug.dryRun": method({ ...inAgent, test }).returns<ShownTrace>(),
  /** Sends a real message through the agent as it is running. Sinks really send. */
  "debug.send": method({ agent: z.string(), input }).returns<void>(),
  /** The same, with the message that a source which `fires` makes. */
  "debug.fire": method({ agent: z.string(), node: z.string() }).returns<void>(),
  "debug.replay": method({ ...inAgent, id }).returns<ShownTrace>(),
  /**
   * The newest message that reaches the node, going back from the trace `start` and wrapping around.
   * Unless `realOnly`, it may be from a dry run, which is also the fallback if no message has reached the node.
   */
  "debug.sample": method({ ...inAgent, node: z.string(), start: id.optional(), realOnly: z.boolean() }).returns<
    Sample | undefined
  >(),
  "debug.preview": method({ ...inAgent, node: z.string(), key: id }).returns<PreviewResult>(),
  /** What the agent's recent messages show to be wrong with it as it is drawn. */
  "debug.notices": method(inAgent).returns<Notice[]>(),
  "debug.makeTest": method({ ...inAgent, id }).returns<FlowTest>(),
  "debug.runTest": method({ ...inAgent, name: z.string() }).returns<TestOutcome>(),
  "debug.updateTest": method({ ...inAgent, test }).returns<FlowTest>(),
  /** Whether a variable has a value, in the secret store or the environment. */
  "debug.isSet": method({ name: z.string() }).returns<boolean>(),
  "debug.probe": method({ ...inAgent, node: z.string() }).returns<ConnectionReport>(),
  /** For completion. It connects only to what has been reviewed, and changes nothing there. */
  "debug.tables": method({ ...inAgent, node: z.string() }).returns<TableListing>(),
};

/** The messages that had not settled when their agent stopped. */
export interface LeftAtStop {
  count: number;
  /** `stored`: as failed messages. Otherwise they were left unacknowledged. A source may have done both. */
  sources: { node: string; stored: boolean }[];
  /** No source accounts for some of them, so those were sent by hand. */
  hasOthers: boolean;
}

export interface MessageListUpdate {
  /** Clear the list first. */
  reset: boolean;
  /** Oldest first. */
  added: MessageSummary[];
  dropped: number[];
  /** The agent's deliveries since the list was cleared, kept or not. */
  seen: number;
  /** Whether any of those is not kept. */
  sampled: boolean;
  /** The newest few of the messages that wait at each node, and how many wait in all. */
  waiting: { lines: MessageSummary[]; total: number };
  left?: LeftAtStop;
  /** When the agent last began to run with changed nodes. Earlier messages went through another version. */
  changedAt: number;
}

export interface DebugEvents {
  "debug.messages": MessageListUpdate;
  /** By agent and node: the sources that are running with no wire. */
  "debug.watches": Record<string, Record<string, WatchStatus>>;
}
