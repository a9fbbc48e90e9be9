/** What a filter can remember between messages. The engine stores it where the node's spec says that it `persists`. */
import type { KeptValues } from "../language/kept/values.ts";
import type { ScriptState } from "../language/types.ts";

/** Entries by key, in the order in which they were last set. */
export interface Keys<T> {
  get(key: string): T | undefined;
  /** In memory only. Beyond `limit` keys the oldest are forgotten, also on disk. Gives the newest of those. */
  set(key: string, entry: T, limit: number): T | undefined;
  /** What `get` gives after a restart, for a key that is set. It is on disk before the message is acknowledged. */
  save(key: string, entry: T): void;
}

/** What persists belongs to the node's name, and so outlasts a change of its settings. */
export interface NodeMemory {
  /** Undefined where the node does not persist. */
  state(): KeptValues | undefined;
  /** For a `state` that the node holds itself, so that people and tests can see and change it. */
  show(state: () => ScriptState | undefined): void;
  /** `toSaved` gives what to save of an entry that was set before an edit turned `persist` on. */
  keys<T>(toSaved: (entry: T) => T): Keys<T>;
}
