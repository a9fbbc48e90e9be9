/** A flow file in memory: plain JSON values, with `bigint` for integers beyond 2^53. Treated as immutable. */

import type { Format } from "../language/formats.ts";

export const FLOW_VERSION = 1;

export type Settings = Record<string, unknown>;
export type Point = [x: number, y: number];

export interface Flow {
  version: number;
  /** What the flow is for, in a sentence or two. */
  note?: string;
  shared?: Shared;
  /** Settings that connection nodes take with `use`. */
  connections?: Record<string, SharedConnection>;
  subflows?: Record<string, Subflow>;
  agents: Record<string, Agent>;
}

/** The one object that all agents of a flow read and write as `shared`. */
export interface Shared {
  initial?: Settings;
  persist?: boolean;
}

export interface SharedConnection extends Settings {
  type: string;
  note?: string;
}

/** Nodes that are written once. Messages enter by wires from `SUBFLOW_INPUT`. */
export interface Subflow extends Omit<Agent, "disabled"> {
  params?: Record<string, Param>;
  /** For each port of an instance, the wires that lead to it, as in `from`. */
  outputs?: Record<string, string[]>;
}

/** One with no `default` must be given by every instance. */
export interface Param {
  default?: unknown;
  description?: string;
}

export const SUBFLOW_INPUT = "input";

/** The type of a subflow's instance. It is a part of the file's format: no running flow has such a node. */
export const SUBFLOW_TYPE = "subflow";

export interface Agent {
  note?: string;
  disabled?: boolean;
  nodes: Record<string, FlowNode>;
  layout?: Record<string, Point>;
  notes?: Record<string, Note>;
  groups?: Record<string, Group>;
  tests?: Record<string, FlowTest>;
}

/** Settings sit beside `type`, as in the file. Multi-line code is one string here and a list of lines on disk. */
export interface FlowNode extends Settings {
  type: string;
  from?: string[];
  note?: string;
  disabled?: boolean;
  /** Set by an importer on what it could not translate. The agent does not start until it is removed or disabled. */
  todo?: Todo;
}

export interface Todo {
  reason: string;
  original: string;
}

/** A sticky note on the canvas. */
export interface Note {
  text: string;
  at: Point;
  size?: Point;
}

/** A frame around some nodes. Its key is its title. */
export interface Group {
  nodes: string[];
  color?: string;
}

export interface FlowTest {
  note?: string;
  input: TestInput[];
  /** What each sink sends, in order. A sink that is not named must send nothing. */
  expect: Record<string, ExpectedSend[]>;
  /** The nodes at which a failure that no `error` port handles is expected, in order. */
  failures?: string[];
  /** What a sink's requests are answered with, in order. */
  answers?: Record<string, StoredMessage[]>;
  /** The values to start from. */
  given?: TestValues;
  /** The values that are expected at the end. */
  expectValues?: TestValues;
  /** In a subflow's test, the values of its parameters. */
  params?: Settings;
}

export interface TestValues {
  shared?: Settings;
  /** By the name of the script. */
  state?: Record<string, Settings>;
}

/** A message as a file or the editor holds it. One of `raw`, `base64` and `data` gives the content. */
export interface StoredMessage {
  raw?: string;
  base64?: string;
  data?: unknown;
  /** Default: the format of the connection that it comes from. */
  format?: Format;
  headers?: Settings;
  vars?: Settings;
  /** The XML that carried the message, for `xpath`. */
  xml?: string;
}

export interface TestInput extends StoredMessage {
  /** The port that the message leaves: `"name"` or `"name:port"`. Give this or `into`. */
  from?: string;
  /** The guard, filter or sink that the message enters. */
  into?: string;
  /** Simulated time that passes first, such as `"5s"`. */
  after?: string;
}

/** An input that has only `after` lets time pass, and is no message. */
export function isPause({ after, ...rest }: TestInput): boolean {
  return after !== undefined && Object.values(rest).every((value) => value === undefined);
}

/** `body` (or `base64`), and any of the sink's own settings as they came out for this message. */
export interface ExpectedSend extends Settings {
  body?: unknown;
  base64?: string;
}

export const MAIN_PORT = "main";

/** One end of a wire: what an entry of `from` names. */
export interface PortRef {
  node: string;
  port: string;
}

export function parsePortRef(text: string): PortRef {
  const colon = text.indexOf(":");
  return colon < 0 ? { node: text, port: MAIN_PORT } : { node: text.slice(0, colon), port: text.slice(colon + 1) };
}

export function formatPortRef({ node, port }: PortRef): string {
  return port === MAIN_PORT ? node : `${node}:${port}`;
}

/** Looks up a user's name, which may well be `constructor`. */
export function own<T>(record: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return record !== undefined && Object.hasOwn(record, name) ? record[name] : undefined;
}

export function settingsOf(node: FlowNode): Settings {
  const { type: _type, from: _from, note: _note, disabled: _disabled, todo: _todo, ...settings } = node;
  return settings;
}
