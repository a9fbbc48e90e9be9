import type { Keys, NodeMemory } from "../../../contracts/memory.ts";
import { keepable } from "../../../language/kept/plain.ts";
import type { KeptValues } from "../../../language/kept/values.ts";
import type { ScriptState } from "../../../language/types.ts";
import { KeptKeys } from "./kept-keys.ts";
import type { Owner } from "./owner.ts";

/** The memory of one compiled step. With no `owner` it does not persist, and lasts as long as the step. */
export class StepMemory implements NodeMemory {
  ownKeys: KeptKeys | undefined;
  ownState: (() => ScriptState | undefined) | undefined;
  private toSaved: ((entry: unknown) => unknown) | undefined;

  constructor(readonly owner: Owner | undefined) {}

  state(): KeptValues | undefined {
    if (this.owner) this.owner.about.holds = "state";
    return this.owner?.state;
  }

  show(state: () => ScriptState | undefined): void {
    this.ownState = state;
  }

  /** Where an edit turns `persist` on or off. As for `shared`, what is stored comes first. Throws if it cannot be kept. */
  takeOver(before: StepMemory): void {
    // An owner that still has a fingerprint has gone on to another name.
    if (!this.owner && before.owner?.about.fingerprint === null) this.copy(before.owner);
    if (!this.owner || before.owner) return;
    if (before.ownKeys && this.toSaved) this.owner.keys.takeOver(before.ownKeys, this.toSaved);
    const state = this.owner.about.holds === "state" && before.ownState?.();
    if (!state) return;
    const values = keepable(state.read(), ["state"]) as object;
    this.owner.state.change([[[], { ...values, ...this.owner.state.root }]]);
  }

  keys<T>(toSaved: (entry: T) => T): Keys<T> {
    this.toSaved = toSaved as (entry: unknown) => unknown;
    if (this.owner) this.owner.about.holds = "keys";
    else this.ownKeys ??= new KeptKeys();
    return (this.owner?.keys ?? this.ownKeys) as Keys<T>;
  }

  private copy({ keys, state, about }: Owner): void {
    this.ownKeys?.takeOver(keys, (entry) => entry);
    if (about.holds === "state") this.ownState?.()?.change([], state.root);
  }
}
