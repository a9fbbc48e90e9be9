/** The code threw, or gave a result that cannot leave. QuickJS itself is unharmed. */
export class GuestError extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

/** A value does not fit in the memory of the sandbox. */
export class TooLarge extends Error {}
