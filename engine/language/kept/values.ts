/**
 * An object that outlives messages: `shared`, or a script's persisted `state`. Unlike a message it changes in place,
 * so that a change costs its own size and not the whole's. Whatever goes in or comes out is therefore copied.
 */
import { isRecord, putField } from "../json.ts";
import { fieldOf, formatPath, type Step } from "../path.ts";
import { kindOf } from "../values.ts";
import { keepable, weightOf } from "./plain.ts";

const MAX_BYTES = 256 * 1024 * 1024;

/** With no value it removes what is there, which in a list closes the gap. A list's `length` can be lowered. */
export type Change = readonly [path: readonly Step[], value?: unknown];

type Undo = () => void;

export class KeptValues {
  root: Record<string, unknown> = {};
  /** Hears of changes once all of them are made. */
  onChange: ((changes: readonly Change[]) => void) | undefined = undefined;
  private weight = weightOf({});

  constructor(readonly name: "shared" | "state") {}

  /** Makes all of the changes, or throws and makes none. */
  static changeAll(edits: readonly (readonly [KeptValues, readonly Change[]])[]): void {
    const undos: Undo[] = [];
    try {
      for (const [values, changes] of edits) values.make(changes, undos);
    } catch (error) {
      for (const undo of undos.reverse()) undo();
      throw error;
    }
    for (const [values, changes] of edits) if (changes.length > 0) values.onChange?.(changes);
  }

  change(changes: readonly Change[]): void {
    KeptValues.changeAll([[this, changes]]);
  }

  private make(changes: readonly Change[], undos: Undo[]): void {
    const { root, weight } = this;
    undos.push(() => {
      this.root = root;
      this.weight = weight;
    });
    for (const [path, value] of changes) {
      const copy = keepable(value, [this.name, ...path]);
      if (path.length === 0) this.replace(copy ?? {});
      else this.put(path, copy, undos);
    }
    if (this.weight > MAX_BYTES && this.weight > weight) {
      throw new Error(`${this.name} would hold more than 256 MB. Remove what is no longer needed from it.`);
    }
  }

  private replace(value: unknown): void {
    if (!isRecord(value)) throw new Error(`Cannot set ${this.name} to ${kindOf(value)}: it must be an object.`);
    this.root = value;
    this.weight = weightOf(value);
  }

  private put(path: readonly Step[], value: unknown, undos: Undo[]): void {
    let holder: unknown = this.root;
    for (const [depth, step] of path.entries()) {
      const before = fieldOf(holder, step);
      const isLast = depth === path.length - 1;
      if (value === undefined && before === undefined) return;
      if (!isLast && (value === undefined || (before ?? "") !== "")) {
        holder = before;
        continue;
      }
      const after = isLast ? value : path[depth + 1] === 0 ? [] : {};
      const undo = Array.isArray(holder) ? this.putItem(holder, step, after) : this.putField(holder, step, after);
      if (!undo) {
        const why = Array.isArray(holder) ? `is a list of ${holder.length}.` : `is ${kindOf(holder)}, not an object.`;
        const at = (steps: readonly Step[]): string => formatPath([this.name, ...steps]);
        throw new Error(`Cannot set ${at(path)}: ${at(path.slice(0, depth))} ${why}`);
      }
      undos.push(undo);
      holder = after;
    }
  }

  private putField(record: unknown, key: Step, value: unknown): Undo | undefined {
    if (!isRecord(record)) return undefined;
    const write = (item: unknown): void => (item === undefined ? void delete record[key] : putField(record, key, item));
    const before = fieldOf(record, key);
    write(value);
    this.weight += weightOf(value) - weightOf(before);
    return () => write(before);
  }

  private putItem(list: unknown[], step: Step, value: unknown): Undo | undefined {
    const index = step === "length" ? value : step;
    if (typeof index !== "number" || !Number.isInteger(index) || index < 0 || index > list.length) return undefined;
    const added = step === "length" || value === undefined ? [] : [value];
    const removed = list.splice(index, step === "length" ? list.length : 1, ...added);
    this.weight += weightOf(added) - weightOf(removed);
    return () => {
      if (step === "length") for (const item of removed) list.push(item);
      else list.splice(index, added.length, ...removed);
    };
  }
}
