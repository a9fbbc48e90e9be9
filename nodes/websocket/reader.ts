/** The reading side of a session, over all its peers. A message's receipt is its peer. */
import {
  type ConnectorContext,
  FrameBudget,
  type FrameHolder,
  LastRead,
  type Link,
  type Message,
  type Reader,
  wantsInput,
} from "../../engine/kit/run.ts";
import type { WebSocketSettings } from "./settings.ts";

/** A stop reads no more than this, since each may have to be stored in a file of its own. */
const MAX_READ_AT_STOP = 20_000;
const MAX_LEFT_OVER = { messages: 2000, bytes: 32 * 1024 * 1024 };

export interface Sender {
  readonly name: string;
  settled(): void;
}

interface Input extends FrameHolder {
  flush(): void;
}

export class PeerReader implements Reader<Sender> {
  /** Those that are open, or still hold something. The one that was served longest ago comes first. */
  readonly inlets = new Set<Input>();
  readonly budget: FrameBudget;
  private state: "new" | "started" | "stopped" | "suspended" | "closing" = "new";
  private isPaused = false;
  private lastRead: LastRead | undefined;
  private readAtStop = 0;
  private lastServed: Input | undefined;
  private readonly late: Message[] = [];
  private lateBytes = 0;
  private discarded = 0;

  constructor(
    public settings: WebSocketSettings,
    public context: ConnectorContext,
    public link: Link<Sender>,
  ) {
    this.budget = new FrameBudget(settings.maxBytes);
  }

  get wanted(): boolean {
    return this.state === "started" || wantsInput(this.link);
  }

  /** What a new peer sent now would never be handled. */
  get isStopped(): boolean {
    return this.state === "closing" || this.lastRead !== undefined || (this.state === "stopped" && this.wanted);
  }

  get announces(): boolean {
    return this.state === "started" && this.link.wired("peer");
  }

  /** Input that nothing wants is read too, and discarded: that is the only way to see pongs and disconnects. */
  get listens(): boolean {
    return this.state !== "suspended" && (this.state === "started" || this.state === "closing" || !this.wanted);
  }

  get isReadingRest(): boolean {
    return this.lastRead !== undefined || this.state === "closing";
  }

  /** Whether a message that has been read may be handed over now. */
  takes(isForced: boolean, mustWait: boolean): boolean {
    if (this.state === "suspended") return false;
    if (this.state === "started" && !this.lastRead) return isForced || !(this.isPaused || mustWait);
    return isForced || this.state !== "new" || !this.wanted;
  }

  receive(message: Message, sender: Sender, inlet: Input): void {
    if (this.state === "closing") {
      this.lateBytes += message.size;
      if (this.late.length < MAX_LEFT_OVER.messages && this.lateBytes <= MAX_LEFT_OVER.bytes) this.late.push(message);
      else this.discarded++;
      return;
    }
    this.lastServed = inlet;
    if (this.lastRead) this.readAtStop++;
    this.link.receive(message, sender);
  }

  heard(bytes: number): void {
    if (this.readAtStop >= MAX_READ_AT_STOP) this.lastRead?.end();
    else this.lastRead?.heard(bytes);
  }

  start(): void {
    this.state = "started";
    this.updateFlowControl();
  }

  stop(): Promise<void> {
    // At once, because a forced stop does not wait for the rest.
    this.flush();
    const lastRead = new LastRead(() => {
      this.lastRead = undefined;
      if (this.state === "started") this.state = "stopped";
      this.updateFlowControl();
      this.flush();
    });
    this.lastRead = lastRead;
    this.readAtStop = 0;
    this.updateFlowControl();
    return lastRead.over;
  }

  rewired(): void {
    this.updateFlowControl();
  }

  pause(): void {
    this.isPaused = true;
    this.budget.setFlowing(false);
  }

  resume(): void {
    this.isPaused = false;
    this.budget.setFlowing(true);
    // The peer that filled the flow goes last, or a busy one would starve the others.
    if (this.lastServed && this.inlets.delete(this.lastServed)) this.inlets.add(this.lastServed);
    this.updateFlowControl();
  }

  settle(sender: Sender): void {
    sender.settled();
  }

  placeOf({ name }: Sender): string {
    return `from ${name}`;
  }

  leftOver(): readonly Message[] {
    if (this.discarded > 0) {
      this.context.log.warn(
        `Peers were still sending when reading stopped. At least ${this.discarded} messages from them were discarded.`,
      );
    }
    return this.late;
  }

  suspend(): void {
    this.state = "suspended";
    this.updateFlowControl();
  }

  adopt(settings: WebSocketSettings, context: ConnectorContext, link: Link<Sender>): void {
    Object.assign(this, { settings, context, link });
    this.state = "new";
    this.resume();
  }

  /** From now on, messages are only collected for `leftOver`. */
  close(): void {
    this.state = "closing";
    this.lastRead?.end();
    this.updateFlowControl();
  }

  private flush(): void {
    for (const inlet of [...this.inlets]) inlet.flush();
  }

  private updateFlowControl(): void {
    for (const inlet of [...this.inlets]) inlet.updateFlowControl();
  }
}
