/** One node's reader and writer on its queue. */

import {
  type ConnectorContext,
  type FlowServices,
  fromRecord,
  type Link,
  Message,
  milliseconds,
  type Outgoing,
  type Reader,
  type Reviving,
  type Session,
  type SinkSettingsOf,
  systemClock,
  toRecord,
  type Writer,
} from "../../engine/kit/run.ts";
import { inFormat, messageToStore } from "./content.ts";
import { FromQueue, type Lap, type Loops, type Round, runawayError } from "./loops.ts";
import type { Member, NamedQueue } from "./named-queue.ts";
import type { Queues } from "./queues.ts";
import type { Settings, spec } from "./spec.ts";
import type { Entry } from "./storage.ts";
import { Unsettled } from "./unsettled.ts";

export type SinkSettings = SinkSettingsOf<typeof spec>;

/**
 * What the flow cannot begin on is better off on disk, where a stop need not wait for it. So a reader hands over this
 * many and waits for progress, and then twice as many each time for as long as the flow keeps up.
 */
const STRIDE = 4;
const LONGEST_STRIDE = 2048;
/** The engine limits what is in flight by the size of its content, which headers, vars and values do not count in. */
const MAX_UNSETTLED_BYTES = 32 * 1024 ** 2;
/** How many of the messages that wait a watcher shows. */
const FIRST_SHOWN = 20;
const NO_LOOP: Round = {};
const DAMAGED =
  "This message was damaged in the state file, and is not as it was written. What is left of it is here. Check the disk.";

export class QueueSession implements Session<SinkSettings, Entry>, Reader<Entry>, Writer<SinkSettings>, Member {
  readonly reader = this;
  readonly writer = this;
  readonly redelivers = true;
  readonly maxBytes: number | undefined;
  isReading = false;
  isStopping = false;
  private readonly loops: Loops;
  private readonly revive: Reviving;
  private isWatching = false;
  private isPaused = false;
  private hasSent = false;
  private readonly unsettled = new Unsettled();
  private stride = STRIDE;
  private strideLeft = STRIDE;

  constructor(
    private readonly opened: NamedQueue,
    private readonly queues: Queues,
    private readonly settings: Settings,
    private readonly context: ConnectorContext & { services: FlowServices },
    private readonly link: Link<Entry>,
  ) {
    this.loops = queues.loops;
    this.revive = {
      envelope: (xml, lap, record) => new FromQueue(this.queue.key, record, xml, lap as Lap | undefined),
      table: queues.reviveTable,
    };
    this.maxBytes = settings.maxBytes;
    this.queue.join(this);
  }

  private get queue(): NamedQueue {
    return this.opened.current;
  }

  /** Lets the engine see that a batch behind it would wait in vain for more. */
  get window(): number | undefined {
    const { hasWaitingSenders, line } = this.queue;
    const isStuck = hasWaitingSenders && line.depth.messages - line.depth.delayed <= line.taken;
    return this.unsettled.size > 0 && (isStuck || this.unsettled.bytes >= MAX_UNSETTLED_BYTES) ? 0 : undefined;
  }

  start(): void {
    if (this.context.watching) {
      this.isWatching = true;
      this.show(this.queue.line.first().slice(0, FIRST_SHOWN));
      return;
    }
    this.isReading = true;
    this.queue.membersChanged();
  }

  stop(): void {
    this.isReading = this.isWatching = false;
    this.queue.membersChanged();
  }

  pause(): void {
    this.isPaused = true;
  }

  /** The review that follows hands over more. */
  resume(): void {
    this.isPaused = false;
  }

  settle(entry: Entry): void {
    this.unsettled.delete(entry);
    this.queue.line.remove(entry);
  }

  send(outgoing: Outgoing<SinkSettings>): void {
    const { queue, loops } = this;
    const { delay = 0 } = outgoing.settings;
    const ms = Number.isNaN(Number(delay)) ? milliseconds(`${delay}`) : Number(delay);
    const { message, origins } = outgoing;
    const origin = loops.originOf(origins, queue.key);
    const round = origin && ms === 0 ? loops.next(origin, origins.length === 1) : NO_LOOP;
    if (!round || round.start) {
      this.endLoop(round, outgoing);
      return;
    }
    const record = toRecord(messageToStore(outgoing), [message, ...origins], round.lap);
    const due = ms > 0 ? Math.min(Math.ceil(systemClock.now() + ms), Number.MAX_SAFE_INTEGER) : undefined;
    const offer = { member: this, record, due, addition: outgoing };
    if (!this.hasSent) {
      this.hasSent = true;
      queue.showBlocked();
    }
    if (origin) queue.offerFromLoop(offer);
    else queue.offer(offer);
    if (queue.hasWaitingSenders) this.link.windowChanged();
  }

  review(isStopping: boolean): void {
    if (isStopping && !this.isStopping) {
      this.isStopping = true;
      this.queue.membersChanged();
    } else if (this.isReading) {
      if (this.strideLeft <= 0) this.stride = Math.min(2 * this.stride, LONGEST_STRIDE);
      this.strideLeft = this.stride;
      this.queue.pump();
    }
  }

  async close(): Promise<void> {
    this.isReading = this.isWatching = false;
    this.queue.leave(this, this.unsettled.all());
  }

  wantsMore(): boolean {
    if (!this.isReading || this.isPaused || this.unsettled.bytes >= MAX_UNSETTLED_BYTES) return false;
    const { services, agent, node } = this.context;
    // A message that could only wait would still be sent at a stop.
    if (this.unsettled.size > 0 && services.isFullBehind(agent, node)) return false;
    if (this.unsettled.size < STRIDE) return true;
    if (this.strideLeft <= 0) return false;
    if (this.strideLeft % STRIDE !== 0 || !services.isBackedUp(agent, node)) return true;
    this.stride = STRIDE / 2;
    this.strideLeft = 0;
    return false;
  }

  give(entry: Entry): void {
    if (this.unsettled.size >= STRIDE) this.strideLeft--;
    this.unsettled.add(entry);
    if (entry.isDamaged) this.link.reject(new Error(DAMAGED), Message.received(entry.record, "raw"), entry);
    else this.hand(this.messageOf(entry), entry);
  }

  show(entries: readonly Entry[]): void {
    if (this.isWatching) for (const entry of entries) if (!entry.isDamaged) this.link.receive(this.messageOf(entry));
  }

  /** A node that only reads is not held up by a full queue. */
  blocked(reason: string | undefined): void {
    if (this.hasSent || !this.queue.hasWaitingSenders || reason === undefined) this.link.blocked(reason);
  }

  lost(error: unknown): void {
    this.isReading = false;
    this.link.lost(error);
  }

  private hand(message: Message, entry: Entry): void {
    const origin = message.envelope as FromQueue;
    if (origin.lap?.[2]) this.link.overflow(runawayError(true), message, entry);
    else if (this.loops.isDropped(origin)) {
      this.settle(entry);
      // No delivery ends, so nothing else would bring the review that hands over more.
      this.link.windowChanged();
    } else this.link.receive(message, entry);
  }

  /** The start of a loop that was stopped goes back to its queue, and fails from there: a retry then does all of its work. */
  private endLoop(round: Round, outgoing: Outgoing<SinkSettings>): void {
    if (!round?.start) {
      outgoing.confirm();
      return;
    }
    const record = toRecord(fromRecord(round.start.record, this.revive), [], round.lap);
    this.queues.withKey(round.start.queue).offerFromLoop({ member: this, record, due: undefined, addition: outgoing });
  }

  private messageOf({ record }: Entry): Message {
    return inFormat(fromRecord(record, this.revive), this.settings.format);
  }
}
