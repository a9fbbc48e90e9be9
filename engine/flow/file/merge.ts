/** A three-way merge by names instead of lines, so that changes on neighbouring lines do not conflict. */

import type { Path } from "../../base/problem.ts";
import { isRecord, stringifyJson } from "../../language/json.ts";
import { type Flow, own } from "../model.ts";

/**
 * Merges down to a node's settings and an instance's parameters. Inside one setting, such as a condition, two compatible
 * changes may still give an unintended result.
 */
function depthOf([top, , part, , setting]: Path): number {
  if (top === "connections" || top === "shared") return 3;
  return part === "nodes" && setting === "params" ? 6 : 5;
}

/** Whether two that are both new are merged, as two layouts or sets of tests are. Two new nodes of one name conflict. */
function isCollection(path: Path): boolean {
  return (
    path.length === (path[0] === "shared" ? 2 : 3) || path.length === 1 || (path.length === 5 && depthOf(path) === 6)
  );
}

function same(a: unknown, b: unknown): boolean {
  return (a === undefined) === (b === undefined) && stringifyJson(a) === stringifyJson(b);
}

/** A wire stays unless one side removed it. */
function mergeWires(...sides: unknown[]): string[] {
  const [base = [], ours = [], theirs = []] = sides as (string[] | undefined)[];
  const kept = (wire: string): boolean => !base.includes(wire) || (ours.includes(wire) && theirs.includes(wire));
  return [...new Set([...ours, ...theirs])].filter(kept);
}

/** Where both sides changed one thing differently, its path is in `conflicts` and the flow has ours. */
export function mergeFlows(base: Flow, ours: Flow, theirs: Flow): { flow: Flow; conflicts: Path[] } {
  const conflicts: Path[] = [];
  const merge = (old: unknown, mine: unknown, other: unknown, path: Path): unknown => {
    if (same(mine, other) || same(old, other)) return mine;
    if (same(old, mine)) return other;
    // An empty collection is not saved, so one side may have removed its last entry while the other added one.
    if (path.length === 1 && (mine === undefined || other === undefined) && isRecord(old))
      return merge(old, mine ?? {}, other ?? {}, path);
    if (path[2] === "nodes" && path[4] === "from") return mergeWires(old, mine, other);
    if (path[2] === "outputs" && path.length === 4 && mine && other) return mergeWires(old, mine, other);
    const before = old ?? (isCollection(path) ? {} : undefined);
    if (path.length >= depthOf(path) || !isRecord(before) || !isRecord(mine) || !isRecord(other)) {
      conflicts.push(path);
      return mine;
    }
    const entries = [...new Set([...Object.keys(mine), ...Object.keys(other)])].map((key) => [
      key,
      merge(own(before, key), own(mine, key), own(other, key), [...path, key]),
    ]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  };
  return { flow: merge(base, ours, theirs, []) as Flow, conflicts };
}
