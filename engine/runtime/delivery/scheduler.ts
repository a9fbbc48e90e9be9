import { Queue } from "../../base/queue.ts";

/** Hops on one stack. A longer chain continues from the queue. */
const MAX_DEPTH = 64;
/** How long an agent may work before sockets, other agents and Stop get a turn. */
const TURN_MS = 20;
/** Hops between looks at the clock, where no single hop can be slow. */
const FAST_STRIDE = 64;

interface Resumable {
  /** Runs its oldest deferred hop. */
  resume(): void;
  /** How many of those wait their turn. Each of the others has a place of its own, with the message that it is part of. */
  inLine: number;
}

/** Decides whether an agent's next hop runs now or later. Each port keeps its own order; ports take turns. */
export class Scheduler {
  private readonly waiting = new Queue<Resumable>();
  /**
   * Each hop at which a message that was under way had to wait, the next last. It goes on first, or another could change `shared`
   * under it.
   */
  private readonly ahead: Resumable[] = [];
  /** Those of the stack that is now running, in their order. Once there is one, the stack's other hops wait behind it. */
  private readonly interrupted: Resumable[] = [];
  private depth = 0;
  private stride = FAST_STRIDE;
  private countdown = 0;
  private turnEnd: number | undefined = undefined;
  private overdue = false;
  private halted = false;

  get idle(): boolean {
    return this.waiting.size + this.ahead.length + this.interrupted.length === 0;
  }

  /** Whether a message has begun, and has hops left that wait here. */
  get isInterrupted(): boolean {
    return this.ahead.length + this.interrupted.length > 0;
  }

  /** With a sandbox, XPath or a regex in the agent, any one hop may be slow. */
  expectSlowHops(): void {
    this.stride = 1;
    this.countdown = 0;
  }

  /** If this gives true, run the hop and call `leave`. Otherwise `defer` it. */
  enter(): boolean {
    if (this.depth >= MAX_DEPTH || this.interrupted.length > 0 || this.isOverdue()) return false;
    this.depth++;
    return true;
  }

  leave(): void {
    if (--this.depth === 0 && !this.idle) this.work();
  }

  /** For each hop that does not run now. `isNew`: it begins a message, and so is no part of the one that is running. */
  defer(port: Resumable, isNew: boolean): void {
    if (this.depth > 0 && !isNew && port.inLine === 0) this.interrupted.push(port);
    else if (port.inLine++ === 0) this.waiting.push(port);
  }

  /** No hop runs after this. */
  halt(): void {
    this.halted = true;
    this.overdue = true;
  }

  private work(): void {
    this.depth++;
    for (;;) {
      while (this.interrupted.length > 0) this.ahead.push(this.interrupted.pop() as Resumable);
      if (this.idle || this.isOverdue()) break;
      let port = this.ahead.pop();
      if (port === undefined) {
        port = this.waiting.shift() as Resumable;
        if (--port.inLine > 0) this.waiting.push(port);
      }
      port.resume();
    }
    this.depth--;
  }

  private isOverdue(): boolean {
    if (this.overdue) return true;
    if (--this.countdown > 0) return false;
    this.countdown = this.stride;
    if (this.turnEnd === undefined) {
      this.turnEnd = performance.now() + TURN_MS;
      setImmediate(this.nextTurn);
    } else {
      this.overdue = performance.now() > this.turnEnd;
    }
    return this.overdue;
  }

  private readonly nextTurn = (): void => {
    if (this.halted) return;
    this.turnEnd = undefined;
    this.overdue = false;
    this.countdown = 0;
    this.work();
  };
}
