/** Compiles a `when` to closures. */
import { type Clause, type Comparison, type Namespaces, readCondition } from "./clause.ts";
import { describeClause } from "./describe.ts";
import { isRecord } from "./json.ts";
import { glimpseOf } from "./kept/plain.ts";
import type { KeptValues } from "./kept/values.ts";
import type { Message } from "./message.ts";
import { refuse } from "./mistakes.ts";
import { usageOf } from "./names.ts";
import { formatPath, type MessagePath, pathReader, type Reader, ROOTS, toStep } from "./path.ts";
import { type ParsedExpression, parseExpression } from "./syntax.ts";
import { topicMatcher } from "./topic.ts";
import type { Condition, Equality, Verdict } from "./types.ts";
import { equalityKey, equals, isScalar, toLossyText, toNumeric, toText } from "./values.ts";

/** The parts of a condition that may need a feature. */
export interface ConditionTools {
  shared?: KeptValues;
  expression(parsed: ParsedExpression): Reader;
  regex(source: string, flags: string): (text: string) => boolean;
  xpathTest(query: string, namespaces: Namespaces): Test;
  warn?: ((text: string) => void) | undefined;
}

type Test = (message: Message) => boolean;
type ValueTest = (value: unknown) => boolean;
type Ordered = number | bigint | string;

export const ORDERS = {
  gt: (a: Ordered, b: Ordered) => a > b,
  gte: (a: Ordered, b: Ordered) => a >= b,
  lt: (a: Ordered, b: Ordered) => a < b,
  lte: (a: Ordered, b: Ordered) => a <= b,
};

/** A number as people write it: with spaces, separators, or a short unit. */
const AMOUNT = /^\D{0,5}\d[\d\s.,']*\D{0,5}$/;

/** A numeric bound compares numbers; any other text compares text, which suits ISO dates. */
function orderTest(
  holds: (a: Ordered, b: Ordered) => boolean,
  comparison: Comparison,
  tools: ConditionTools,
): ValueTest {
  const { operand, path } = comparison;
  const ofObject = warnOfObject(comparison, tools);
  let hasWarned = false;
  const bound = toNumeric(operand);
  if (bound === undefined) return (value) => typeof value === "string" && holds(value, operand as string);
  return (value) => {
    // A cell of a table often has spaces around it.
    const number = toNumeric(typeof value === "string" ? value.trim() : value);
    if (number !== undefined) return holds(number, bound);
    if (!hasWarned && typeof value === "string" && value.length < 40 && AMOUNT.test(value)) {
      hasWarned = true;
      tools.warn?.(
        `${formatPath(path)} is the text ${JSON.stringify(value)}, which is not a plain number, so a comparison with ${bound} never matches it. Make it a number first, in a set node. For separators in a CSV table, set "numbers" and "decimal" on the node that decodes it.`,
      );
    }
    return ofObject(value);
  };
}

/** Bytes that are not UTF-8 can still be searched for ASCII. Whether they hold any other text cannot be known. */
function textTest(holds: (text: string) => boolean, sought: string): ValueTest {
  const isAscii = !/\P{ASCII}/u.test(sought);
  return (value) => {
    if (value instanceof Uint8Array) return holds(toLossyText(value)) || (!isAscii && holds(toText(value)));
    return isScalar(value) && value !== null && holds(toText(value));
  };
}

function isEmpty(value: unknown): boolean {
  if (typeof value === "string") return value.trim() === "";
  // A form with two fields of one name gives a list.
  if (Array.isArray(value)) return value.every(isEmpty);
  if (value instanceof Uint8Array) return value.length === 0;
  return value === undefined || value === null || (isRecord(value) && Object.keys(value).length === 0);
}

/** Says once that an object is compared with what only one of its fields could match. */
function warnOfObject({ path, operator }: Comparison, { warn }: ConditionTools): (value: unknown) => false {
  let hasWarned = false;
  return (value) => {
    if (hasWarned || !isRecord(value)) return false;
    hasWarned = true;
    const fix =
      operator.name === "contains" ? "one of its fields, or raw for the content as text" : "one of its fields";
    warn?.(`${formatPath(path)} is an object, so "${operator.words}" never matches it. Compare ${fix}.`);
    return false;
  };
}

function comparisonTest(comparison: Comparison, tools: ConditionTools): ValueTest {
  const { operand, flags } = comparison;
  const { name } = comparison.operator;
  switch (name) {
    case "eq":
      return (value) => equals(operand, value);
    case "ne":
      return (value) => value !== undefined && !equals(operand, value);
    case "exists":
      return (value) => (value !== undefined) === operand;
    case "empty":
      return (value) => isEmpty(value) === operand;
    case "matches":
      return textTest(tools.regex(String(operand), flags), String(operand));
    case "topic":
      return textTest(topicMatcher(String(operand)), String(operand));
    case "contains": {
      const part = String(isScalar(operand) ? operand : toText(operand));
      const inText = textTest((text) => text.includes(part), part);
      const ofObject = warnOfObject(comparison, tools);
      let hasWarned = false;
      return (value) => {
        if (!Array.isArray(value)) return inText(value) || ofObject(value);
        if (value.some((item) => equals(operand, item))) return true;
        if (!hasWarned && `${comparison.path}` === "data" && value.some(inText)) {
          hasWarned = true;
          tools.warn?.(
            'data is a list, so "contains" matches only a whole item. To search the content as text, compare raw.',
          );
        }
        return false;
      };
    }
    default:
      return orderTest(ORDERS[name], comparison, tools);
  }
}

function leaf(clause: Clause, paths: () => MessagePath[], test: Test, { shared }: ConditionTools): Condition {
  const explain = (message: Message): Verdict => {
    const holds = test(message);
    const values = paths().map((path) => {
      const value =
        path[0] === "shared" ? glimpseOf(pathReader(path, shared)(message)) : readIfDecodable(path, message);
      return value === undefined ? { path: formatPath(path) } : { path: formatPath(path), value };
    });
    return { holds, clause: describeClause(clause), values };
  };
  return { test, explain };
}

function readIfDecodable(path: MessagePath, message: Message): unknown {
  try {
    return pathReader(path)(message);
  } catch {
    // An expression may have reached its verdict without reading the `data` that it mentions.
    return undefined;
  }
}

function onPath(clause: Clause & { path: MessagePath }, holds: ValueTest, tools: ConditionTools): Condition {
  const read = pathReader(clause.path, tools.shared);
  const test: Test = (message) => holds(read(message));
  return leaf(clause, () => [clause.path], test, tools);
}

function oneOf(clause: Clause & { kind: "oneOf" }, tools: ConditionTools): Condition {
  const read = pathReader(clause.path);
  const keys = new Set(clause.values.map(equalityKey));
  const condition = onPath(clause, (value) => keys.has(equalityKey(value)), tools);
  // One lookup cannot serve several guards, since what follows the first may change the value.
  if (clause.path[0] === "shared") return condition;
  const equality: Equality = {
    path: formatPath(clause.path),
    keys: [...keys],
    keyOf: (message) => equalityKey(read(message)),
  };
  return { ...condition, equality };
}

function pathsIn({ node }: ParsedExpression): MessagePath[] {
  const { roots } = usageOf(node);
  return ROOTS.flatMap((root): MessagePath[] => {
    const keys = roots[root] ?? [];
    return keys === "all" ? [[root]] : keys.map((key) => [root, toStep(key)]);
  });
}

/** `decisive` is the verdict of a part that ends the search: true for any, false for all. */
function combine(clause: Clause, parts: readonly Condition[], decisive: boolean): Condition {
  const tests = parts.map((part) => part.test);
  return {
    test(message) {
      for (const test of tests) if (test(message) === decisive) return decisive;
      return !decisive;
    },
    explain(message) {
      const verdicts: Verdict[] = [];
      const decided = parts.some((part) => {
        const verdict = part.explain(message);
        verdicts.push(verdict);
        return verdict.holds === decisive;
      });
      return { holds: decided === decisive, clause: describeClause(clause), parts: verdicts };
    },
  };
}

function compileClause(clause: Clause, tools: ConditionTools): Condition {
  switch (clause.kind) {
    case "any":
    case "all": {
      const parts = clause.parts.map((part) => compileClause(part, tools));
      return combine(clause, parts, clause.kind === "any");
    }
    case "not": {
      const { test, explain } = compileClause(clause.part, tools);
      return {
        test: (message) => !test(message),
        explain(message) {
          const verdict = explain(message);
          return { holds: !verdict.holds, clause: describeClause(clause), parts: [verdict] };
        },
      };
    }
    case "present":
      return onPath(clause, (value) => value !== undefined && value !== null && value !== false, tools);
    case "oneOf":
      return oneOf(clause, tools);
    case "compare":
      return onPath(clause, comparisonTest(clause, tools), tools);
    case "js": {
      const parsed = parseExpression(clause.code);
      const evaluate = tools.expression(parsed);
      const test: Test = (message) => Boolean(evaluate(message));
      return leaf(clause, () => pathsIn(parsed), test, tools);
    }
    case "xpath":
      return leaf(clause, () => [], tools.xpathTest(clause.query, clause.namespaces), tools);
    case "invalid":
      throw new Error("The condition is not valid.");
  }
}

function readsShared(clause: Clause): boolean {
  if (clause.kind === "any" || clause.kind === "all") return clause.parts.some(readsShared);
  if (clause.kind === "not") return readsShared(clause.part);
  if (clause.kind !== "js") return "path" in clause && clause.path[0] === "shared";
  return /shared|eval/.test(clause.code) && "shared" in usageOf(parseExpression(clause.code).node).roots;
}

function fixedAt(condition: Condition, message: Message): Condition {
  try {
    const verdict = condition.explain(message);
    return { test: () => verdict.holds, explain: () => verdict };
  } catch (error) {
    const fail = (): never => {
      throw error;
    };
    return { test: fail, explain: fail };
  }
}

export function compileCondition(when: unknown, tools: ConditionTools): Condition {
  const { clause, findings } = readCondition(when);
  refuse(findings);
  const condition = compileClause(clause, tools);
  return readsShared(clause) ? { ...condition, asOf: (message) => fixedAt(condition, message) } : condition;
}
