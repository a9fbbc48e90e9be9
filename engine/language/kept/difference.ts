/** Finds the few changes that turn one value into another, so that what is stored is only what changed. */
import { isRecord } from "../json.ts";
import { fieldOf, type Step } from "../path.ts";
import type { Change } from "./values.ts";

function isSameBytes(a: unknown, b: unknown): boolean {
  if (!(a instanceof Uint8Array && b instanceof Uint8Array)) return false;
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

/** Adds them to `changes`. The order of an object's keys counts, since a script can see it. */
export function addDifference(before: unknown, after: unknown, path: readonly Step[], changes: Change[]): void {
  const inside = (step: Step): void => {
    const [old, item] = [fieldOf(before, step), fieldOf(after, step)];
    if (old !== item) addDifference(old, item, [...path, step], changes);
  };
  if (Array.isArray(before) && Array.isArray(after) && after.length >= before.length) {
    for (let index = 0; index < after.length; index++) inside(index);
  } else if (isRecord(before) && isRecord(after)) {
    const keys = Object.keys(after);
    const oldKeys = Object.keys(before);
    const staying = oldKeys.filter((key) => Object.hasOwn(after, key));
    if (staying.some((key, at) => key !== keys[at])) changes.push([path, after]);
    else {
      if (staying.length < oldKeys.length) for (const key of oldKeys) if (!Object.hasOwn(after, key)) inside(key);
      keys.forEach(inside);
    }
  } else if (before !== after && !isSameBytes(before, after)) changes.push([path, after]);
}
