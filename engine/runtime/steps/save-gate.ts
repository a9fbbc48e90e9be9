/** Keeps an agent's messages from being acknowledged, or sent, before the values that they changed are on disk. */
import type { Delivery } from "../delivery/delivery.ts";
import type { Saver } from "../state/memory/saver.ts";

export class SaveGate {
  /** Deliveries that are open only, or also, for the disk. */
  holding = 0;

  constructor(
    readonly saver: Saver,
    private readonly changed: () => void,
  ) {}

  /** Call it right after whatever may have changed a persisted value for this delivery. */
  holdUntilSaved(delivery: Delivery): void {
    const { saver } = this;
    if (!saver.isOwed) return;
    saver.isOwed = false;
    if (!saver.isBusy) return;
    delivery.hold();
    this.holding++;
    saver.afterSaving(() => {
      if (--this.holding === 0) this.changed();
      delivery.release();
    });
  }
}
