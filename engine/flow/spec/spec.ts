/** What a node type says about itself. Specs are pure: the editor, `check` and the docs all read them. */

import type * as z from "zod";
import type { Finding } from "../../base/problem.ts";
import type { Format } from "../../language/formats.ts";
import type { Step } from "../../language/path.ts";
import type { Flow, FlowNode, Settings } from "../model.ts";
import type { Task } from "./task.ts";

export type Kind = "connection" | "guard" | "filter" | "sink";

/** A `z.strictObject` of `field`s, in the order in which they are shown and saved, so moving one changes saved files. Rules across fields go in `check`. */
export type Schema = z.ZodObject<z.ZodRawShape, z.core.$strict>;

/**
 * Settings as the flow has them, with defaults filled in. `${NAME}` and `{{ }}` are still text, and a setting
 * that is missing or invalid is left out, so these serve a half-filled form too.
 */
export type Written<S extends Schema> = Partial<z.output<S>>;

export interface PortSpec {
  name: string;
  description: string;
}

/** What a flow defines once, for its nodes to `use`. A whole flow will do. */
export type Definitions = Pick<Flow, "connections" | "subflows">;

export interface Example {
  title: string;
  /** The nodes of a small agent. A test checks each example. */
  nodes: Record<string, FlowNode>;
  /** What its `subflow` nodes use. */
  subflows?: Flow["subflows"];
}

export interface CheckContext {
  agent: string;
  node: string;
  /** The node's output ports that have a wire. */
  wired: ReadonlySet<string>;
  /** For a connection: whether a port that needs reading is wired. */
  reads: boolean;
}

interface BaseSpec<S extends Schema> {
  /** The `type` in a flow file, and the folder's name. */
  type: string;
  title: string;
  /** One sentence, for the palette. */
  summary: string;
  /** Markdown, for the reference page. */
  help: string;
  /** The name of a lucide icon, such as `"funnel"`. */
  icon: string;
  /** More words that find it in the palette. */
  keywords?: readonly string[];
  settings: S;
  /** What a node dropped on the canvas starts with. */
  initial?: Settings;
  /** What the palette offers of it, besides the bare type. */
  tasks?: readonly Task[];
  examples: readonly Example[];
  /** What the node's card says it does, in a few words. Never a secret. */
  describe(settings: Written<S>): string;
  /** Rules that the schema cannot state. Called again with variables filled in before a start. */
  check?(settings: Written<S>, context: CheckContext): Finding[];
  /** Why several replicas of an agent with this node would misbehave, if they would. */
  replicaHazard?(settings: Written<S>, context: CheckContext): string | undefined;
  /** It keeps something in the flow's SQLite file, so a bundle must hold SQLite, and a deployment needs a volume. */
  persists?(settings: Written<S>): boolean;
  /** The files in its folder that it loads with `import()` only for some settings, and whether these may need each. A bundle leaves out the rest. */
  loads?(settings: Written<S>): Record<string, boolean>;
}

/** Reads a variable that no setting names, such as `HTTPS_PROXY`. */
export type Environment = (name: string) => string | undefined;

/** A program that a connection starts, with all that decides what it does. */
export interface Program {
  /** The program, then its arguments. */
  words: string[];
  /** What the flow adds to its environment. An entry that `loadsCode` decides what runs, as `words` do. */
  env: { name: string; value: string; loadsCode: boolean }[];
  /** Its working folder, relative to the flow's. */
  folder: string;
}

export interface ReviewedProgram extends Program {
  /** Where a sink starts it for each message: that sink, and its `body` as text. */
  sink?: { name: string; body: string | undefined };
  /** The variables that decide what runs, and whose values are not shown. It cannot be agreed to while there are any. */
  unshown: { name: string; why: "unset" | "secret" }[];
}

/** Something outside the agent that a connection uses. Files named by `widget: "file"` settings are added as reads. */
export interface Touch {
  /** `send` is to a recipient that is reached through a server. */
  action: "connect" | "send" | "listen" | "read" | "write" | "stdio" | "run";
  /** `host:port`, a path, or a command line. Never with a password. */
  target: string;
  /** Set for `run`, which the engine adds from the spec's `program`. */
  program?: ReviewedProgram;
  /** What it does there, such as the commands that it runs. A new one needs a new review. */
  acts?: readonly string[];
  /** The port is UDP, not TCP. */
  udp?: true;
  /** What else a reviewer should know of it, in a few words. */
  note?: string;
}

export interface SinkContext<S extends Schema> extends CheckContext {
  connection: Written<S>;
  /** The sink's `body`, as written, and the format that it is sent in. */
  body: unknown;
  format: Format;
  /** The connections of the same type whose messages reach this sink, with the ports that they leave by. */
  sources: readonly { name: string; settings: Written<S>; ports: ReadonlySet<string> }[];
}

/** A later node's read of a header. */
export interface HeaderRead {
  /** The path below `headers`. */
  steps: readonly Step[];
  /** The node provides for its being missing. */
  isOptional: boolean;
  /** For a comparison in a condition: whether this value would match. */
  matches?: ((value: string | number) => boolean) | undefined;
}

/** What a sink can do through a connection of this type. */
export interface SinkSpec<S extends Schema, K extends Schema> {
  /** A sink's own settings, beside `connection`, `body` and `format`. Any of them may hold templates. */
  settings: K;
  /** What a sink that is wired to such a connection starts with. `isFedByIt`: that connection's own messages reach it. */
  initial?(connection: Written<S>, isFedByIt: boolean): Settings;
  /** Exactly what it means when a send is confirmed. */
  confirmed: string;
  /** What the form says of the body, where the usual words would mislead. */
  body?: { description: string; placeholder?: string };
  /** The content type that the flow gives a body, if any. It decides how the values in a text body are escaped. */
  contentType?(settings: Written<K>, connection: Written<S>): string | undefined;
  /** What it sends may be shown in a terminal. */
  terminal?: true;
  /** Its destinations are often dotted names, so `check` does not take `data.temp` there for a path. */
  dottedNames?: true;
  /** Whether a send gets an answer, which then leaves by the sink's main port. Undefined: it may. */
  answers?(settings: Written<K>): boolean | undefined;
  /** Whether the body goes out, for traces and previews. `hasBody`: the sink has one of its own. Default: it does. */
  sendsBody?(settings: Written<K>, hasBody: boolean): boolean;
  /** The file that a send works on, relative to the flow, for traces and previews. */
  file?(settings: Written<K>, connection: Written<S>): string | undefined;
  /** As the connection's `checkHeader`, for the answer. */
  checkHeader?(settings: Written<K>, read: HeaderRead): Finding | undefined;
  /** For the sink's card: where it sends. */
  describe?(settings: Written<K>, connection: Written<S>): string;
  check?(settings: Written<K>, context: SinkContext<S>): Finding[];
  /**
   * For a rule that depends on which parts of the settings come from the message. It gets them as they are written,
   * and returns what gets them filled in, for each message and in dry runs too. Throwing refuses the sink, or the message.
   */
  vet?(written: Settings, connection: Written<S>): ((settings: z.output<K>) => void) | undefined;
  touches?(settings: Written<K>, connection: Written<S>, environment: Environment): Touch[];
}

/** What a connection of this type can read. */
export interface SourceSpec {
  /** `main` first. The engine adds `done`, `error` and `status`. */
  ports: readonly PortSpec[];
  /** The headers that it sets, and what each holds. */
  headers: Readonly<Record<string, string>>;
  /** The headers that say where a message came from, such as its topic. The editor's list shows them. */
  subject?: readonly string[];
  /** Its connector has `fire`, so its card has a button that sends a message at once. */
  fires?: true;
  /** It sets no headers but those `listed`, or its others are all in `lower-case`. By default it may set any. */
  headerNames?: "listed" | "lower-case";
  /** What becomes of a message that has not settled when the agent dies or the link drops. */
  redelivery: string;
  /** It reads the process's standard input, for which the editor's console stands in. */
  standardInput?: true;
  /** It can cut its lines into the rows of a table, and so gets `context.table`. */
  cutsRows?: true;
  /** Its connector may offer `openDeadLetters`. */
  deadLetters?: true;
}

export interface WatchStatus {
  /** False where reading would do harm or cost money. */
  reads: boolean;
  /** For its card and the review: what it does to show messages, or why it shows none. */
  note: string;
}

/**
 * What a source does while the editor runs it with no wire. It must take nothing that other programs, or this flow
 * once it is wired, rely on. The engine gives it no saved state, and stores none of its messages as failed.
 */
export interface Watch<S extends Schema = Schema> extends WatchStatus {
  /** Used in place of its own settings. They must add nothing to what it `touches`. */
  settings?: Written<S>;
  /** Its sinks can only answer what it has read, so it is watched even if it has some. */
  onlyReads?: boolean;
}

/** How replicas of an agent share a connection's work. The deployment files are made from it. */
export interface Scaling {
  /** A replica must have the same name after it is replaced. */
  lastingName?: boolean;
  /** Why an autoscaler must not add and remove replicas. */
  whyNot?: string;
  /** It stores failed messages or a read position, so it needs a lasting volume. Assumed of a source with no `scaling`. */
  keepsState?: boolean;
  /** What to do when a replica is removed for good. */
  onRemoval?: string;
  /** A queue that replicas compete for, and whose length says how many are needed. */
  queue?: ScalingQueue;
}

export interface ScalingQueue {
  /** It may hold a `${NAME}`. */
  name: string;
  /** The setting that holds the server's URL. */
  urlSetting: string;
  /** The KEDA trigger that asks for a replica for each `length` waiting messages. */
  trigger(length: number): { type: string; metadata: Record<string, string> };
  /** The key of the trigger's metadata that holds `name`, and the parameter of its login that takes the URL. */
  nameKey: string;
  urlParameter: string;
}

/** How long a source lets a message stay unacknowledged before it delivers that message again. */
export interface AckTimeout {
  ms: number;
  /** How many it hands over unacknowledged, and the setting that says so. */
  window: number;
  windowSetting: string;
  /** How to allow more time. It follows the fix of the node that holds the message. */
  fix: string;
}

/** The longest that a node can hold one message. */
export interface Hold {
  ms: number;
  /** The time is spent behind other messages, so it shrinks with the source's window. */
  inLine?: boolean;
  /** The setting that decides it, and how to shorten it. */
  setting: string;
  fix: string;
}

/** One of the connections that `checkTogether` compares. */
export interface Peer<S extends Schema = Schema> {
  agent: string;
  node: string;
  settings: Written<S>;
}

export interface ConnectionSpec<S extends Schema = Schema, K extends Schema = Schema> extends BaseSpec<S> {
  kind: "connection";
  /** The format of its messages, where it has no `format` setting. */
  format?: Format;
  /** What it reads or is answered with can declare a content type, so `auto` may meet XML. */
  declaresContent?: true;
  source?: SourceSpec;
  /** With these settings its messages are empty, so fields can be set in their `data` in any format. */
  readsNoContent?(settings: Written<S>): boolean;
  /** Why a later node's read of a header is sure to be in vain, with these settings. */
  checkHeader?(settings: Written<S>, read: HeaderRead): Finding | undefined;
  /** Undefined where these settings give it nothing to read. */
  watch?(settings: Written<S>): Watch<S> | undefined;
  sink?: SinkSpec<S, K>;
  /** Its sessions have a `store`, so the `store` setting of a filter may name it. */
  store?: true;
  /** Shown before an untrusted flow first runs, so it must be complete. */
  touches(settings: Written<S>, context: CheckContext, environment: Environment): Touch[];
  /**
   * Set where it starts a program; with `sink`, what that sink starts. The review shows all of it, and the engine
   * makes no connector of this type without `allowCommands`.
   */
  program?(settings: Written<S>, sink?: Written<K>): Program;
  /** Variables that have a default are filled in with it. */
  scaling?(settings: Written<S>, context: CheckContext): Scaling;
  /** It keeps a read position in its `state`, under its name. A second run of the flow may then not read too. */
  savesPosition?(settings: Written<S>): boolean;
  ackTimeout?(settings: Written<S>): AckTimeout | undefined;
  /** What only one open connection may have, such as a client id on a broker. Nodes that get the same one from a shared connection or a subflow are refused. */
  identity?(settings: Written<S>): { setting: string; key: string } | undefined;
  /** Set where it is a queue inside the flow. Nodes that give one `name` are one queue; with none it is the node's own. */
  innerQueue?(settings: Written<S>): { name: string | undefined; durable: boolean };
  /** Rules among all of a flow's running connections of this type, such as those that share a port. */
  checkTogether?(nodes: readonly Peer<S>[]): [at: Peer<S>, finding: Finding][];
}

/** A part of the message that a node sets or removes. `check` follows these along the wires. */
export interface Write {
  /** Such as `data` or `vars.part`. */
  path: string;
  /** What it always is, if it has no fields. `text` includes bytes that are not UTF-8. */
  gives?: "text" | "bytes" | undefined;
  /** It is a document in this format, such as `CSV`, and so is not to be encoded again. */
  encoded?: string | undefined;
  /** It is passed on with `withBody`, as if it had been received. */
  isContent?: boolean | undefined;
  /** What to change on the node so that it gives bytes, as a clause. */
  bytesFix?: string | undefined;
  /** For a value that is put together from others: the JavaScript that would do it. Templates go by that. */
  joins?: string | undefined;
  /** It holds those values as fields, under names that the messages give. */
  isByName?: boolean | undefined;
  /** The media type of the text that it is parsed from. */
  parses?: string | undefined;
  /** It is a list of a table's rows. */
  isRows?: boolean | undefined;
  /** It is a piece of what was there, so text stays text. */
  isPiece?: boolean;
}

/** What a source must know of a CSV table to cut it into rows, and to find its header. */
export interface TableLayout {
  header: boolean;
  /** The header gives the columns their names, so a title must not be taken for it. */
  takesNames: boolean;
  skipLines: number;
  trim: boolean;
  delimiter: string | undefined;
}

export interface StepSpec<S extends Schema = Schema> extends BaseSpec<S> {
  kind: "guard" | "filter" | "sink";
  /**
   * Its ports, where they depend on its settings; the engine adds `error`. Each has a row on the card, wired or not.
   * The settings are unchecked, so that one mistake in them does not take away every port.
   */
  ports?(settings: Settings, flow: Definitions): PortSpec[];
  /** It may store messages in the state folder, so a deployment needs a volume. */
  keepsState?: true;
  /** One of a subflow's ends, which only the editor draws. */
  end?: "input" | "output";
  /** What it changes in a message, besides what its `assignments` and `code` settings show. By default, anything. */
  writes?(settings: Written<S>): Write[];
  /** For a node that keeps messages waiting. `window` is how many their source hands over unacknowledged. */
  holds?(settings: Written<S>, window: number): Hold | undefined;
  /** For the editor: what its recent messages show to be wrong. `read` gives a path's value in each, newest first. */
  notice?(settings: Written<S>, read: (path: string) => unknown[]): (Finding & { title: string }) | undefined;
  /** Set where it reads the lines of a source as one table. The source gets it as `context.table`. */
  readsTable?(settings: Written<S>): TableLayout | undefined;
}

export type NodeSpec = ConnectionSpec | StepSpec;

/** Specs by type. */
export type Catalog = ReadonlyMap<string, NodeSpec>;

export type SettingsOf<T extends { settings: Schema }> = z.output<T["settings"]>;
export type SinkSettingsOf<T> = T extends ConnectionSpec<infer _S, infer K> ? z.output<K> : never;

export function connectionSpec<S extends Schema, K extends Schema = Schema>(
  spec: Omit<ConnectionSpec<S, K>, "kind">,
): ConnectionSpec<S, K> {
  return { kind: "connection", ...spec };
}

export function stepSpec<S extends Schema>(spec: StepSpec<S>): StepSpec<S> {
  return spec;
}

export function catalogOf(specs: readonly NodeSpec[]): Catalog {
  return new Map(specs.map((spec) => [spec.type, spec]));
}
