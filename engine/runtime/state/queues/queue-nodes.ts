/** The nodes of a flow's inner queues, with what shows each to be the same node in another version. */
import { ownQueueName } from "../../../flow/graph/queue-name.ts";
import { type Flow, settingsOf } from "../../../flow/model.ts";
import { parseFilled } from "../../../flow/spec/schema-findings.ts";
import type { Catalog } from "../../../flow/spec/spec.ts";
import type { NodeName } from "../../../flow/values.ts";
import { fillVariables, type Values } from "../../../flow/variables/variables.ts";
import { Surroundings } from "../surroundings.ts";

export interface KnownNode extends NodeName {
  /** Its queue's name before variables are filled in. Null if it gives none. */
  written: string | null;
  /** Digests that no rename changes: of it with all that feeds it, of all that it feeds, and of its agent. */
  before: number;
  behind: number | null;
  place: number;
}

export interface QueueNode extends KnownNode {
  /** Undefined where it depends on a variable that this run lacks. */
  name: string | undefined;
  durable: boolean;
  runs: boolean;
}

export interface QueueVersion {
  /** The whole flow, with its subflows expanded. */
  flow: Flow;
  catalog: Catalog;
  variables: Values;
  /** The agents that this run leaves out. */
  unseen: readonly string[];
}

export function queueNodesOf({ flow, catalog, variables, unseen }: QueueVersion): QueueNode[] {
  return Object.entries(flow.agents).flatMap(([agent, version]) => {
    let around: Surroundings | undefined;
    return Object.entries(version.nodes).flatMap(([node, given]): QueueNode | [] => {
      const spec = catalog.get(given.type);
      if (spec?.kind !== "connection" || !spec.innerQueue) return [];
      const written = spec.innerQueue(settingsOf(given));
      const filled = fillVariables(spec.settings, settingsOf(given), variables);
      const parsed = filled.unset.length === 0 ? parseFilled(spec.settings, filled.settings) : undefined;
      const queue = parsed && "value" in parsed ? spec.innerQueue(parsed.value) : undefined;
      around ??= new Surroundings(version, catalog);
      return {
        agent,
        node,
        place: around.ofAgent,
        written: written.name ?? null,
        before: around.before(node),
        behind: around.behind(node),
        name: queue && (queue.name ?? ownQueueName(agent, node)),
        durable: (queue ?? written).durable,
        runs: !version.disabled && !given.disabled && !unseen.includes(agent),
      };
    });
  });
}
