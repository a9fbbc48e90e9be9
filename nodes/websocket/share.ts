const PER_TURN = 128;

/**
 * How many messages one peer may hand over in a turn of the event loop. One chunk can hold thousands, which would fill
 * the flow before another peer is heard, or before it shows that this one does not take its replies.
 */
export class Share {
  private left = PER_TURN;
  private unsettled = 0;
  private settledThisTurn = 0;
  private isRefilling = false;

  /** `refilled` is called when a share that was spent no longer is. */
  constructor(private readonly refilled: () => void) {}

  get isSpent(): boolean {
    return this.left <= 0;
  }

  use(): void {
    this.left--;
    this.unsettled++;
    if (!this.isRefilling) setImmediate(this.refill);
    this.isRefilling = true;
  }

  settled(): void {
    this.unsettled--;
    this.settledThisTurn++;
  }

  private readonly refill = (): void => {
    const { isSpent, settledThisTurn } = this;
    // A flow that is working through its messages gains nothing by more. One that holds them, as a batch does, needs more.
    this.left = this.unsettled >= PER_TURN && settledThisTurn > 0 ? Math.min(settledThisTurn, PER_TURN) : PER_TURN;
    this.settledThisTurn = 0;
    this.isRefilling = false;
    if (isSpent) this.refilled();
  };
}
