/** How many messages wait in each of a flow's queues. */
import { existsSync } from "node:fs";
import { type Flow, own } from "../../engine/flow/model.ts";
import { expandFlow } from "../../engine/flow/reuse/expand.ts";
import type { Rename } from "../../engine/flow/values.ts";
import type { Values } from "../../engine/flow/variables/variables.ts";
import type { RunningFlow } from "../../engine/runtime/lifecycle/flow.ts";
import { StateDatabase } from "../../engine/runtime/state/database.ts";
import { Locks } from "../../engine/runtime/state/locks.ts";
import { follow, wholeQueues } from "../../engine/runtime/state/queues/follow.ts";
import { LeftNote } from "../../engine/runtime/state/queues/left-note.ts";
import { queueNodesOf } from "../../engine/runtime/state/queues/queue-nodes.ts";
import { messagesIn, messagesOf, QUEUES_TABLE, readQueues } from "../../engine/runtime/state/queues/stored-queues.ts";
import type { StateLocation } from "../../engine/runtime/state/state-folder.ts";
import { catalog } from "../../nodes/catalog.ts";
import type { QueueSummary } from "../api/values.ts";

export function liveDepths(flow: Flow, variables: Values, running: RunningFlow): QueueSummary[] {
  const nodes = queueNodesOf({ flow, catalog, variables, unseen: [] });
  const stats = nodes.length > 0 ? running.stats() : {};
  return [...new Set(nodes.flatMap(({ name }) => name ?? []))].flatMap((name) => {
    const members = nodes.filter((one) => one.name === name);
    const [depth] = members.flatMap(({ agent, node }) => {
      const found = own(stats, agent);
      return (found?.state !== "stopped" && own(found?.nodes, node)?.depth) || [];
    });
    const names = members.map(({ agent, node }) => ({ agent, node }));
    return depth ? { name, messages: depth.messages, durable: members.some((one) => one.durable), nodes: names } : [];
  });
}

/** As the next run would find them, and with those that no node has. Throws a `FlowError` if another process runs it. */
export async function storedDepths(
  flow: Flow,
  variables: Values,
  location: StateLocation,
  renames: readonly Rename[],
): Promise<QueueSummary[]> {
  const file = new StateDatabase(location, new Locks(location.dir));
  if (!existsSync(file.path)) return [];
  const nodes = queueNodesOf({ flow: expandFlow(flow, catalog), catalog, variables, unseen: [] });
  // A flow that has nothing to do with queues must not be locked for this.
  if (nodes.length === 0 && (await new LeftNote(file.path).read()).length === 0) return [];
  const durable = new Set(nodes.flatMap((one) => (one.durable ? [one.name] : [])));
  try {
    const database = await file.open(QUEUES_TABLE);
    const queues = follow(readQueues(database), nodes, renames, {
      hasMessages: ({ key }) => messagesIn(database, key) > 0,
      newKey: (_name, taken) => `new${taken.size}`,
    });
    return wholeQueues(queues).flatMap((queue) => {
      const messages = messagesOf(database, queues, queue.key);
      // A queue in memory does not get what is on disk under its name.
      const isInMemory = !durable.has(queue.name) && nodes.some(({ name }) => name === queue.name);
      const names = isInMemory ? [] : queue.nodes.map(({ agent, node }) => ({ agent, node }));
      return messages > 0 || names.length > 0 ? { name: queue.name, messages, durable: true, nodes: names } : [];
    });
  } finally {
    await file.close();
  }
}
