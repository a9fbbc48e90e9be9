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

  /**
   * Opens the queues that a rename has joined with this one, and gives all, oldest first. One in memory does not get
   * what is on disk.
   */
  async partsOf(queue: NamedQueue, log: Log): Promise<NamedQueue[]> {
    const parts: NamedQueue[] = [];
    for (const key of this.services.queueParts(queue.key)) {
      let part = this.opened.get(key)?.queue;
      if (!part && queue.isDurable) {
        part = new NamedQueue(key, queue.name, await DiskStorage.open(key, this.services));
        this.opened.set(key, { queue: part, log });
      }
      if (part && (queue.isDurable || !part.isDurable)) parts.push(part);
    }
    return parts;
  }

  /** One that has been opened. */
  withKey(key: string): NamedQueue {
    return this.opened.get(key)?.queue.current as NamedQueue;
  }

  end(): void {
    for (const { queue, log } of this.opened.values()) {
      if (queue.current !== queue) continue;
      const [left, dropped] = [queue.messagesIn("disk"), queue.messagesIn("memory")];
      const amount = (count: number): string =>
        `${counted(count, "message")} in the queue ${JSON.stringify(queue.name)}`;
      if (left > 0) log.info(`Left ${amount(left)}, for the next run.`);
      if (dropped > 0) log.warn(`Dropped ${amount(dropped)}. To keep them, turn "durable" on.`);
    }
  }

  /** One that began in memory takes another key when the file, once it is opened, has a queue of its name. */
  private inMemory(name: string, durable: boolean): NamedQueue | undefined {
    const all = durable ? [...this.opened.values()] : [];
    return all.find(({ queue }) => queue.name === name && !queue.isDurable && queue.current === queue)?.queue;
  }
}
