import type { Keys, NodeMemory } from "../../../contracts/memory.ts";
import type { KeptValues } from "../../../language/kept/values.ts";
import type { ScriptState } from "../../../language/types.ts";
import { KeptKeys } from "./kept-keys.ts";
import type { Owner } from "./owner.ts";

/** The memory of one compiled step. With no `owner` it does not persist, and lasts as long as the step. */
export class StepMemory implements NodeMemory {
  ownKeys: KeptKeys | undefined;
  ownState: (() => ScriptState | undefined) | undefined;

  constructor(readonly owner: Owner | undefined) {}

  state(): KeptValues | undefined {
    if (this.owner) this.owner.about.holds = "state";
    return this.owner?.state;
  }

  show(state: () => ScriptState | undefined): void {
    this.ownState = state;
  }

  keys<T>(): Keys<T> {
    if (this.owner) this.owner.about.holds = "keys";
    else this.ownKeys ??= new KeptKeys();
    return (this.owner?.keys ?? this.ownKeys) as Keys<T>;
  }
}
