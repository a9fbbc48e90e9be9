import {
  type StoreAccess,
  type StoreAnswer,
  type StoreStep,
  type StoreTerms,
  systemClock,
} from "../../engine/kit/run.ts";

const MAX_STEPS = 500;
const RETRY_MS = 250;

export interface Question {
  /** With none, it only keeps its place in the line. */
  step: StoreStep | undefined;
  /** Nothing in the flow is waiting for this one to make progress. */
  isRoutine?: boolean;
  answered(answer: StoreAnswer): void;
  /** The store has been removed from the flow while it was down. */
  abandoned(): void;
}

/** Takes questions to the store in order, many at a time, and waits out its outages. */
export class StoreLine {
  /** Questions that are not routine, and have no answer yet. */
  open = 0;
  private readonly waiting: Question[] = [];
  private isRunning = false;
  private isClosed = false;
  private cancelWait: () => void = () => {};

  constructor(
    private readonly access: StoreAccess,
    private readonly terms: StoreTerms,
  ) {}

  ask(question: Question): void {
    this.waiting.push(question);
    if (!question.isRoutine) this.open++;
    if (this.isRunning) return;
    this.isRunning = true;
    // So that the messages of one read go together.
    queueMicrotask(() => void this.run());
  }

  close(): void {
    this.isClosed = true;
    this.cancelWait();
  }

  private async run(): Promise<void> {
    while (this.waiting.length > 0 && !this.isClosed) {
      const asked = this.waiting.slice(0, MAX_STEPS);
      const steps = asked.flatMap(({ step }) => step ?? []);
      // The connection shows why it has no answer.
      const answers =
        steps.length === 0
          ? []
          : await this.access
              .current()?.(this.terms, steps)
              .catch(() => undefined);
      if (this.isClosed) return;
      if (answers || this.access.isRemoved()) this.end(asked, answers);
      else
        await new Promise<void>((resolve) => {
          this.cancelWait = systemClock.after(RETRY_MS, resolve);
        });
    }
    this.isRunning = false;
  }

  private end(asked: readonly Question[], answers: StoreAnswer[] | undefined): void {
    this.waiting.splice(0, asked.length);
    let at = 0;
    for (const question of asked) {
      if (!question.isRoutine) this.open--;
      const answer = question.step ? answers?.[at++] : "yours";
      if (answer === undefined) question.abandoned();
      else question.answered(answer);
    }
    this.access.changed();
  }
}
