import { type Connector, defineConnection, FlowError, type FlowServices, ownQueueName } from "../../engine/kit/run.ts";
import type { NamedQueue } from "./named-queue.ts";
import { Queues } from "./queues.ts";
import { QueueSession, type SinkSettings } from "./session.ts";
import { spec } from "./spec.ts";
import type { Entry } from "./storage.ts";

export const node = defineConnection(spec, (settings, context): Connector<SinkSettings, Entry> => {
  const { agent, node: nodeName, log } = context;
  const name = settings.name ?? ownQueueName(agent, nodeName);
  // Only "Test connection" has none, and it calls nothing but `probe`.
  const services = context.services as FlowServices;
  const key = context.services?.queueKey(name) ?? name;
  const queuesOfRun = (): Queues => services.shared(spec.type, () => new Queues(services));
  let queue: NamedQueue;
  let parts: NamedQueue[] = [];
  let session: QueueSession | undefined;
  return {
    queue: {
      key,
      async open() {
        queue = await queuesOfRun()
          .open(key, name, settings.durable, log)
          .catch((error: unknown) => {
            throw error instanceof FlowError
              ? new FlowError(error.problems.map((problem) => ({ ...problem, agent, node: nodeName })))
              : error;
          });
        parts = await queuesOfRun().partsOf(queue, log);
      },
      commit: () => queue.unite(parts),
      depth: () => ({ ...queue.current.line.depth }),
      isDry: () => queue.current.line.isDry && !queue.current.hasWaitingSenders,
      review: (isStopping) => session?.review(isStopping),
    },
    async connect(link) {
      queue.name = name;
      session = new QueueSession(queue, queuesOfRun(), settings, { ...context, services }, link);
      return session;
    },
    settleLate: (entry) => queue.current.line.removeReturned(entry),
    probe: async () => "This queue is inside the flow, so there is no server to reach.",
  };
});
