/** What the rest of Swarmwire sees of the language. Whatever runs on a message throws an `Error` if it fails. */
import type { Format } from "./formats.ts";
import type { KeptValues } from "./kept/values.ts";
import type { Fields, Message } from "./message.ts";
import type { Step } from "./path.ts";

/** Parts that are large, so they are loaded, and put in a bundle, only for a flow that needs them. */
export type Feature = "sandbox" | "xml" | "regex" | keyof Libraries;

/** The features that a node type uses directly. */
export interface Libraries {
  yaml: typeof import("./yaml/index.ts");
  html: typeof import("./html/index.ts");
}

/** Why a condition did or did not hold. */
export interface Verdict {
  holds: boolean;
  /** The clause as a person reads it: `data.total > 100`. */
  clause: string;
  /** The values that it looked at, by path. A missing one has no `value`. */
  values?: { path: string; value?: unknown }[];
  /** The clauses inside an any, all or not, as far as they were evaluated. */
  parts?: Verdict[];
}

export interface Condition {
  test(message: Message): boolean;
  /** Slower than `test`. Called for a traced message when someone looks at it. */
  explain(message: Message): Verdict;
  /** Present where it reads `shared`, which will have changed by then. Gives one whose verdict is fixed as of now. */
  asOf?(message: Message): Condition;
  /** Present where the condition is only "this path is one of these scalars", so that many guards can share a lookup. */
  equality?: Equality;
}

export interface Equality {
  /** The same for every spelling of one path. */
  path: string;
  /** The condition holds exactly when `keyOf(message)` is one of these. */
  keys: readonly unknown[];
  keyOf(message: Message): unknown;
}

export interface Template {
  /** No `{{ }}` anywhere inside. */
  constant: boolean;
  render(message: Message): unknown;
}

/** `query` is for a URL that is put together earlier, whose other values may be whole pieces of it. `json` escapes
 * only text that is written as JSON. */
export type Escaping = "xml" | "html" | "files" | "url" | "query" | "json" | Inserter | ArgumentList;

/** For a list of a command's arguments. Each is escaped as by `json`, and `{{ [...list] }}` gives one for each item. */
export interface ArgumentList {
  /** Whether the argument after these is a key, which a list or an object must not become. */
  takesKey(before: readonly unknown[]): boolean;
}

/** A template, taken apart. There is a text before each hole, and one after the last. */
export interface SplitText {
  texts: readonly string[];
  /** `makesList`: the expression builds a list itself, as `[...data.ids]` does, so its author means one. */
  holes: readonly { code: string; makesList: boolean }[];
}

/** Called once for a template. What it returns gets one message's values, and gives the result or throws. */
export type Inserter = (template: SplitText) => (values: readonly unknown[]) => unknown;

/** How earlier nodes have made a field. */
export interface Made {
  /** Their code for it, and for the fields that it was made from. */
  code: string;
  /** The format, such as `JSON`, in which one has encoded it. */
  encoded?: string | undefined;
  /** It comes from a format whose values are all text. */
  isUntyped?: boolean | undefined;
}

/** By the last name of the field's path. */
export type Assigned = ReadonlyMap<string, Made>;

/** What is known of the place where a sink's body lands. */
export interface Landing {
  format: Format;
  terminal?: boolean | undefined;
  /** As in `Language.template`, for a value that is the whole document. Default: "the sink's body". */
  neededBy?: string | undefined;
  /** Its values are escaped as text in markup first. */
  escapeMarkup?: boolean | undefined;
  warn?: ((text: string) => void) | undefined;
  assigned?: Assigned | undefined;
}

/** Stands for a value in `Use.around`. */
export const HOLE = "\uffff";

/** What a later sink does with a value that a node assigns. */
export interface Use {
  /** As in `Language.template`. */
  neededBy?: string | undefined;
  /** It is the sink's whole URL. */
  isUrl?: boolean | undefined;
  /** It is a sink's body, or a part of one that is text. */
  isBody?: boolean | undefined;
  /** The content type that is declared for the body that it is, or is a part of. */
  contentType?: string | undefined;
  /** Set where it is only a part: that body's text, with `HOLE` where the value stands, if that is known. */
  around?: string | undefined;
  /** A value that outlasts the message, and that the text adds to if it reads it. */
  grows?: string | undefined;
  /** Where it cannot be followed to a sink: the media types that later nodes write or parse. */
  mayBecome?: readonly string[] | undefined;
  assigned?: Assigned | undefined;
}

export interface BodyTemplate {
  render(message: Message, contentType?: string): unknown;
}

export interface ScriptLimits {
  timeoutMs: number;
  memoryBytes: number;
}

export type Print = (level: "debug" | "info" | "warn" | "error", text: string, message: Message) => void;

export interface ScriptState {
  /** As plain values: a Map as an object, a Set as a list, a Date as text. */
  read(): Fields;
  /** Undefined removes what is at the path. */
  change(path: readonly Step[], value: unknown): void;
}

export interface Script {
  /** Null drops the message. */
  run(message: Message): Message | null;
  /** Present where it has a `state` that is not persisted, and so lives in its sandbox. */
  state: ScriptState | undefined;
  /** Frees its `state`. */
  close(): void;
}

/** Compiles one agent's code. Compile, await `ready`, then run; more may be compiled later in the same way. */
export interface Language {
  condition(when: unknown): Condition;
  /**
   * Any JSON value. `escaping` applies to values inserted into text. With `neededBy`, such as "the sink's url", a missing
   * value fails the message.
   */
  template(value: unknown, escaping?: Escaping, neededBy?: string, assigned?: Assigned): Template;
  /** The values of a text's `{{ }}`, in order. One that is missing fails the message, and `null` is a value. */
  values(text: string, neededBy: string): (message: Message) => unknown[];
  body(value: unknown, landing: Landing): BodyTemplate;
  /** A value that a node assigns. Text is treated as it would be in the sink that uses it. */
  assignment(value: unknown, use?: Use): Template;
  /** Reads a path such as `data.items[0].sku`; undefined where it is missing. */
  path(path: string): (message: Message) => unknown;
  /** `print` receives what the script passes to `console`. `state` is for a script whose state is persisted. */
  script(code: string, limits: ScriptLimits, print?: Print, state?: KeptValues): Script;
  /** What all of the flow's agents know as `shared`. */
  readonly shared: KeptValues;
  /** Declares that messages will be decoded from or encoded in this format. */
  useFormat(format: Format): void;
  /** A function that works once `ready` has loaded the library. If `make` throws, the agent does not start. */
  withLibrary<N extends keyof Libraries, A, R>(
    name: N,
    make: (library: Libraries[N]) => (argument: A) => R,
  ): (argument: A) => R;
  /** What everything compiled so far needs. */
  readonly features: ReadonlySet<Feature>;
  /** Loads those features. */
  ready(): Promise<void>;
  close(): void;
}

export interface LanguageOptions {
  /** The time that `Date` gives. Simulated in flow tests. */
  now(): number;
  /** Default: an empty one of its own. */
  shared?: KeptValues | undefined;
  /** Makes `crypto` give the same random values in every run. For flow tests only. */
  seed?: string | undefined;
  /** Logs a mistake that an expression makes, and that fails no message. */
  warn?: ((text: string) => void) | undefined;
}

/** What code can ask of the engine. */
export interface Services extends Pick<LanguageOptions, "warn"> {
  now(): number;
  shared?: KeptValues | undefined;
  /** Present where random values must be repeatable. Each seed is new. */
  nextSeed?: (() => string) | undefined;
  /** With `all`, always a list. */
  xpath(message: Message, query: unknown, namespaces: unknown, all: boolean): unknown;
}
