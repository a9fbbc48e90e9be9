/** Who has a mail so far, so that another attempt goes only to the rest. */
import type { Message, Outgoing } from "../../engine/kit/run.ts";
import type { Stamp } from "./compose.ts";

const MOST_NAMED = 5;

function listed(items: readonly string[]): string {
  const more = items.length - MOST_NAMED;
  return items.slice(0, MOST_NAMED).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

export class Progress {
  /** Set at the first attempt. */
  stamp: Stamp | undefined;
  readonly reached = new Set<string>();
  /** The server's reply, by recipient. */
  readonly refused = new Map<string, string>();
  /** When the server first put it off. */
  deferredAt: number | undefined;

  remaining(recipients: readonly string[]): string[] {
    return recipients.filter((one) => !this.reached.has(one) && !this.refused.has(one));
  }

  /** For an error: what else a person must know before sending the mail again. */
  report(problem = ""): string {
    const refusals = [...this.refused].map(([address, reply]) => `${address} (${reply})`);
    return [
      problem,
      refusals.length > 0 && `The server refused the mail for ${listed(refusals)}.`,
      this.reached.size > 0 && `It was sent to ${listed([...this.reached])}, and a retry would send it there again.`,
    ]
      .filter(Boolean)
      .join(" ");
  }
}

/**
 * The attempts at one send share their message and their settings, and nothing else. It is not kept by a connector,
 * because a send can move to another: in a live edit, or where a sink has several.
 */
const inProgress = new WeakMap<Message, Map<unknown, Progress>>();

export function progressOf({ message, settings }: Outgoing): Progress {
  const ofMessage = inProgress.get(message) ?? new Map<unknown, Progress>();
  const progress = ofMessage.get(settings) ?? new Progress();
  inProgress.set(message, ofMessage.set(settings, progress));
  return progress;
}

export function endProgress({ message, settings }: Outgoing): void {
  inProgress.get(message)?.delete(settings);
}
