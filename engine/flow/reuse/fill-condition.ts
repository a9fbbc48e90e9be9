/** Puts an instance's values into a `when`. */
import { messageOf } from "../../base/errors.ts";
import type { Path } from "../../base/problem.ts";
import { compileCondition } from "../../language/condition.ts";
import { isRecord } from "../../language/json.ts";
import { KeptValues } from "../../language/kept/values.ts";
import { Message } from "../../language/message.ts";
import { type Step, tryParsePath } from "../../language/path.ts";
import { parseExpression } from "../../language/syntax.ts";
import { mapStrings } from "../spec/schema-walk.ts";
import { type Arguments, UNKNOWN } from "./arguments.ts";
import { fillExpression } from "./fill-code.ts";
import { fillKey, fillText } from "./fill-text.ts";
import { PARAMS, paramHolesIn, tryParse, wholeHole } from "./mentions.ts";

export const constantCondition = (holds: boolean): unknown => ({ $js: `${holds}` });

/** The steps of a path such as `params.mode`. */
export function paramPath(text: string): Step[] | undefined {
  return /^\s*params[.[]/.test(text) ? tryParsePath(text.replace(PARAMS, "vars"))?.slice(1) : undefined;
}

function unavailable(): never {
  throw new Error("A parameter cannot be tested with a regex here.");
}

/** Decides a test of a parameter, by the rules that hold for a message's values. */
function decide(steps: readonly Step[], condition: unknown, args: Arguments, at: Path): boolean {
  const value = args.read(steps, at);
  if (value === UNKNOWN) return true;
  try {
    const { test } = compileCondition(condition, {
      expression: unavailable,
      regex: unavailable,
      xpathTest: unavailable,
      shared: new KeptValues("shared"),
    });
    return test(Message.of(value, "json"));
  } catch (error) {
    args.refuse(at, { message: messageOf(error), fix: 'Or write the test in "$js".' });
    return true;
  }
}

const TESTS_NULL = {
  severity: "warning",
  message: "The parameter is null, so this matches only a field that is null. It is not left out.",
  fix: 'For an optional test, write "$js": "params.x === null || data.x === params.x". To test for null, put it under "eq".',
} as const;

function fillOperand(operand: unknown, args: Arguments, at: Path): unknown {
  const filled = mapStrings(operand, (text, path) => {
    const value = fillText(text, path.join() === "matches" ? "regex" : "fixed", args, [...at, ...path]);
    if (value !== undefined) return value;
    // Left out, it would make the condition match more.
    args.refuse([...at, ...path], { message: "The parameter has no such field.", fix: "Give the field a value." });
    return text;
  });
  if (filled === null && typeof operand === "string") args.findings.push({ ...TESTS_NULL, setting: at });
  // An object that a parameter gives is a value, and not a set of operators.
  return typeof operand === "string" && isRecord(filled) ? { eq: filled } : filled;
}

function fillForm(key: string, value: unknown, args: Arguments, at: Path): unknown {
  if (key === "$not" || (key === "$all" && Array.isArray(value))) return fillCondition(value, args, at);
  if (key === "$js") {
    const parsed = typeof value === "string" ? tryParse(parseExpression, value) : undefined;
    return parsed?.code.includes(PARAMS) ? fillExpression(parsed, args, at) : value;
  }
  if (key !== "$xpath" || typeof value !== "string" || wholeHole(value) || paramHolesIn(value).length === 0)
    return mapStrings(value, (text, path) => fillText(text, "fixed", args, [...at, ...path]));
  args.refuse(at, {
    message: "A parameter cannot be a part of a query.",
    fix: 'Compare in "$js", as in xpath("/order/@kind") === params.kind.',
  });
  return value;
}

export function fillCondition(when: unknown, args: Arguments, at: Path): unknown {
  if (Array.isArray(when)) return when.map((part, index) => fillCondition(part, args, [...at, index]));
  if (typeof when === "string") {
    const steps = paramPath(when);
    const filled = steps ? decide(steps, "data", args, at) : fillText(when, "fixed", args, at);
    return typeof filled === "boolean" ? constantCondition(filled) : filled;
  }
  if (!isRecord(when) || Object.keys(when).length === 0) return when;
  const entries: [string, unknown][] = [];
  let holds = true;
  for (const [key, value] of Object.entries(when)) {
    const here = [...at, key];
    if (key.startsWith("$")) {
      entries.push([key, fillForm(key, value, args, here)]);
      continue;
    }
    const steps = paramPath(key);
    const operand = fillOperand(value, args, here);
    if (steps) holds = decide(steps, { data: operand }, args, here) && holds;
    else {
      const path = fillKey(key, args, here);
      // A value names a field. It must not choose a form, such as `$js`.
      entries.push([path.startsWith("$") ? ` ${path}` : path, operand]);
    }
  }
  if (!holds || entries.length === 0) return constantCondition(holds);
  // Two parameters may name one field, and both tests count.
  const isDistinct = new Set(entries.map(([key]) => key)).size === entries.length;
  return isDistinct ? Object.fromEntries(entries) : { $all: entries.map((entry) => Object.fromEntries([entry])) };
}
