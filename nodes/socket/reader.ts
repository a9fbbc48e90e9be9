import { FrameBudget, finishesWithin, LastRead, type Link, type Reader, wantsInput } from "../../engine/kit/run.ts";
import type { Endpoint } from "./endpoint.ts";
import type { Peer } from "./peer.ts";

/** How long a stop waits for peers to take the last bytes and hang up. */
const CLOSE_TIMEOUT_MS = 1000;
/** A stop reads no further once this many messages wait, since each may have to be stored in a file of its own. */
const MAX_UNSETTLED_AT_STOP = 20_000;

/** The reading side of a session, over all its peers. A message's receipt is its peer. */
export class SocketReader implements Reader<Peer> {
  readonly peers = new Set<Peer>();
  started = false;
  readonly budget: FrameBudget;
  /** Bytes that came too late to become messages. */
  discarded = 0;
  private paused = false;
  private lastRead: LastRead | undefined;

  constructor(
    readonly link: Link<Peer>,
    private readonly endpoint: Endpoint,
  ) {
    this.budget = new FrameBudget(endpoint.settings.maxBytes);
  }

  get wanted(): boolean {
    return this.started || wantsInput(this.link);
  }

  /** Input that nothing wants is read too, and discarded: that is the only way to notice a disconnect. */
  get flowing(): boolean {
    return this.started ? !this.paused || this.lastRead !== undefined : !this.wanted;
  }

  /** Whether a peer must wait for memory. The last read has a limit of its own. */
  holdsBack(peer: Peer): boolean {
    return this.lastRead === undefined && this.budget.mustWait(peer);
  }

  /** A peer has connected, or has sent this much. */
  heard(bytes: number): void {
    if (!this.lastRead) return;
    let unsettled = 0;
    for (const peer of this.peers) unsettled += peer.unsettled;
    if (unsettled >= MAX_UNSETTLED_AT_STOP) this.lastRead.end();
    else this.lastRead.heard(bytes);
  }

  start(): void {
    this.started = true;
    this.updateFlowControl();
  }

  stop(): Promise<void> {
    // At once, because a forced stop does not wait for the rest.
    for (const peer of this.peers) peer.takeBuffered();
    const lastRead = new LastRead(() => {
      this.lastRead = undefined;
      for (const peer of this.peers) peer.handOverRest();
      this.started = false;
      this.updateFlowControl();
    });
    this.lastRead = lastRead;
    this.updateFlowControl();
    return lastRead.over;
  }

  rewired(): void {
    this.updateFlowControl();
  }

  pause(): void {
    this.paused = true;
    this.updateFlowControl();
  }

  resume(): void {
    this.paused = false;
    this.updateFlowControl();
  }

  settle(peer: Peer): void {
    peer.settled();
  }

  placeOf(peer: Peer): string {
    return `from ${peer.name}`;
  }

  async close(): Promise<void> {
    const peers = [...this.peers];
    for (const peer of peers) peer.closeForGood();
    this.lastRead?.end();
    await finishesWithin(CLOSE_TIMEOUT_MS, Promise.all(peers.map((peer) => peer.closed)));
    for (const peer of peers) peer.destroy();
    if (this.discarded === 0 || !wantsInput(this.link)) return;
    this.endpoint.context.log.warn(
      `Peers were still sending when reading stopped. At least ${this.discarded} bytes from them were discarded.`,
    );
  }

  private updateFlowControl(): void {
    this.budget.setFlowing(this.flowing);
    for (const peer of this.peers) peer.updateFlowControl();
  }
}
