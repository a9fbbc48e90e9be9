/** What a flow remembers between messages, as the editor and the library see it. */
import type { Step } from "../language/path.ts";
import type { Settings } from "./model.ts";

/** Inside a subflow, `node` is a name such as `hot/count`. */
export interface NodeName {
  agent: string;
  node: string;
}

export type ValuesOwner = "shared" | NodeName;

export interface Rename {
  from: NodeName;
  to: NodeName;
}

export interface NodeValues extends NodeName {
  persists: boolean;
  /** A script's. */
  state?: Settings;
  /** How many keys a dedupe remembers, and up to 200 of them, newest first. */
  keys?: number;
  newest?: string[];
  /** It is stored, but no node of this name persists any more. */
  isOrphan?: true;
}

export interface FlowValues {
  shared: { values: Settings; persists: boolean };
  nodes: NodeValues[];
}

/** Changes resolve once they are on disk, and throw an `Error` that says what is wrong. */
export interface ValueAccess {
  /** The objects themselves, which the next message may change: copy what must last, and change nothing. */
  list(): FlowValues;
  /** Undefined removes the value, or makes a dedupe forget the key. An empty path replaces everything. */
  set(owner: ValuesOwner, path: readonly Step[], value: unknown): Promise<void>;
  /** Default: all owners. `shared` goes back to its initial values. */
  clear(owner?: ValuesOwner): Promise<void>;
}
