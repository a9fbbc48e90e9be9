/** A job that the palette offers, such as "Webhook": ready-wired nodes with good settings. */
import type { FlowNode, Settings } from "../model.ts";

export interface Task {
  /** One that has its type's title is offered in place of the bare type. */
  title: string;
  /** One sentence. */
  summary: string;
  /** More words that find it, above all what Node-RED and n8n call it. */
  keywords: readonly string[];
  /** The name of a lucide icon. Default: its type's. */
  icon?: string;
  /** What `most` flows use comes first in its group, and what is `rare` is listed apart. */
  use?: "most" | "rare";
  /** The name of its node, or of its sink. */
  name: string;
  /** Its node's settings, over the type's `initial`. A function gets those of the flow's other nodes of this type. */
  settings?: Settings | ((others: readonly Settings[]) => Settings);
  /** For a connection: it is there to send through, with a sink that has these settings. */
  sink?: Settings;
  /** More for its sink, where a failure is what feeds it. */
  sinkOnError?: Settings;
  /** More for its sink, where a sink before it has put an answer in the message, at the path `into`. */
  sinkAfterAnswer?(into: string): Settings;
  /** More for its node, where it is fed by a source whose sender waits for an answer. */
  forCaller?: Settings;
  /** The sink answers what it is sent: it uses the flow's source whose settings pass this test, and adds none. */
  answers?(source: Settings): boolean;
  /** With `answers`: what a sender gets when its message reaches no such sink, if it gets anything. */
  unanswered?: string;
  /** It is fed by this port of every source, unless a wire is drawn to it. */
  port?: string;
  /** Nodes, by name, that are wired in a row before and after its own. */
  before?: Readonly<Record<string, FlowNode>>;
  after?: Readonly<Record<string, FlowNode>>;
  /** The setting to type first: its node's, or with `sink.` before it, its sink's. */
  first?: string;
}

/** For a task's `settings`: reaches the same server as the newest connection of its type, if there is one. */
export function sameServer(keys: readonly string[], own: Settings = {}): (others: readonly Settings[]) => Settings {
  return (others) => ({
    ...own,
    ...Object.fromEntries(Object.entries(others.at(-1) ?? {}).filter(([key]) => keys.includes(key))),
  });
}

/** The first port from `port` up on which none of these nodes listens. */
export function freePort(others: readonly Settings[], port: number): number {
  const isTaken = others.some(({ listen }) => Number(/\d+$/.exec(`${listen}`)?.[0]) === port);
  return isTaken ? freePort(others, port + 1) : port;
}
