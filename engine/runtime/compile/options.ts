import type { Clock } from "../../base/clock.ts";
import type { LogTarget } from "../../base/log.ts";
import type { Connector, Stdio } from "../../contracts/connector.ts";
import type { FlowServices } from "../../contracts/inner-queue.ts";
import type { LoadNodeType } from "../../contracts/node-type.ts";
import type { Catalog } from "../../flow/spec/spec.ts";
import type { ConnectionStatus } from "../../flow/stats.ts";
import type { Values } from "../../flow/variables/variables.ts";
import type { Trace } from "../delivery/trace.ts";
import type { StateLocation } from "../state/state-folder.ts";

export interface RunOptions extends StateLocation {
  catalog: Catalog;
  load: LoadNodeType;
  /** The values of `${NAME}`. */
  variables: Values;
  log: LogTarget;
  /** The user has agreed to the programs that the flow starts. Without it, a flow that has one is refused. */
  allowCommands?: boolean | undefined;
  replica?: string;
  /** For a bundle: the name of the flow that it was exported from, which its keys in a store go by. */
  exportedFrom?: string | undefined;
  /** The most that the failed messages may take on the disk. Default: 1 GiB. */
  failedLimitBytes?: number;
  stdio?: Stdio;
  /** A stop gives up on the drain once nothing has been delivered for this long. Default: 10 s. */
  drainMs?: number;
  /** For the editor: sources with no wire are watched, and messages can be sent by hand. */
  attended?: boolean;
  /** Turns tracing on. Called for each traced delivery once it has settled. */
  onTrace?(trace: Trace): void;
  /** Asked as each delivery starts. Default: trace them all. */
  shouldTrace?(): boolean;
  onStatus?(agent: string, node: string, status: ConnectionStatus): void;
  /** Set by a running agent, for its connectors. */
  services?: FlowServices | undefined;
  /** For tests and dry runs: every connection gets this connector, and no variable is read. */
  simulation?: { clock: Clock; connector: Connector };
}
