/** A `when` as the rows of the builder, and back again in its simplest form. */
import type { Settings } from "../../../engine/flow/model.ts";
import { isRecord } from "../../../engine/language/json.ts";
import { type OperatorName, operatorNamed } from "../../../engine/language/operators.ts";
import { isScalar } from "../../../engine/language/values.ts";
import type { Fault } from "../../store/drafts.ts";
import { isMoreThanField, readTypedCondition } from "./typed-condition.ts";
import { rowId } from "./use-model.ts";

export type Mode = "all" | "any" | "none" | "not all";

export interface Group {
  id: number;
  kind: "group";
  mode: Mode;
  rows: Row[];
}

export interface Test {
  id: number;
  kind: "test";
  path: string;
  /** `present` is the bare path; `oneOf` is a list of values. */
  operator: OperatorName | "present" | "oneOf";
  value?: unknown;
  flags?: unknown;
}

export type Row =
  | Group
  | Test
  | { id: number; kind: "js"; code: string }
  | { id: number; kind: "xpath"; query: string; namespaces?: unknown }
  /** What is not a valid form. It is kept as it is written. */
  | { id: number; kind: "other"; when: unknown };

export function newTest(path = "", operator: Test["operator"] = "eq", value?: unknown): Test {
  return { id: rowId(), kind: "test", path, operator, value };
}

export function newGroup(mode: Mode, rows: Row[]): Group {
  return { id: rowId(), kind: "group", mode, rows };
}

function other(when: unknown): Row {
  return { id: rowId(), kind: "other", when };
}

function readTests(path: string, value: unknown): Row[] {
  if (isMoreThanField(path)) return [other({ [path]: value })];
  if (!isRecord(value)) return [newTest(path, Array.isArray(value) ? "oneOf" : "eq", value)];
  const names = Object.keys(value).filter((name) => name !== "flags" || !("matches" in value));
  if (names.length === 0 || !names.every(operatorNamed)) return [other({ [path]: value })];
  return names.map((name) => ({
    ...newTest(path, name as OperatorName, value[name]),
    flags: name === "matches" ? value.flags : undefined,
  }));
}

function readEntry(when: Settings, key: string): Row[] {
  const value = when[key];
  if (!key.startsWith("$")) return readTests(key, value);
  if (key === "$all" && Array.isArray(value) && value.length > 0) return value.map(readRow).flatMap(partsOf);
  if (key === "$js" && typeof value === "string") return [{ id: rowId(), kind: "js", code: value }];
  if (typeof when.$xpath === "string" && (key === "$xpath" || key === "$ns")) {
    return key === "$ns" ? [] : [{ id: rowId(), kind: "xpath", query: when.$xpath, namespaces: when.$ns }];
  }
  if (key !== "$not") return [other({ [key]: value })];
  const inner = readRow(value);
  if (inner.kind === "group" && inner.mode === "all") return [{ ...inner, mode: "not all" }];
  return [newGroup("none", inner.kind === "group" && inner.mode === "any" ? inner.rows : [inner])];
}

function partsOf(row: Row): Row[] {
  return row.kind === "group" && row.mode === "all" ? row.rows : [row];
}

function readRow(when: unknown): Row {
  if (typeof when === "string") return isMoreThanField(when) ? other(when) : newTest(when, "present");
  const rows = Array.isArray(when) ? when.map(readRow) : [];
  if (isRecord(when)) rows.push(...Object.keys(when).flatMap((key) => readEntry(when, key)));
  return rows.length > 1 ? newGroup(Array.isArray(when) ? "any" : "all", rows) : (rows[0] ?? other(when));
}

/** The top is always a group. Where there is no condition yet, it has one row to fill in. */
export function readRows(when: unknown): Group {
  const row = when === undefined || (isRecord(when) && Object.keys(when).length === 0) ? newTest() : readRow(when);
  return row.kind === "group" ? row : newGroup("all", [row]);
}

/** The rows to fill in for a condition that follows `before`: the same field and comparison, with no value yet. */
export function rowsLike(before: unknown): Group {
  const firstTest = (row: Row): Test | undefined =>
    row.kind === "group" ? row.rows.map(firstTest).find(Boolean) : row.kind === "test" ? row : undefined;
  const { path = "", operator = "eq" } = firstTest(readRows(before)) ?? {};
  const takesOne = operator !== "present" && operator !== "oneOf" && !operatorNamed(operator)?.opposite;
  return newGroup("all", [newTest(path, takesOne ? operator : "eq")]);
}

function writeTest({ path, operator, value, flags }: Test): unknown {
  if (path === "") return undefined;
  if (operator === "present") return path;
  if (operator === "oneOf") {
    const values = Array.isArray(value) ? value : [];
    return { [path]: values.length === 1 && isScalar(values[0]) ? values[0] : values };
  }
  if (operator === "eq" && isScalar(value)) return { [path]: value };
  return { [path]: { [operator]: value, ...(operator === "matches" && flags ? { flags } : {}) } };
}

/** One object for both, where that keeps their order. Operators on one path share an entry. */
function merged(first: unknown, second: unknown): Settings | undefined {
  if (!isRecord(first) || !isRecord(second)) return undefined;
  const shared = Object.keys(second).filter((key) => Object.hasOwn(first, key));
  const [path] = shared;
  if (path === undefined) return { ...first, ...second };
  const [before, after] = [first[path], second[path]];
  const adjacent = shared.length === 1 && path === Object.keys(first).at(-1) && !path.startsWith("$");
  if (!adjacent || !isRecord(before) || !isRecord(after)) return undefined;
  if (Object.keys(after).some((name) => Object.hasOwn(before, name))) return undefined;
  return { ...first, ...second, [path]: { ...before, ...after } };
}

function writeAll(parts: readonly unknown[]): unknown {
  const runs: unknown[] = [];
  for (const part of parts) {
    const joined = merged(runs.at(-1), part);
    if (joined) runs.pop();
    runs.push(joined ?? part);
  }
  return runs.length > 1 ? { $all: runs } : runs[0];
}

/** The rows for a test whose field box holds a whole condition. Any other test is given back as it is. */
export function spelledOut(test: Test): Row {
  const typed = isMoreThanField(test.path) ? readTypedCondition(test.path) : undefined;
  if (!typed) return test;
  if ("code" in typed) return { id: test.id, kind: "js", code: typed.code };
  const rows = typed.tests.map(({ path, operator, value }) => newTest(path, operator, value));
  return { ...(rows.length === 1 && rows[0] ? rows[0] : newGroup(typed.mode, rows)), id: test.id };
}

/** Why the flow lacks what this test shows. */
export function faultOfTest(test: Test): Fault | undefined {
  const { path, operator, value } = test;
  const hasValue =
    operator === "present" || (operator === "oneOf" ? !(value as unknown[]).includes(undefined) : value !== undefined);
  if (isMoreThanField(path)) {
    if (readTypedCondition(path)) return undefined;
    return {
      message: "This is not a whole comparison yet.",
      fix: 'Write it like `data.total > 100` or `data.status = "paid"`.',
    };
  }
  if (path === "") {
    const isBlank =
      operator === "present" || operatorNamed(operator)?.opposite || [value].flat().every((one) => one === undefined);
    return isBlank ? undefined : { message: "A comparison has no field.", fix: "Type one, such as `data.total`." };
  }
  if (hasValue) return undefined;
  return { message: "A comparison has no value.", fix: 'Type one, or choose "is empty" or "exists".' };
}

export function faultOfRow(row: Row): Fault | undefined {
  if (row.kind === "group") return row.rows.map(faultOfRow).find(Boolean);
  return row.kind === "test" ? faultOfTest(row) : undefined;
}

/** Undefined where nothing has been filled in. Rows that are still empty are left out. */
export function writeRow(row: Row): unknown {
  switch (row.kind) {
    case "test": {
      if (faultOfTest(row)) return undefined;
      const whole = spelledOut(row);
      return whole === row ? writeTest(row) : writeRow(whole);
    }
    case "js":
      return row.code === "" ? undefined : { $js: row.code };
    case "xpath":
      return row.query === "" ? undefined : { $xpath: row.query, ...(row.namespaces ? { $ns: row.namespaces } : {}) };
    case "other":
      return row.when;
    case "group": {
      const every = row.mode === "all" || row.mode === "not all";
      const parts = (every ? row.rows.flatMap(partsOf) : row.rows).map(writeRow).filter((part) => part !== undefined);
      const when = every ? writeAll(parts) : parts.length > 1 ? parts : parts[0];
      return when === undefined || row.mode === "all" || row.mode === "any" ? when : { $not: when };
    }
  }
}

/** The condition with one more test: that a field has this value, or, for an object or a list, that it is there. */
export function withTest(when: unknown, path: string, value: unknown): unknown {
  const test = isScalar(value) ? newTest(path, "eq", value) : newTest(path, "present");
  const top = readRows(when);
  return writeRow(top.mode === "any" ? { ...top, rows: [...top.rows, test] } : newGroup("all", [top, test]));
}
