/** Finds values in a condition that are plain text, but were meant as a field, a comparison or a pattern. */
import type { Finding } from "../base/problem.ts";
import { quote } from "./mistakes.ts";
import { OPERATORS, type OperatorName } from "./operators.ts";
import { formatPath, type MessagePath, tryParsePath } from "./path.ts";

type Mistake = Pick<Finding, "message" | "fix">;

const SIGNS: Partial<Record<OperatorName, string>> = { eq: "===", ne: "!==", gt: ">", gte: ">=", lt: "<", lte: "<=" };
const FILE = /^\w+\.(?:jsonl?|csv|txt|xml|html?|ya?ml|log|js|ts|h|tf|env)$/;
const MQTT_FILTER = /^(?=.*\/)(?:.*\/)?(?:\+(?:\/.*)?|#)$/;
const AMQP_PATTERN = /^(?=.*\.)(?:.*\.)?[*#](?:\..*)?$/;

function fieldMistake(path: MessagePath, operator: OperatorName, text: string): Mistake | undefined {
  const [sign, other] = [SIGNS[operator], tryParsePath(text)];
  if (!sign || !other || other.length < 2 || other[0] === "raw" || FILE.test(text)) return undefined;
  // `data.updated` is a good name for an event or a routing key, but nothing is ordered by such a name.
  const couldBeName = /^(?:data|shared)$/.test(other[0]) && !text.includes("[") && other.at(-1) !== path.at(-1);
  if (couldBeName && (operator === "eq" || operator === "ne")) return undefined;
  return {
    message: `${quote(text)} is plain text here, not a field.`,
    fix: `Compare two fields with { "$js": ${JSON.stringify(`${formatPath(path)} ${sign} ${formatPath(other)}`)} }.`,
  };
}

/** `+` is one level, and a final `#` is any number of them. */
function regexOfFilter(filter: string): string {
  const levels = filter
    .split("/")
    .map((level) => (level === "+" ? "[^/]*" : level.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")));
  return `^${levels.join("/").replace(/\/#$/, "(/.*)?")}$`;
}

function wildcardMistake(path: MessagePath, operator: OperatorName, text: string): Mistake | undefined {
  const isEquality = operator === "eq" || operator === "ne";
  const field = formatPath(path);
  if (MQTT_FILTER.test(text) && (operator === "topic" || (isEquality && field === "headers.topic"))) {
    const test = `{ "matches": ${JSON.stringify(regexOfFilter(text))} }`;
    return {
      message: "MQTT's + and # are wildcards only in a subscription.",
      fix: `Write ${test}${operator === "ne" ? ", inside $not" : ""}.`,
    };
  }
  if (isEquality && field === "headers.routing_key" && AMQP_PATTERN.test(text)) {
    return {
      message: "In an equality, * and # are plain text.",
      fix: `Write { "topic": ${quote(text)} }${operator === "ne" ? ", inside $not" : ""}.`,
    };
  }
  if (operator !== "topic" || !/[^.][*#]|[*#][^.]/.test(text)) return undefined;
  return { message: "* and # are wildcards only as whole words.", fix: 'Put dots around them, as in "order.*".' };
}

export function operandMistake(path: MessagePath, operator: OperatorName, operand: unknown): Mistake | undefined {
  if (typeof operand !== "string") return undefined;
  if (/^\{\{.*\}\}$/s.test(operand)) {
    return {
      message: "In a condition, {{ }} is plain text.",
      fix: 'Compare two fields with { "$js": "data.a === data.b" }.',
    };
  }
  if (operand.length > 500) return undefined;
  return fieldMistake(path, operator, operand) ?? wildcardMistake(path, operator, operand);
}

/** For a value that is written with no operator. `eq` says that the text is meant, as a lab's `"<5"` is. */
export function comparisonMistake(value: unknown): Mistake | undefined {
  const [text, sign, number] = (typeof value === "string" && /^([<>]=?|[!=]==?) ?(-?\d+(?:\.\d+)?)$/.exec(value)) || [];
  const operator = OPERATORS.find(({ name }) => SIGNS[name] === sign?.replace(/^([!=])=$/, "$1=="));
  if (!text || !operator) return undefined;
  return {
    message: `${quote(text)} is plain text here, not a comparison.`,
    fix: `Write { "${operator.name}": ${Number(number)} }. For the text itself, write { "eq": ${quote(text)} }.`,
  };
}
