/**
 * One limit on the memory that the unfinished frames of all peers take.
 *
 * Pausing every peer at the limit would leave none able to finish. So a few at a time get a turn, in which they read on
 * to the end of their frame, and one that stalls in its turn while others wait is dropped.
 */
import { Deadline } from "./deadline.ts";

const KIB = 1024;
const MIB = 1024 * KIB;

export interface FrameLimits {
  /** While the frames of all peers take less, nobody waits. */
  sharedBytes: number;
  /** What those with a turn may take on top of that. There is always at least one turn. */
  turnBytes: number;
  /** A peer that holds less never waits. One with a turn must send this much in each `stallMs`. */
  smallBytes: number;
  stallMs: number;
}

export const FRAME_LIMITS: FrameLimits = {
  sharedBytes: 32 * MIB,
  turnBytes: 48 * MIB,
  smallBytes: 64 * KIB,
  stallMs: 10_000,
};

export interface FrameHolder {
  updateFlowControl(): void;
  stalled(error: Error): void;
}

interface Turn {
  stall: Deadline;
  /** Bytes since the deadline was last put off. */
  received: number;
}

export class FrameBudget {
  private readonly held = new Map<FrameHolder, number>();
  private total = 0;
  private readonly waiting = new Set<FrameHolder>();
  private readonly turns = new Map<FrameHolder, Turn>();
  private readonly maxTurns: number;
  private newestIsNext = false;
  private flowing = true;

  constructor(
    maxBytes: number,
    private readonly limits = FRAME_LIMITS,
  ) {
    this.maxTurns = Math.max(1, Math.floor(limits.turnBytes / maxBytes));
  }

  mustWait(holder: FrameHolder): boolean {
    return this.waiting.has(holder);
  }

  /** Records the memory that a peer holds now, after it has received so many bytes. */
  update(holder: FrameHolder, allocated: number, received = 0): void {
    this.total += allocated - (this.held.get(holder) ?? 0);
    if (allocated > 0) this.held.set(holder, allocated);
    else this.held.delete(holder);
    const turn = this.turns.get(holder);
    const changed: FrameHolder[] = [];
    if (allocated < this.limits.smallBytes) {
      turn?.stall.stop();
      this.turns.delete(holder);
      if (this.waiting.delete(holder)) changed.push(holder);
    } else if (turn) this.progress(turn, received);
    else if (this.isFull) {
      this.waiting.add(holder);
      changed.push(holder);
    }
    if (this.waiting.size > 0 || changed.length > 0) this.admit(changed);
  }

  /** A peer that is not being read cannot be blamed for stalling. */
  setFlowing(flowing: boolean): void {
    this.flowing = flowing;
    this.watchTurns();
  }

  private get isFull(): boolean {
    return this.total >= this.limits.sharedBytes;
  }

  private progress(turn: Turn, received: number): void {
    turn.received += received;
    if (turn.received < this.limits.smallBytes) return;
    turn.received = 0;
    turn.stall.postpone();
  }

  private admit(changed: FrameHolder[]): void {
    if (!this.isFull) {
      changed.push(...this.waiting);
      this.waiting.clear();
    }
    while (this.waiting.size > 0 && this.turns.size < this.maxTurns) {
      // The oldest, so that each gets a turn, and the newest, so that a crowd of stalled peers does not hold it up.
      const holder = [...this.waiting].at(this.newestIsNext ? -1 : 0) as FrameHolder;
      this.newestIsNext = !this.newestIsNext;
      this.waiting.delete(holder);
      const stall = new Deadline(this.limits.stallMs, () => holder.stalled(this.stallError()));
      this.turns.set(holder, { stall, received: 0 });
      changed.push(holder);
    }
    this.watchTurns();
    for (const holder of changed) holder.updateFlowControl();
  }

  private watchTurns(): void {
    for (const { stall } of this.turns.values()) {
      if (this.flowing && this.waiting.size > 0) stall.start();
      else stall.stop();
    }
  }

  private stallError(): Error {
    const { smallBytes, stallMs } = this.limits;
    return new Error(
      `The peer stalled in the middle of a large frame while others waited for memory: it sent under ${smallBytes} ` +
        `bytes in ${stallMs / 1000}s. Check that the peer ends its frames in the way that this side expects.`,
    );
  }
}
