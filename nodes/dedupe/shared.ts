/**
 * A dedupe whose keys are in a store. A message passes once its key is claimed, and the key becomes seen only when the
 * message has succeeded. The claim is prolonged until then, so it lapses only if this replica dies or is cut off.
 */
import { randomUUID } from "node:crypto";
import {
  type Held,
  type HoldingFilter,
  milliseconds,
  partOf,
  type StepContext,
  type StoreAccess,
  type StoreAnswer,
  systemClock,
} from "../../engine/kit/run.ts";
import { dedupeKey, fingerprintOf, type Settings } from "./key.ts";
import { StoreLine } from "./store-line.ts";

/** How often a key that another replica has claimed is asked for again. */
const POLL_MS = 200;

/** The messages with one key that are here. Only the first deals with the store. */
interface Turn {
  id: string;
  first: Held;
  repeats: Held[];
  state: "asking" | "taken" | "passed" | "ending";
  /** A routine question about it has no answer yet. */
  isAsked: boolean;
}

export class SharedDedupe implements HoldingFilter {
  private readonly key: ReturnType<typeof dedupeKey>;
  private readonly line: StoreLine;
  private readonly turns = new Map<string, Turn>();
  private readonly renewEveryMs: number;
  private renewAt = 0;
  private cancelTick: (() => void) | undefined;

  constructor(
    settings: Settings,
    context: StepContext,
    private readonly access: StoreAccess,
  ) {
    const { namespace, within, maxKeys } = settings;
    const names = namespace === undefined ? [...access.place, fingerprintOf(settings)] : [namespace];
    const leaseMs = milliseconds(settings.lease);
    this.key = dedupeKey(settings, context);
    this.renewEveryMs = leaseMs / 4;
    this.line = new StoreLine(access, {
      space: ["dedupe", ...names.map(encodeURIComponent)].join(":"),
      isShared: namespace !== undefined,
      owner: randomUUID(),
      leaseMs,
      keepMs: within === undefined ? undefined : milliseconds(within),
      maxKeys,
    });
  }

  get isAsking(): boolean {
    return this.line.open > 0;
  }

  take(held: Held): void {
    const id = this.key.idOf(held.message);
    const turn = id === undefined ? undefined : this.turns.get(id);
    const whole = turn && partOf(held.message)?.id;
    if (id === undefined) this.passInOrder(held);
    else if (!turn) this.begin(id, held, []);
    // Pieces of one split succeed or fail together, and a rejoin downstream would wait for this one.
    else if (whole !== undefined && whole === partOf(turn.first.message)?.id) this.drop([held], 0);
    else turn.repeats.push(held);
  }

  waitsFor(held: Held): string {
    const turn = this.turns.get(this.key.idOf(held.message) ?? "");
    const { name } = this.access;
    if (turn && turn.first !== held) return "the outcome of the message that it repeats";
    if (!this.access.current()) return `${name} to connect`;
    return turn?.state === "taken"
      ? "the outcome of the message that it repeats, in another replica"
      : `an answer from ${name}`;
  }

  close(): void {
    this.line.close();
    this.cancelTick?.();
  }

  private passInOrder(held: Held): void {
    const pass = (): void => {
      held.send(held.message);
      held.release();
    };
    this.line.ask({ step: undefined, answered: pass, abandoned: pass });
  }

  private begin(id: string, first: Held, repeats: Held[]): void {
    const turn: Turn = { id, first, repeats, state: "asking", isAsked: false };
    this.turns.set(id, turn);
    this.claim(turn);
    this.cancelTick ??= systemClock.after(POLL_MS, this.tick);
  }

  private claim(turn: Turn): void {
    const { state } = turn;
    turn.isAsked = true;
    this.line.ask({
      step: { action: "claim", key: turn.id },
      // A batch behind this node must not wait for another replica, which may be waiting for that batch.
      isRoutine: state !== "asking",
      answered: (answer) => {
        turn.isAsked = false;
        if (state === "passed") return;
        if (answer === "yours") this.pass(turn);
        else if (answer === "taken") turn.state = "taken";
        else this.drop(this.end(turn), answer);
      },
      abandoned: () => {
        if (state === "passed") return;
        const error = new Error(`The connection ${this.access.name} was removed before this could be looked up in it.`);
        for (const held of this.end(turn)) held.fail(error);
      },
    });
  }

  private pass(turn: Turn): void {
    const { id, first, repeats } = turn;
    turn.state = "passed";
    first.send(first.message, (well) => {
      // Its source is acknowledged only now, so a repeat of an acknowledged message is always recognised.
      const done = (answer?: StoreAnswer): void => {
        if (typeof answer === "number") this.key.pushedOut(answer);
        this.turns.delete(id);
        if (well) this.drop(repeats.splice(0), 0);
        const next = repeats.shift();
        if (next) this.begin(id, next, repeats);
        first.release();
      };
      turn.state = "ending";
      this.line.ask({ step: { action: well ? "finish" : "release", key: id }, answered: done, abandoned: done });
    });
  }

  private end({ id, first, repeats }: Turn): Held[] {
    this.turns.delete(id);
    return [first, ...repeats];
  }

  private drop(repeats: readonly Held[], agoMs: number): void {
    for (const held of repeats) held.release(() => this.key.whyRepeat(held.message, agoMs));
  }

  private readonly tick = (): void => {
    const renews = performance.now() >= this.renewAt;
    if (renews) this.renewAt = performance.now() + this.renewEveryMs;
    for (const turn of this.turns.values())
      if (!turn.isAsked && (turn.state === "taken" || (renews && turn.state === "passed"))) this.claim(turn);
    this.cancelTick = this.turns.size > 0 ? systemClock.after(POLL_MS, this.tick) : undefined;
  };
}
