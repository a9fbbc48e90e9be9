/** Tells a recipient whom the server keeps putting off from a server that puts everyone off. */
import { RecentMap } from "../../engine/kit/run.ts";

export const LONGEST_WAIT_MS = 300_000;
const MOST_RECIPIENTS = 10_000;
/** A status code that is about the address or its mailbox. */
const ABOUT_MAILBOX = /^4\d\d[ -]4\.[12]\./;

export class Deferrals {
  private readonly byRecipient = new RecentMap<{ since: number; last: number; sentBefore: number }>(MOST_RECIPIENTS);
  private sent = 0;

  constructor(private readonly limitMs: number) {}

  noteSent(recipients: readonly string[]): void {
    this.sent++;
    for (const recipient of recipients) this.byRecipient.delete(recipient);
  }

  /** Notes that it was put off again, and says whether to give it up. */
  isOverdue(recipient: string, reply: string, now = performance.now()): boolean {
    const known = this.byRecipient.get(recipient);
    const { since, sentBefore } =
      known && now - known.last < 3 * LONGEST_WAIT_MS ? known : { since: now, sentBefore: this.sent };
    this.byRecipient.set(recipient, { since, last: now, sentBefore });
    return now - since > this.limitMs && (this.sent > sentBefore || ABOUT_MAILBOX.test(reply));
  }
}
