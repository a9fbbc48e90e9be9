import type { ConnectionError, Link, Log, Reader } from "../../engine/kit/run.ts";
import type { Client } from "./client.ts";
import type { LostTypes } from "./lost-types.ts";
import type { RedisSettings } from "./settings.ts";

/** A reader's view of its session. A receipt is an entry's id. */
export interface SourceSession {
  settings: RedisSettings;
  log: Log;
  lostTypes: LostTypes;
  link: Link<string>;
  /** Shared with the sinks, so nothing may block it. */
  commands: Client;
  /** Opens one more client, which is closed with the session. */
  open(): Promise<Client>;
  lost(error: ConnectionError): void;
  /** It is lost or closed, so nothing more can be handed over. */
  readonly isOver: boolean;
}

export interface Source extends Reader<string> {
  /** What must be in place before the connection shows as ready, or messages sent from then on would be missed. */
  prepare(): Promise<void>;
  /** The last moment to hand over what it has read. */
  beforeLost?(): void;
  /** `isBroken`: the server cannot be told anything. */
  close(isBroken: boolean): void | Promise<void>;
}
