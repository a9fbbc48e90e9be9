import type { ConnectionStatus } from "../flow/live.ts";
import type { Catalog } from "../flow/spec.ts";
import type { Values } from "../flow/variables.ts";
import type { Clock } from "./clock.ts";
import type { Connector, Stdio } from "./connector.ts";
import type { LogTarget } from "./log.ts";
import type { LoadNodeType } from "./node-type.ts";
import type { Trace } from "./trace.ts";

export interface RunOptions {
  catalog: Catalog;
  load: LoadNodeType;
  /** What relative paths are relative to. */
  dir: string;
  /** The values of `${NAME}`. */
  variables: Values;
  log: LogTarget;
  /** Where connections keep their places. Default: `.swarmwire-state` in `dir`. */
  stateDir?: string;
  replica?: string;
  stdio?: Stdio;
  /** A stop gives up on the drain once nothing has been delivered for this long. Default: 10 s. */
  drainMs?: number;
  /** Turns tracing on. Called for each traced delivery once it has settled. */
  onTrace?(trace: Trace): void;
  /** Asked as each delivery starts. Default: trace them all. */
  shouldTrace?(): boolean;
  onStatus?(agent: string, node: string, status: ConnectionStatus): void;
  /** For tests and dry runs: every connection gets this connector, and no variable is read. */
  simulation?: { clock: Clock; connector: Connector };
}
