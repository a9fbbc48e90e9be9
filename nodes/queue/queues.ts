/** The queues of one run of a flow. They outlive its agents and its live edits. */

import { counted, FlowError, type FlowServices, type Log, tableReviver } from "../../engine/kit/run.ts";
import { DiskStorage } from "./disk-storage.ts";
import { Loops } from "./loops.ts";
import { MemoryStorage } from "./memory-storage.ts";
import { NamedQueue } from "./named-queue.ts";

export class Queues {
  readonly loops: Loops;
  readonly reviveTable = tableReviver();
  /** By key. */
  private readonly opened = new Map<string, { queue: NamedQueue; log: Log }>();

  constructor(private readonly services: FlowServices) {
    this.loops = new Loops(services);
  }

  /** A queue is on disk if any of its nodes says so. The engine opens one at a time. Throws a `FlowError`. */
  async open(key: string, name: string, durable: boolean, log: Log): Promise<NamedQueue> {
    const known = this.opened.get(key)?.queue ?? this.inMemory(name, durable);
    if (known && (known.isDurable || !durable)) return known;
    const disk = durable ? await DiskStorage.open(key, this.services) : undefined;
    const queue = known?.key === key ? known : new NamedQueue(key, name, disk ?? new MemoryStorage());
    if (known && known.line.depth.messages > 0)
      throw FlowError.of(
        `The queue ${JSON.stringify(name)} has ${counted(known.line.depth.messages, "message")} in memory, so it cannot move to the disk now.`,
        "Let it run empty, and then make it durable.",
      );
    if (disk && queue === known) known.moveTo(disk);
    disk?.database.watch(() => queue.showBlocked());
    this.opened.set(key, { queue, log });
    return queue;
  }

  /** One that has been opened. */
  withKey(key: string): NamedQueue {
    return this.opened.get(key)?.queue as NamedQueue;
  }

  end(): void {
    for (const { queue, log } of this.opened.values()) {
      const { messages } = queue.line.depth;
      const amount = `${counted(messages, "message")} in the queue ${JSON.stringify(queue.name)}`;
      if (messages > 0 && queue.isDurable) log.info(`Left ${amount}, for the next run.`);
      else if (messages > 0) log.warn(`Dropped ${amount}. To keep them, turn "durable" on.`);
    }
  }

  /** One that began in memory takes another key when the file, once it is opened, has a queue of its name. */
  private inMemory(name: string, durable: boolean): NamedQueue | undefined {
    const all = durable ? [...this.opened.values()] : [];
    return all.find(({ queue }) => queue.name === name && !queue.isDurable)?.queue;
  }
}
