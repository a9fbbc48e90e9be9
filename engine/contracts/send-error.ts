/** How a connector reports a send that did not succeed. What follows from it is the engine's decision. */

export type SendProblem =
  /** The other side cannot take messages for now: it said so, it cannot be reached, or it did not answer in time. */
  | "unavailable"
  /** It closed the link without an answer, which an outage does, and so does a server that dislikes the message. */
  | "hangUp"
  /** It had an error of its own over this message, which may not happen again. */
  | "serverError";

/** Any other error says that the message itself is at fault, unless its system code says that the disk is. */
export class SendError extends Error {
  override readonly name = "SendError";

  constructor(
    readonly problem: SendProblem,
    message: string,
    /** How long the other side asked us to wait. */
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

/** 507 is a full disk, 520 to 524 and 530 are a CDN that cannot reach the server, and 529 is an overloaded one. */
const UNAVAILABLE = new Set([408, 429, 502, 503, 504, 507, 520, 521, 522, 523, 524, 529, 530]);

const statuses = new WeakMap<Error, number>();

/** The report for an HTTP status that is not a success. */
export function statusError(status: number, message: string, retryAfterMs?: number): Error {
  const problem = UNAVAILABLE.has(status) ? "unavailable" : status === 500 ? "serverError" : undefined;
  const error = problem ? new SendError(problem, message, retryAfterMs) : new Error(message);
  statuses.set(error, status);
  return error;
}

/** The HTTP status that a failure reports, if it does. */
export function statusOf(error: unknown): number | undefined {
  return error instanceof Error ? statuses.get(error) : undefined;
}
