/** The queues of one run of a flow. They outlive its agents and its live edits. */

import { counted, FlowError, type FlowServices, type Log } from "../../engine/kit/run.ts";
import { DiskStorage, depthsIn } from "./disk-storage.ts";
import { Loops } from "./loops.ts";
import { MemoryStorage } from "./memory-storage.ts";
import { NamedQueue } from "./named-queue.ts";

export class Queues {
  readonly loops: Loops;
  private readonly opened = new Map<string, { queue: NamedQueue; log: Log }>();
  private hasLookedForStrays = false;

  constructor(private readonly services: FlowServices) {
    this.loops = new Loops(services);
  }

  /** A queue is on disk if any of its nodes says so. The engine opens one at a time. Throws a `FlowError`. */
  async open(name: string, durable: boolean, log: Log): Promise<NamedQueue> {
    const known = this.opened.get(name)?.queue;
    if (known && (known.isDurable || !durable)) return known;
    const disk = durable ? await DiskStorage.open(name, this.services) : undefined;
    const queue = known ?? new NamedQueue(name, disk ?? new MemoryStorage());
    if (known && known.line.depth.messages > 0)
      throw FlowError.of(
        `The queue ${JSON.stringify(name)} has ${counted(known.line.depth.messages, "message")} in memory, so it cannot move to the disk now.`,
        "Let it run empty, and then make it durable.",
      );
    if (disk) known?.moveTo(disk);
    disk?.database.watch(() => queue.showBlocked());
    this.opened.set(name, { queue, log });
    return queue;
  }

  /** Once all are open: says what an earlier run left in a queue that has since been renamed or removed. */
  warnOfStrays({ line: { storage } }: NamedQueue, log: Log): void {
    if (this.hasLookedForStrays || !(storage instanceof DiskStorage)) return;
    this.hasLookedForStrays = true;
    const isOpen = (name: string): boolean => this.opened.get(name)?.queue.isDurable ?? false;
    for (const [name, messages] of depthsIn(storage.database, isOpen)) {
      if (messages > 0)
        log.warn(
          `The state file has ${counted(messages, "message")} in the queue ${JSON.stringify(name)}, which this run does not use. To get them, give a durable queue that name.`,
        );
    }
  }

  end(): void {
    for (const [name, { queue, log }] of this.opened) {
      const { messages } = queue.line.depth;
      const amount = `${counted(messages, "message")} in the queue ${JSON.stringify(name)}`;
      if (messages > 0 && queue.isDurable) log.info(`Left ${amount}, for the next run.`);
      else if (messages > 0) log.warn(`Dropped ${amount}. To keep them, turn "durable" on.`);
    }
  }
}
