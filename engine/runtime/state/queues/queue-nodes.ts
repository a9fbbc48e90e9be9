/** The nodes of a flow's inner queues, with what shows each to be the same node in another version. */
import { checksum } from "../../../base/checksum.ts";
import { ownQueueName } from "../../../flow/graph/queue-name.ts";
import { type Agent, type Flow, type FlowNode, own, parsePortRef, settingsOf } from "../../../flow/model.ts";
import { parseFilled } from "../../../flow/spec/schema-findings.ts";
import { connectionNamesOf } from "../../../flow/spec/settings.ts";
import type { Catalog } from "../../../flow/spec/spec.ts";
import type { NodeName } from "../../../flow/values.ts";
import { fillVariables, type Values } from "../../../flow/variables/variables.ts";
import { stringifyJson } from "../../../language/json.ts";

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

function textOf(node: FlowNode): string {
  const settings = Object.entries(settingsOf(node)).filter(([key]) => key !== "connection");
  return stringifyJson([node.type, settings.sort(([a], [b]) => (a < b ? -1 : 1))]);
}

function digestOf(nodes: readonly FlowNode[]): number {
  return checksum(Buffer.from(nodes.map(textOf).sort().join()));
}

/** The nodes that `start` leads to, step by step. */
function reached({ nodes }: Agent, start: readonly string[], next: (name: string) => string[]): FlowNode[] {
  const names = new Set(start);
  for (const name of names) for (const other of next(name)) names.add(other);
  return [...names].flatMap((name) => own(nodes, name) ?? []);
}

function surroundingsOf(agent: Agent, queue: string): Pick<KnownNode, "before" | "behind"> {
  const all = Object.entries(agent.nodes);
  const inputsOf = (name: string): string[] =>
    own(agent.nodes, name)?.from?.map((port) => parsePortRef(port).node) ?? [];
  const readers = new Map<string, string[]>();
  for (const [name] of all)
    for (const input of inputsOf(name)) readers.set(input, [...(readers.get(input) ?? []), name]);
  const senders = all.flatMap(([name, node]) => (connectionNamesOf(node).includes(queue) ? name : []));
  const steps = reached(agent, readers.get(queue) ?? [], (name) => readers.get(name) ?? []);
  const ends = steps.flatMap(connectionNamesOf).flatMap((name) => own(agent.nodes, name) ?? []);
  return {
    before: digestOf(reached(agent, [queue, ...senders], inputsOf)),
    behind: steps.length > 0 ? digestOf([...steps, ...ends]) : null,
  };
}

export function queueNodesOf({ flow, catalog, variables, unseen }: QueueVersion): QueueNode[] {
  return Object.entries(flow.agents).flatMap(([agent, version]) => {
    let place: number | undefined;
    return Object.entries(version.nodes).flatMap(([node, given]): QueueNode | [] => {
      const spec = catalog.get(given.type);
      if (spec?.kind !== "connection" || !spec.innerQueue) return [];
      const written = spec.innerQueue(settingsOf(given));
      const filled = fillVariables(spec.settings, settingsOf(given), variables);
      const parsed = filled.unset.length === 0 ? parseFilled(spec.settings, filled.settings) : undefined;
      const queue = parsed && "value" in parsed ? spec.innerQueue(parsed.value) : undefined;
      place ??= digestOf(Object.values(version.nodes));
      return {
        agent,
        node,
        place,
        written: written.name ?? null,
        ...surroundingsOf(version, node),
        name: queue && (queue.name ?? ownQueueName(agent, node)),
        durable: (queue ?? written).durable,
        runs: !version.disabled && !given.disabled && !unseen.includes(agent),
      };
    });
  });
}
