/** A setting that a node takes from a shared connection is edited like one with a default: empty means inherited. */
import { own, type Settings } from "../../../engine/flow/model.ts";
import { maskedRanges } from "../../variables/lift.ts";
import type { Field } from "./shape.ts";

/** A placeholder is plain text, and a file that was written by hand may hold a password. */
function masked(value: unknown, { info: { secret } }: Field): unknown {
  if (!secret || typeof value === "object") return value;
  return maskedRanges(`${value}`, secret)
    .sort(([a], [b]) => b - a)
    .reduce((text, [from, to]) => `${text.slice(0, from)}••••${text.slice(to)}`, `${value}`);
}

export function inheriting(fields: Record<string, Field>, from: string, shared: Settings): Record<string, Field> {
  return Object.fromEntries(
    Object.entries(fields).map(([key, field]) => {
      const value = own(shared, key);
      const inherited = { from, value };
      return [
        key,
        value === undefined ? field : { ...field, fallback: masked(value, field), required: false, inherited },
      ];
    }),
  );
}

/** What a control is given. No placeholder can show a list or an object, so an edit starts from a copy of it. */
export function shownValue(value: unknown, { inherited }: Field): unknown {
  return value === undefined && typeof inherited?.value === "object" ? inherited.value : value;
}
