/** Puts an instance's values into text with `{{ }}`. A value is never read again, so it cannot become a hole. */
import { messageOf } from "../../base/errors.ts";
import type { Path } from "../../base/problem.ts";
import { hasTemplate } from "../../language/check.ts";
import { compileSimple } from "../../language/compiled/expression.ts";
import { escapeUrl } from "../../language/escape.ts";
import { Message } from "../../language/message.ts";
import { usageOf } from "../../language/names.ts";
import { parseExpression } from "../../language/syntax.ts";
import type { Services } from "../../language/types.ts";
import { toText } from "../../language/values.ts";
import { type Arguments, UNKNOWN } from "./arguments.ts";
import { fillExpression } from "./fill-code.ts";
import { INERT, literalOf } from "./literal.ts";
import { type Hole, PARAMS, paramHolesIn, spliced, stepsOf, tryParse } from "./mentions.ts";

/**
 * What the text is. `fixed` and `regex` are decided before the flow starts. The others are templates, where a value is
 * written out if that gives the same result as inserting it for each message. In `bound` it never is.
 */
export type Landing = "fixed" | "regex" | "template" | "address" | "url" | "bound";

const FOR_EACH_MESSAGE = Symbol("for each message");
const PURE_NAMES =
  /^(undefined|Infinity|String|Number|Boolean|Math|Array|Object|parse(Int|Float)|(en|de)codeURI(Component)?)$/;
const NO_SERVICES: Services = { now: () => 0, xpath: () => undefined };

const isFixed = (landing: Landing): boolean => landing === "fixed" || landing === "regex";

/** The hole's value, `UNKNOWN`, or `FOR_EACH_MESSAGE`. */
function evaluate(hole: Hole, landing: Landing, args: Arguments, at: Path): unknown {
  const steps = stepsOf(hole);
  if (steps) return args.read(steps, at);
  if (landing === "template" || landing === "bound") return FOR_EACH_MESSAGE;
  const isConstant =
    usageOf(hole.node).free.every(({ name }) => name === PARAMS || PURE_NAMES.test(name)) &&
    !/\.random\b/.test(hole.code);
  const openBefore = args.open.length;
  const parsed = isConstant ? tryParse(parseExpression, fillExpression(hole, args, at)) : undefined;
  if (args.open.length > openBefore) return UNKNOWN;
  try {
    const read = parsed && compileSimple(parsed, NO_SERVICES);
    if (read) return read(Message.of(undefined, "json"));
  } catch (error) {
    return args.refuse(at, { message: messageOf(error), fix: "Correct the expression, or the parameter's value." });
  }
  if (!isFixed(landing)) return FOR_EACH_MESSAGE;
  return args.refuse(at, {
    message: "This is decided before the flow starts, so {{ }} can hold only parameters and simple expressions.",
    fix: "Write one such as {{ params.minutes * 60 }}.",
  });
}

/** The value as the text's own characters. Undefined where it must stay a hole. */
function writtenOut(value: unknown, landing: Landing, hole: Hole, template: string): string | undefined {
  const text = toText(value);
  if (isFixed(landing)) return landing === "regex" ? text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&") : text;
  if (landing === "bound" || text === "" || /[{}]/.test(text)) return undefined;
  if (landing === "address") return text;
  // What a URL starts with is its base.
  if (landing === "url") return hole.start === 0 ? text : /^\.\.?$/.test(text) ? undefined : escapeUrl(text);
  // In JSON, text outside a string would get quotes.
  const mayBeJson = typeof value === "string" && /["[]|^\s*\{(?!\{)/.test(template);
  return INERT.test(text) && !mayBeJson ? text : undefined;
}

/** Gives any value where the text is just one hole, and the text itself where a value is unknown. */
export function fillText(text: string, landing: Landing, args: Arguments, at: Path): unknown {
  const holes = paramHolesIn(text);
  const edits = [];
  for (const hole of holes) {
    const { start, end } = hole;
    const value = evaluate(hole, landing, args, at);
    const isWhole = end - start === text.length && landing !== "bound";
    if (value === UNKNOWN && landing !== "template" && landing !== "bound") return text;
    if (value === UNKNOWN || value === FOR_EACH_MESSAGE) {
      edits.push({ start, end, by: `{{ ${value === UNKNOWN ? "undefined" : fillExpression(hole, args, at, true)} }}` });
      continue;
    }
    // A body that is written as JSON is sent as JSON, and a value that only looks like it is text.
    const wouldBeRead =
      hasTemplate(value) || value === undefined || (typeof value === "string" && /^\s*["[{]/.test(value));
    const asHole = `{{ ${literalOf(value, true)} }}`;
    args.fills.push({ path: at, steps: isWhole ? stepsOf(hole) : undefined });
    if (isWhole) return isFixed(landing) || !wouldBeRead ? value : asHole;
    edits.push({ start, end, by: writtenOut(value, landing, hole, text) ?? asHole });
  }
  return spliced(text, edits);
}

/** For the name of a field. */
export function fillKey(key: string, args: Arguments, at: Path): string {
  return toText(fillText(key, "fixed", args, at));
}
