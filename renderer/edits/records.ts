/** Changes to records whose keys are users' names. */
import { own } from "../../engine/flow/model.ts";

export function without<T>(
  record: Readonly<Record<string, T>> | undefined,
  names: Iterable<string>,
): Record<string, T> {
  const gone = new Set(names);
  return Object.fromEntries(Object.entries(record ?? {}).filter(([name]) => !gone.has(name)));
}

export function only<T>(record: Readonly<Record<string, T>> | undefined, names: Iterable<string>): Record<string, T> {
  const kept = new Set(names);
  return Object.fromEntries(Object.entries(record ?? {}).filter(([name]) => kept.has(name)));
}

export function mapValues<T, U>(
  record: Readonly<Record<string, T>> | undefined,
  change: (value: T, name: string) => U,
): Record<string, U> {
  return Object.fromEntries(Object.entries(record ?? {}).map(([name, value]) => [name, change(value, name)]));
}

export function renamed<T>(
  record: Readonly<Record<string, T>> | undefined,
  old: string,
  name: string,
): Record<string, T> {
  return Object.fromEntries(Object.entries(record ?? {}).map(([key, value]) => [key === old ? name : key, value]));
}

/** Sets a member, or leaves it out where the value is absent, false or empty. */
export function withMember<T extends object, K extends keyof T>(holder: T, key: K, value: T[K]): T {
  const { [key]: _old, ...rest } = holder;
  const empty = !value || (typeof value === "object" && Object.keys(value).length === 0);
  return empty ? (rest as T) : { ...holder, [key]: value };
}

/** `wanted`, or else `wanted-2`, `wanted-3` and so on. */
export function freeName(wanted: string, taken: Readonly<Record<string, unknown>> | undefined): string {
  const stem = wanted.replace(/-\d+$/, "");
  let name = wanted;
  for (let count = 2; own(taken, name) !== undefined; count++) name = `${stem}-${count}`;
  return name;
}
