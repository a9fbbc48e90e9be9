/** For a filter that outlasts its messages' deliveries: a place on disk for them, and a way to pass them on later. */

import type { Message } from "../language/message.ts";

export interface Kept {
  /** It may be replaced. `add` it again then, so that the disk follows. */
  message: Message;
  /** What `message` was made of. The engine notes the credentials in them, and then lets them go. */
  origins?: readonly Message[] | undefined;
  /** Set in one that was read from the disk, for `tableReviver`. The engine lacks that code, so that bundles stay small. */
  storedTable?: unknown;
  /** It must be passed on. One that is not owed only stands for a key that is watched. */
  readonly isOwed: boolean;
  /** The filter's own note of a time. It outlasts a live edit, and not a restart. */
  since?: number | undefined;
}

/** It belongs to the node's name, so it outlasts live edits and restarts, and it follows a rename. */
export interface Keep {
  /** What is kept and has not been sent, oldest first. */
  list(): Kept[];
  add(kept: Kept): void;
  delete(kept: Kept): void;
  /** Calls back once every change so far is on disk, or could not be written. With none pending, it does so at once. */
  whenSaved(done: (isSaved: boolean) => void): void;
  /** Starts a delivery at the node's main port. The message stays kept until that has settled. */
  send(kept: Kept): void;
}
