/** Lets people, programs and tests see and change what a flow remembers. */
import type { FlowValues, NodeName, NodeValues, ValueAccess, ValuesOwner } from "../../flow/values.ts";
import { isRecord } from "../../language/json.ts";
import { keepable } from "../../language/kept/plain.ts";
import type { KeptValues } from "../../language/kept/values.ts";
import { type Step, toStep } from "../../language/path.ts";
import type { ScriptState } from "../../language/types.ts";
import type { FlowMemory } from "../state/memory/flow-memory.ts";
import type { KeptKeys } from "../state/memory/kept-keys.ts";
import type { RunningAgent } from "./agent.ts";

const MAX_LISTED_KEYS = 200;

interface Holder extends Pick<NodeValues, "agent" | "node" | "persists" | "isOrphan"> {
  state?: ScriptState | undefined;
  keys?: KeptKeys | undefined;
}

function asState(values: KeptValues): ScriptState {
  return { read: () => values.root, change: (path, value) => values.change([[path, value]]) };
}

function readIfPossible(state: ScriptState): NodeValues["state"] {
  try {
    return state.read();
  } catch (error) {
    // A state that contains itself, or nearly fills its sandbox, must not hide the others.
    return { "(cannot be shown)": (error as Error).message };
  }
}

export class Values implements ValueAccess {
  constructor(
    private readonly memory: FlowMemory,
    private readonly agents: () => Iterable<RunningAgent> = () => [],
  ) {}

  list(): FlowValues {
    const { values, persists } = this.memory.shared;
    const nodes = this.holders().map(({ state, keys, ...name }) => ({
      ...name,
      ...(state && { state: readIfPossible(state) }),
      ...(keys && { keys: keys.size, newest: keys.newest(MAX_LISTED_KEYS) }),
    }));
    return { shared: { values: values.root, persists }, nodes };
  }

  async set(owner: ValuesOwner, written: readonly Step[], value: unknown): Promise<void> {
    const path = written.map((step) => toStep(`${step}`));
    if (owner === "shared") {
      this.refuseIfLost(this.memory.shared);
      this.memory.shared.values.change([[path, value]]);
      return this.memory.saved();
    }
    const { state, keys } = this.holderOf(owner);
    if (keys && (value !== undefined || path.length !== 1)) throw new Error("A key can only be forgotten.");
    if (path.length === 0 && !isRecord(value ?? {})) throw new Error("A script's state must be an object.");
    keys?.forget(`${path[0]}`);
    state?.change(path, keepable(value, ["state", ...path]));
    return this.memory.saved();
  }

  async clear(owner?: ValuesOwner): Promise<void> {
    const holders = owner === undefined ? this.holders() : owner === "shared" ? [] : [this.holderOf(owner)];
    const clearsShared = owner === undefined || owner === "shared";
    for (const holder of [...holders, ...(clearsShared ? [this.memory.shared] : [])]) this.refuseIfLost(holder);
    if (clearsShared) this.memory.shared.reset();
    for (const { state, keys } of holders) {
      state?.change([], undefined);
      keys?.clear();
    }
    return this.memory.saved();
  }

  private holders(): Holder[] {
    const persisted = [...this.memory.owners.values()].flatMap((owner): Holder[] => {
      const { agent, node, fingerprint, holds } = owner.about;
      if (!holds || (fingerprint === null && owner.isEmpty)) return [];
      const held = holds === "keys" ? { keys: owner.keys } : { state: asState(owner.state) };
      return [{ agent, node, persists: true, ...(fingerprint === null && { isOrphan: true }), ...held }];
    });
    const others = [...this.agents()].flatMap((agent) =>
      [...agent.memories].flatMap(([node, { ownKeys: keys, ownState }]): Holder[] => {
        const state = ownState?.();
        return state || keys ? [{ agent: agent.name, node, persists: false, state, keys }] : [];
      }),
    );
    // What runs comes first, since a node that has ceased to persist still has stored values under its name.
    return [...others, ...persisted];
  }

  private holderOf({ agent, node }: NodeName): Holder {
    const holder = this.holders().find((one) => one.agent === agent && one.node === node);
    if (!holder) throw new Error(`${agent}/${node} keeps no values: it is no script that uses state, and no dedupe.`);
    this.refuseIfLost(holder);
    return holder;
  }

  private refuseIfLost({ persists }: { persists: boolean }): void {
    if (persists && this.memory.isClosed) throw new Error("The flow has stopped, so this change would not be saved.");
  }
}
