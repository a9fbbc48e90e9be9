import { type Clause, formatPath, stringifyJson } from "../../engine/kit/spec.ts";

/** Which way each comparison is open, and whether it takes its operand too. */
const BOUNDS = new Map([
  ["gt", { sign: 1, isClosed: false }],
  ["gte", { sign: 1, isClosed: true }],
  ["lt", { sign: -1, isClosed: false }],
  ["lte", { sign: -1, isClosed: true }],
]);

/** Whether all that matches `narrow` is sure to match `wide`. */
export function implies(narrow: Clause, wide: Clause): boolean {
  if (narrow.kind === "any") return narrow.parts.length > 0 && narrow.parts.every((part) => implies(part, wide));
  if (wide.kind === "all") return wide.parts.every((part) => implies(narrow, part));
  if (wide.kind === "any") return wide.parts.some((part) => implies(narrow, part));
  if (narrow.kind === "all") return narrow.parts.some((part) => implies(part, wide));
  if (!("path" in narrow && "path" in wide) || formatPath(narrow.path) !== formatPath(wide.path)) return false;
  if (wide.kind === "present" || narrow.kind === "present") return narrow.kind === wide.kind;
  if (wide.kind === "oneOf") return narrow.kind === "oneOf" && narrow.values.every((one) => wide.values.includes(one));
  const { operator, operand: limit, flags } = wide;
  const bound = BOUNDS.get(operator.name);
  if (!bound || typeof limit !== "number") {
    if (narrow.kind !== "compare" || narrow.operator !== operator || narrow.flags !== flags) return false;
    return stringifyJson(narrow.operand) === stringifyJson(limit);
  }
  const isWithin = (value: unknown, isClosed: boolean): boolean =>
    typeof value === "number" && (value === limit ? bound.isClosed || !isClosed : (value - limit) * bound.sign > 0);
  if (narrow.kind === "oneOf") return narrow.values.every((value) => isWithin(value, true));
  const own = BOUNDS.get(narrow.operator.name);
  return own?.sign === bound.sign && isWithin(narrow.operand, own.isClosed);
}
